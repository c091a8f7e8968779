/**
 * Searches for the neighbours that move each block furthest. A declared sensitivity that is too
 * small shows only on a pair that comes near the true one, and ordinary data seldom do. The search
 * climbs over small sites, and over the parameters that a hostile coordinator could send.
 *
 * It compares a block's moves with each other, never with its sensitivity. So it takes the same path
 * whatever was declared: if it finds 0.6 of the bound, it would find 1.2 of a bound half as large.
 */
import { BadInput } from "../base/errors.js";
import type { Dictionary } from "../data/dictionary.js";
import { siteData } from "../data/select.js";
import { columnsRead } from "../data/selection.js";
import { publicRandom, type PublicRandom } from "../numerics/random.js";
import { seededEntropy } from "../privacy/seeded.js";
import type { PooledQuery, Statistic } from "../statistics/define.js";
import { cellCount, readTotals, siteTotals } from "../statistics/layout.js";
import { STATISTICS } from "../statistics/registry.js";
import type { Cell, Population, Row } from "./case.js";
import { blockMoves, both, queryMove, type Pair } from "./replay.js";

/** A block that moves this far would show a sensitivity declared at half its true size. */
export const FAR_ENOUGH = 0.5;
/** A gain of less than this does not prolong the search. */
const GAIN = 1.02;
const MOST_KINDS = 6;
const COPIES = [1, 1, 1, 2, 3, 8, 30];
const ROWS = [1, 1, 2, 12];
const FACTORS = [0, -1, 0.01, 0.1, 0.5, 0.5, 2, 10];

/** So many people, each with so many of this row. */
interface Kind {
  row: Row;
  people: number;
  rows: number;
}

/** The first kind is the one person who is added. */
interface Candidate {
  kinds: Kind[];
  statistic: Statistic;
}

/** Shares of the declared sensitivities, by block or query. */
export type Moves = Map<string, number>;

/** It ends after `patience` tries in which no block has moved further. */
export function drive(
  target: Statistic | PooledQuery,
  dictionary: Dictionary,
  population: Population,
  patience: number,
): Promise<Moves> {
  return new Search(target, dictionary, population).run(patience);
}

class Search {
  private readonly random: PublicRandom = publicRandom("drive");
  private readonly entropy = seededEntropy("drive");
  private readonly key = new Uint8Array(32);
  private readonly query: PooledQuery | undefined;
  private readonly statistic: Statistic;
  private readonly columns: string[];
  private readonly best = new Map<string, { share: number; candidate: Candidate }>();
  private fruitless = 0;

  constructor(
    target: Statistic | PooledQuery,
    private readonly dictionary: Dictionary,
    private readonly population: Population,
  ) {
    this.query = "evaluate" in target ? target : undefined;
    const asked = "evaluate" in target ? target.statistic : target;
    this.statistic = rebuilt(asked, inOnePartition(asked.parameters)) ?? asked;
    const read = new Set(asked.reads.flatMap(columnsRead));
    this.columns = Object.keys(population.choices).filter(
      (name) => read.has(name) || !(name in dictionary.columns),
    );
  }

  async run(patience: number): Promise<Moves> {
    await this.attempt(this.fresh());
    while (this.fruitless++ < patience) {
      const { candidate: start } = this.pick([...this.best.values()]);
      let candidate = this.random.uniform() < 0.2 ? this.fresh() : start;
      do candidate = this.changed(candidate);
      while (this.random.uniform() < 0.5);
      await this.attempt(candidate);
    }
    return new Map([...this.best].map(([key, { share }]) => [key, share]));
  }

  private async attempt(candidate: Candidate): Promise<void> {
    const { kinds, statistic } = candidate;
    const { query, dictionary, key } = this;
    const [added, ...others] = kinds.map(({ row, people, rows }, at) =>
      Array.from({ length: at === 0 ? 1 : people }, () => Array<Row>(rows).fill(row)),
    );
    const totalsOf = (people: Row[][]): Promise<Float64Array> => {
      const { name: site, table } = this.population.siteOf(people);
      return siteTotals(statistic, siteData(table, { site, dictionary, key }), this.entropy);
    };
    const crowd = others.flat();
    const totals: Pair<Float64Array> = [
      await totalsOf(crowd),
      await totalsOf([...crowd, ...added!]),
    ];
    const values = query && both(totals, (one) => query.evaluate(readTotals(statistic, one)));
    const moves: [string, number][] = values
      ? [[query.name, queryMove(query, values, 1)]]
      : blockMoves(statistic, totals, 1);
    for (const [name, share] of moves) {
      const sofar = this.best.get(name)?.share ?? 0;
      if (share > GAIN * sofar) this.fruitless = 0;
      // A tie is taken too, so that the search wanders over level ground.
      if (!(share < sofar))
        this.best.set(name, { share: share >= 0 ? share : Infinity, candidate });
    }
  }

  private fresh(): Candidate {
    const length = 1 + this.random.integer(MOST_KINDS);
    return { kinds: Array.from({ length }, () => this.kind()), statistic: this.statistic };
  }

  private kind(): Kind {
    const row = Object.fromEntries(this.columns.map((name) => [name, this.cell(name)]));
    return { row: this.changedRow(row), people: this.pick(COPIES), rows: this.pick(ROWS) };
  }

  private changed({ kinds, statistic }: Candidate): Candidate {
    const at = this.random.integer(kinds.length);
    const kind = kinds[at]!;
    const replaced = (by: Partial<Kind>): Kind[] => kinds.with(at, { ...kind, ...by });
    const changes: (() => Partial<Candidate>)[] = [
      () => ({ kinds: replaced({ row: this.changedRow(kind.row) }) }),
      () => ({ kinds: replaced({ row: this.changedRow(kind.row) }) }),
      () => ({ kinds: replaced({ people: this.pick(COPIES), rows: this.pick(ROWS) }) }),
      () => ({ kinds: [...kinds, this.kind()].slice(0, MOST_KINDS) }),
      () => ({ kinds: at === 0 ? kinds : kinds.toSpliced(at, 1) }),
      () => ({ statistic: this.query ? statistic : this.hostile(statistic) }),
    ];
    return { kinds, statistic, ...this.pick(changes)() };
  }

  /** Changes one column, or all that offer the same choices, such as every feature. */
  private changedRow(row: Row): Row {
    if (this.columns.length === 0) return row;
    const { choices } = this.population;
    const column = this.pick(this.columns);
    const alike = this.columns.filter((name) => choices[name] === choices[column]);
    const value = this.cell(column);
    const changed = this.random.uniform() < 0.5 ? [column] : alike;
    return { ...row, ...Object.fromEntries(changed.map((name) => [name, value])) };
  }

  /** The statistic with one number changed, if a site would take that. */
  private hostile(statistic: Statistic): Statistic {
    const change = (value: unknown): unknown => {
      if (typeof value === "number") {
        const next = value === 0 ? this.pick([-1, 1]) : value * this.pick(FACTORS);
        // Whole numbers may be sizes, which must not grow.
        return Number.isInteger(value) && Math.abs(next) > Math.max(1, value) ? value : next;
      }
      if (typeof value !== "object" || value === null) return value;
      const fields = Object.entries(value as Record<string, unknown>).filter(([, one]) =>
        /[:,[]-?\d/.test(JSON.stringify([one])),
      );
      if (fields.length === 0) return value;
      const [name, inner] = this.pick(fields);
      const copy: object = Array.isArray(value) ? [...(value as unknown[])] : { ...value };
      return Object.assign(copy, { [name]: change(inner) });
    };
    const other = rebuilt(statistic, change(statistic.parameters));
    return other && cellCount(other) <= cellCount(this.statistic) ? other : statistic;
  }

  private cell(column: string): Cell {
    return this.pick(this.population.choices[column]!);
  }

  private pick<Item>(items: readonly Item[]): Item {
    return items[this.random.integer(items.length)]!;
  }
}

/** Puts all of a site's people in one partition, where the added person meets them. */
export function inOnePartition(parameters: unknown): unknown {
  return JSON.parse(JSON.stringify(parameters), (_, value: { site?: unknown; count?: unknown }) =>
    typeof value?.site === "string" && typeof value.count === "number"
      ? { ...value, count: 1 }
      : value,
  );
}

function rebuilt({ kind }: Statistic, parameters: unknown): Statistic | undefined {
  try {
    return STATISTICS.find((known) => known.kind === kind)?.(parameters as never);
  } catch (error) {
    if (error instanceof BadInput) return undefined;
    throw error;
  }
}

/** The same for requests that differ only in their numbers and in the lengths of lists of them. */
export function shapeOf({ kind, parameters }: Statistic): string {
  return kind + JSON.stringify(parameters).replace(/(-?\d[\d.e+-]*,?)+/g, "0");
}
