import { type Dictionary, readableColumns } from "./dictionary.js";
import { absorbColumn, firstOccurrences, separateRepeats } from "./fingerprints.js";
import type { Table } from "./table.js";

/** How many cells to hold at once while fingerprinting whole rows. */
const CELLS_AT_ONCE = 20_000_000;

/** Whose rows are whose. A row with no person id is nobody's, so nothing reads or counts it. */
export interface People {
  readonly count: number;
  /** Person p has rows[firstRow[p]] up to rows[firstRow[p + 1]]. */
  readonly firstRow: Uint32Array;
  readonly rows: Uint32Array;
  /** Whether person p is simply row p, for every row of the table. */
  readonly areRows: boolean;
  /** Two words a person, from their id or else from their row's content. */
  fingerprints(): Promise<Uint32Array>;
}

export async function findPeople(table: Table, dictionary: Dictionary): Promise<People> {
  if (dictionary.person !== undefined) return groupByPerson(await table.personIds());
  let prints: Promise<Uint32Array> | undefined;
  return oneRowEach(table.rows, () => (prints ??= rowFingerprints(table, dictionary)));
}

let counting = new Uint32Array(0);

/** 0, 1, ..., length - 1, shared by everyone who asks. */
export function countingUp(length: number): Uint32Array {
  if (counting.length < length) {
    counting = new Uint32Array(length);
    for (let at = 0; at < length; at++) counting[at] = at;
  }
  return counting.subarray(0, length);
}

function oneRowEach(count: number, fingerprints: People["fingerprints"]): People {
  return {
    count,
    firstRow: countingUp(count + 1),
    rows: countingUp(count),
    areRows: true,
    fingerprints,
  };
}

const NOBODY = 0xffffffff;

function groupByPerson(ids: Uint32Array): People {
  const personOf = firstOccurrences(ids);
  let count = 0;
  for (let row = 0; row < personOf.length; row++) {
    if (ids[2 * row] === 0 && ids[2 * row + 1] === 0) personOf[row] = NOBODY;
    else personOf[row] = personOf[row] === row ? count++ : personOf[personOf[row]!]!;
  }
  if (count === personOf.length) return oneRowEach(count, resolved(ids));

  const firstRow = new Uint32Array(count + 1);
  for (let row = 0; row < personOf.length; row++) {
    if (personOf[row] !== NOBODY) firstRow[personOf[row]! + 1]!++;
  }
  for (let person = 0; person < count; person++) firstRow[person + 1]! += firstRow[person]!;
  const rows = new Uint32Array(firstRow[count]!);
  const next = firstRow.slice();
  const prints = new Uint32Array(2 * count);
  for (let row = 0; row < personOf.length; row++) {
    const person = personOf[row]!;
    if (person === NOBODY) continue;
    rows[next[person]!++] = row;
    prints[2 * person] = ids[2 * row]!;
    prints[2 * person + 1] = ids[2 * row + 1]!;
  }
  return { count, firstRow, rows, areRows: false, fingerprints: resolved(prints) };
}

function resolved(prints: Uint32Array): People["fingerprints"] {
  return () => Promise.resolve(prints);
}

async function rowFingerprints(table: Table, dictionary: Dictionary): Promise<Uint32Array> {
  const prints = new Uint32Array(2 * table.rows);
  const columns = [...readableColumns(dictionary).values()];
  const step = Math.ceil(CELLS_AT_ONCE / (table.rows + 1));
  for (let start = 0; start < columns.length; start += step) {
    for (const column of await table.columns(columns.slice(start, start + step)))
      absorbColumn(prints, column);
  }
  separateRepeats(prints);
  return prints;
}
