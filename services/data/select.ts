import { BadInput } from "../base/errors.js";
import { isPersonWide, onAllRows } from "./across-rows.js";
import { capRows, type Shuffle, shuffleRows, sortRows } from "./choose-rows.js";
import { type Dictionary, findColumn } from "./dictionary.js";
import { evaluateLevels, NO_LEVEL, type Rows } from "./evaluate.js";
import { columnsOf, readsAcrossRows } from "./expression.js";
import { keyedHashes } from "./fingerprints.js";
import { findPeople, type People } from "./people.js";
import { Recent } from "./recent.js";
import { type FrameContent, keptRows, reducedRows } from "./reduce.js";
import { columnsRead, groupCount, type Selection } from "./selection.js";
import { evaluateRows, keepPeople, keepRows, type RowValues, ruleOutOthers } from "./sift.js";
import type { Frame, SiteData } from "./site-data.js";
import type { Table } from "./table.js";

const CACHE_LIMITS = { entries: 512, bytes: 128 * 2 ** 20 };
const MAX_GROUPS = 2 ** 24;

export interface SiteOptions {
  readonly site: string;
  readonly dictionary: Dictionary;
  /** Keys the hashes. It is secret, and fixed for a study. */
  readonly key: Uint8Array;
  /**
   * 1 for each person who may be read, in the order of `peopleOf`. The others are in no frame,
   * and not among its `dropped`. Equal names must mean equal people.
   */
  readonly admitted?: { readonly name: string; readonly people: Uint8Array } | undefined;
}

interface Built {
  readonly content: FrameContent;
  /** The key that may choose among someone's rows. Without one, the content serves under every key. */
  readonly key: Uint8Array | undefined;
}

/** What is worked out once for a table, whatever the key. */
interface Prepared {
  readonly dictionary: Dictionary;
  people(): Promise<People>;
  readonly frames: Recent<Built>;
}

const prepared = new WeakMap<Table, Prepared>();

function prepare(table: Table, dictionary: Dictionary): Prepared {
  const known = prepared.get(table);
  if (known?.dictionary === dictionary) return known;
  let people: Promise<People> | undefined;
  const fresh = {
    dictionary,
    people: () => (people ??= findPeople(table, dictionary)),
    frames: new Recent<Built>(CACHE_LIMITS),
  };
  prepared.set(table, fresh);
  return fresh;
}

export function peopleOf(table: Table, dictionary: Dictionary): Promise<People> {
  return prepare(table, dictionary).people();
}

/** For each person, the earliest of the cohort column's levels among their rows; -1 for none. */
export async function personCohorts(table: Table, dictionary: Dictionary): Promise<Int32Array> {
  const column = findColumn(dictionary, dictionary.cohort!)!;
  const { count, firstRow, rows } = await peopleOf(table, dictionary);
  const { name, levels } = column;
  const columns = new Map([[name, (await table.columns([column]))[0]!]]);
  const found = evaluateLevels(
    { op: "column", name },
    { count: table.rows, columns },
    levels!,
    NO_LEVEL,
  );
  const cohorts = new Int32Array(count);
  for (let person = 0; person < count; person++) {
    let earliest = NO_LEVEL;
    for (let at = firstRow[person]!; at < firstRow[person + 1]!; at++)
      earliest = Math.min(earliest, found[rows[at]!]!);
    cohorts[person] = earliest === NO_LEVEL ? -1 : earliest;
  }
  return cohorts;
}

/** The exact number of people, for the steward's eyes or for a size that is declared public. */
export async function countPeople(table: Table, dictionary: Dictionary): Promise<number> {
  return (await prepare(table, dictionary).people()).count;
}

/**
 * Filters, groups and reduces a table's rows. Expressions, `keepPeople`, the keyed
 * choices and the reductions each read one person's rows; and a hash is of that person alone. So adding
 * or removing a person adds or removes their entry in a frame, or one in `dropped`, and no more.
 */
export function siteData(table: Table, options: SiteOptions): SiteData {
  const frames = new WeakMap<FrameContent, Frame>();
  return {
    site: options.site,
    genotypes: table.genotypes,
    selectUnhashed: (selection) => cachedContent(table, selection, options),
    async select(selection) {
      const content = await cachedContent(table, selection, options);
      const people = await prepare(table, options.dictionary).people();
      const prints = await people.fingerprints();
      if (!frames.has(content)) frames.set(content, withHashes(content, options.key, prints));
      return frames.get(content)!;
    },
  };
}

function withHashes(frame: FrameContent, key: Uint8Array, prints: Uint32Array): Frame {
  let hashes: Uint32Array | undefined;
  return { ...frame, hashes: () => (hashes ??= keyedHashes(key, prints, frame.who)) };
}

async function cachedContent(
  table: Table,
  selection: Selection,
  options: SiteOptions,
): Promise<FrameContent> {
  const { frames } = prepare(table, options.dictionary);
  const name = JSON.stringify([options.site, options.admitted?.name, selection]);
  const cached = frames.get(name);
  if (cached && (!cached.key || Buffer.compare(cached.key, options.key) === 0))
    return cached.content;
  const bytes =
    table.rows * (8 * selection.values.length + 2 * (selection.factors?.length ?? 0) + 12);
  frames.makeRoom(bytes);
  const built = await build(table, selection, options);
  frames.set(name, built, bytes);
  return built.content;
}

async function build(
  table: Table,
  selection: Selection,
  { site, dictionary, key, admitted }: SiteOptions,
): Promise<Built> {
  if (groupCount(selection) > MAX_GROUPS)
    throw new BadInput(`the groups cross into more than ${MAX_GROUPS} cells`);
  const { reduce } = selection;
  const isOrdered = reduce === "first" || reduce === "last";
  const areAlike = isAboutPeople(selection, dictionary);
  const needsOrder = isOrdered && dictionary.person !== undefined && !areAlike;
  const rowValues = await evaluate(table, selection, { site, dictionary }, needsOrder);
  const people = await peopleOf(table, dictionary);
  if (admitted) ruleOutOthers(people, admitted.people, rowValues);
  // The rows are copied even if all of them stay. A short cut would let a study that drops one
  // chosen row tell, by the time that it takes, whether that row is there.
  if (people.areRows) return { content: keptRows(keepRows(rowValues), rowValues), key: undefined };

  const shuffle: Shuffle = async (kept, places) => {
    shuffleRows(kept, places, rowValues, { key, personPrints: await people.fingerprints() });
  };
  const kept = keepPeople(people, rowValues, areAlike);
  if (typeof reduce === "object") {
    const content = keptRows(await capRows(kept, reduce.maxRows, shuffle), rowValues);
    return { content, key };
  }
  if (isOrdered) await sortRows(kept, rowValues.order, reduce === "first" ? 1 : -1, shuffle);
  return {
    content: reducedRows(kept, rowValues, reduce, selection.keepMissing ?? false),
    key: isOrdered ? key : undefined,
  };
}

/** The columns are let go when it returns, unless they are themselves among the values. */
async function evaluate(
  table: Table,
  selection: Selection,
  { site, dictionary }: Pick<SiteOptions, "site" | "dictionary">,
  needsOrder: boolean,
): Promise<RowValues> {
  const orderName = needsOrder ? dictionary.order : undefined;
  const rows = await load(table, dictionary, [
    ...columnsRead(selection),
    ...(orderName ? [orderName] : []),
  ]);
  const order = orderName ? rows.columns.get(orderName) : undefined;
  return evaluateRows(selection, rows, site, order instanceof Float64Array ? order : undefined);
}

/**
 * Whether a selection reads only what is the same on all of a person's rows. Each person then has
 * one row, so that an age is not summed, or a diagnosis counted, once for every visit.
 */
function isAboutPeople(
  { where, values, factors = [] }: Selection,
  dictionary: Dictionary,
): boolean {
  const read = [...values, ...factors.flatMap(({ of }) => (of === "site" ? [] : of))];
  return (
    read.every((value) => isPersonWide(value, dictionary)) &&
    read.some((value) => columnsOf(value).length > 0 || readsAcrossRows(value)) &&
    (!where || isPersonWide(where, dictionary))
  );
}

/** A name that is not a readable column, the person column above all, is left out: it is missing. */
async function load(table: Table, dictionary: Dictionary, names: readonly string[]): Promise<Rows> {
  const readable = [...new Set(names)].filter((name) => findColumn(dictionary, name));
  const loaded = await table.columns(readable.map((name) => findColumn(dictionary, name)!));
  const people = await peopleOf(table, dictionary);
  const columns = readable.map((name, at) => {
    const { scope, levels } = findColumn(dictionary, name)!;
    const column = scope ? onAllRows(loaded[at]!, people) : loaded[at]!;
    return [
      name,
      column instanceof Float64Array ? column : { ...column, isOpen: !levels },
    ] as const;
  });
  return { count: table.rows, columns: new Map(columns), people };
}
