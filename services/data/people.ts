import { type Dictionary, readableColumns } from "./dictionary.js";
import { absorb, absorbColumn, firstOccurrences, separateRepeats } from "./fingerprints.js";
import { isCode, numberKey } from "./labels.js";
import type { People, Table } from "./table.js";

/** How many cells to hold at once while fingerprinting whole rows. */
const CELLS_AT_ONCE = 20_000_000;

export type { People };

export async function findPeople(table: Table, dictionary: Dictionary): Promise<People> {
  // Grown now, so that no filter can make it grow by keeping one more person.
  countingUp(table.rows + 1);
  if (table.people) return table.people;
  if (dictionary.person !== undefined) return groupByPerson(await table.personIds());
  let prints: Promise<Uint32Array> | undefined;
  return oneRowEach(table.rows, () => (prints ??= rowFingerprints(table, dictionary)));
}

const owners = new WeakMap<People, Int32Array>();

/** Each row's person, or -1 where it is nobody's. It ends with the last row that is somebody's. */
export function ownersOf(people: People): Int32Array {
  const known = owners.get(people);
  if (known) return known;
  const { count, firstRow, rows } = people;
  let last = -1;
  for (let at = 0; at < rows.length; at++) last = Math.max(last, rows[at]!);
  const found = new Int32Array(last + 1).fill(-1);
  for (let person = 0; person < count; person++) {
    for (let at = firstRow[person]!; at < firstRow[person + 1]!; at++) found[rows[at]!] = person;
  }
  owners.set(people, found);
  return found;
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

/** Pandas turns `1` into `1.0` throughout a column for one missing value, so the two count alike. */
const unlistedText = (key: string): string => (isCode(key) ? key : numberKey(key));

async function rowFingerprints(table: Table, dictionary: Dictionary): Promise<Uint32Array> {
  const prints = new Uint32Array(2 * table.rows);
  // A study can tell `1` from `1.0`, so rows that differ in that alone are no copies of each other.
  let spellings: Uint32Array | undefined;
  const columns = [...readableColumns(dictionary).values()];
  const step = Math.ceil(CELLS_AT_ONCE / (table.rows + 1));
  for (let start = 0; start < columns.length; start += step) {
    for (const [at, column] of (
      await table.columns(columns.slice(start, start + step))
    ).entries()) {
      const isUnlisted = !(column instanceof Float64Array) && !columns[start + at]!.levels;
      absorbColumn(prints, column, isUnlisted ? unlistedText : undefined);
      if (isUnlisted) absorbColumn((spellings ??= new Uint32Array(prints.length)), column);
    }
  }
  for (let row = 0; spellings && row < table.rows; row++)
    absorb(spellings, row, prints[2 * row]!, prints[2 * row + 1]!);
  separateRepeats(prints, spellings);
  return prints;
}
