// Data to time a sum on. They follow from the dictionary and a number of rows. No filter rules anybody
// out and nobody is dropped, and a model imputes all that it could, so no real data are more work.
import { randomFillSync } from "node:crypto";
import { findColumn, type Dictionary, type NamedColumn } from "../../services/data/dictionary.js";
import type { Expression } from "../../services/data/expression.js";
import { callWords, DOSE, type Genotypes } from "../../services/data/genotypes.js";
import { labelKey } from "../../services/data/labels.js";
import { findPeople } from "../../services/data/people.js";
import { siteData } from "../../services/data/select.js";
import {
  groupCount,
  levelCount,
  type Factor,
  type Selection,
} from "../../services/data/selection.js";
import type { Frame } from "../../services/data/site-data.js";
import type { Column, Table } from "../../services/data/table.js";
import { pickVariants, variantKeys } from "../../services/data/variants.js";
import type { Sum } from "./slot.js";

/** Columns are windows on one list of values, at so many different places. */
const WINDOWS = 256;
const UNLISTED_LEVELS = Array.from({ length: 100 }, (_, level) => `${level}`);
const CONDITIONS = new Set(["==", "!=", "<", "<=", ">", ">=", "and", "or", "not", "in", "missing"]);
const ONE: Expression = { op: "number", value: 1 };

export class MadeUpData {
  private readonly words: Uint32Array;
  /** A quarter are 0 and a quarter 1, as outcomes and events are. The rest are of every size. */
  private readonly numbers: Float64Array;
  private readonly bits: Float64Array;
  private readonly drawn = new Map<number, Uint32Array>();
  private table: Promise<Table> | undefined;

  /** `share` is the part of the ceiling that these rows are. */
  constructor(
    private readonly dictionary: Dictionary,
    readonly rows: number,
    private readonly share: number,
  ) {
    this.words = randomFillSync(new Uint32Array(2 * rows + WINDOWS));
    this.numbers = Float64Array.from(this.words.subarray(0, rows + WINDOWS), (word) =>
      word & 2 ? word & 1 : 10 ** ((word / 2 ** 32) * 6 - 2),
    );
    this.bits = Float64Array.from(this.below(2));
  }

  /** Does a selection's work, then puts values in the frame that no expression has made alike. */
  async select(selection: Selection, options: Sum["options"]): Promise<Frame> {
    const { site, key, cohorts } = options;
    const table = await (this.table ??= this.makeTable());
    const admitted = cohorts ? { name: "", people: new Uint8Array(this.rows).fill(1) } : undefined;
    const data = siteData({ ...table }, { site, key, admitted, dictionary: this.dictionary });
    const frame = await data.select(keepingEveryone(selection));
    const rows = frame.firstRow[frame.people]!;
    let hashes: Uint32Array | undefined;
    return {
      ...frame,
      isRehearsal: true,
      values: selection.values.map((value, at) =>
        windowOn(this.isYesOrNo(value) ? this.bits : this.numbers, at, rows),
      ),
      factors: (selection.factors ?? []).map(
        (factor, at) => new Uint16Array(windowOn(this.below(levelCount(factor)), at + 1, rows)),
      ),
      group: windowOn(this.below(groupCount(selection)), 0, frame.people),
      hashes: () => (hashes ??= shrunk(frame.hashes(), this.share)),
    };
  }

  /** A scan shows only the first of every `step` variants, and tells how long it took. */
  genotypes(hasDoses: boolean, stepFor: (variants: number) => number, onScan: OnScan): Genotypes {
    const { rows: people } = this;
    const places = (): Int32Array => new Int32Array(people).map((_, person) => person);
    const parent = (which: number): Int32Array =>
      places().map((person) => (person % 3 === 2 ? person - which : -1));
    const family = places().map((person) => person / 3);
    return {
      people,
      pedigree: { family, father: parent(1), mother: parent(2) },
      scan: (variants, visit) => {
        const began = performance.now();
        const step = stepFor(variants.ids.length);
        const shown = Array.from({ length: variants.ids.length / step }, (_, at) => at * step);
        const calls = new Int32Array(callWords(people));
        const read = new Int32Array(calls.length);
        const doses = hasDoses
          ? new Uint8Array(this.below(DOSE.missing).subarray(0, people))
          : undefined;
        // Naming the variants stands for finding them in a file, and copying twice for reading it.
        variantKeys(pickVariants(variants, shown));
        for (const variant of shown) {
          read.set(windowOn(this.words, variant, read.length));
          calls.set(read);
          visit(variant, calls, doses);
        }
        onScan(performance.now() - began, step);
        return Promise.resolve();
      },
    };
  }

  /** A model of such an outcome can be fitted only to 0s and 1s. */
  private isYesOrNo(value: Expression): boolean {
    if (value.op !== "column") return CONDITIONS.has(value.op);
    const { levels, range } = findColumn(this.dictionary, value.name) ?? {};
    return levels?.length === 2 || range?.join() === "0,1";
  }

  private async makeTable(): Promise<Table> {
    const { rows, words } = this;
    const ids = words.slice(0, 2 * rows);
    // Some people have a second row, so that grouping by person takes no short cut.
    for (let row = 15; row < rows; row += 16) ids.copyWithin(2 * row, 2 * row - 2, 2 * row);
    const table: Table = {
      rows,
      columns: (wanted) => Promise.resolve(wanted.map((column, at) => this.column(column, at))),
      personIds: () => Promise.resolve(ids),
    };
    const people = await findPeople(table, this.dictionary);
    return { ...table, people: { ...people, fingerprints: () => Promise.resolve(ids) } };
  }

  private column({ type, levels = UNLISTED_LEVELS }: NamedColumn, at: number): Column {
    if (type !== "category") return windowOn(this.numbers, at, this.rows).slice();
    const codes = new Int32Array(windowOn(this.below(levels.length), at, this.rows));
    return { codes, keys: levels.map(labelKey) };
  }

  /** Whole numbers below `count`. */
  private below(count: number): Uint32Array {
    if (this.drawn.size > WINDOWS) this.drawn.clear();
    if (!this.drawn.has(count)) {
      this.drawn.set(count, shrunk(this.words.subarray(0, this.rows + WINDOWS), count / 2 ** 32));
    }
    return this.drawn.get(count)!;
  }
}

type OnScan = (milliseconds: number, step: number) => void;

function windowOn<List extends Float64Array | Uint32Array>(
  list: List,
  at: number,
  length: number,
): List {
  return list.subarray(at % WINDOWS, (at % WINDOWS) + length) as List;
}

/** Shrunk hashes fill a share of the partitions to their true size, and leave the others empty. */
function shrunk(words: Uint32Array, share: number): Uint32Array {
  const smaller = new Uint32Array(words.length);
  for (let at = 0; at < words.length; at++) smaller[at] = words[at]! * share;
  return smaller;
}

/** The same expressions are worked out, but none can rule a row out or lose it. */
function keepingEveryone(selection: Selection): Selection {
  const { where, values, groups, factors } = selection;
  const open = (factor: Factor): Factor => ({ ...factor, missingLevel: true });
  return {
    ...selection,
    where: where && { op: "or", args: [where, ONE] },
    values: values.map((value) =>
      value.op === "column" ? value : { op: "coalesce", args: [value, ONE] },
    ),
    groups: groups.map(open),
    factors: factors?.map(open),
  };
}
