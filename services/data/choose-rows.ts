import { absorb, absorbNumber, keyedHashes, separateRepeats } from "./fingerprints.js";
import type { Kept, RowValues } from "./sift.js";

const ROWS_AT_ONCE = 65_536;

/** Puts the rows of some of the kept people, given by their place in `kept`, in a keyed order. */
export type Shuffle = (kept: Kept, places: readonly number[]) => Promise<void>;

const rowsOf = ({ rows, firstRow }: Kept, place: number): Uint32Array =>
  rows.subarray(firstRow[place], firstRow[place + 1]);
const rowCount = ({ firstRow }: Kept, place: number): number =>
  firstRow[place + 1]! - firstRow[place]!;

/** Leaves each person `maxRows` of their rows at most. It reuses the arrays of `kept`. */
export async function capRows(kept: Kept, maxRows: number, shuffle: Shuffle): Promise<Kept> {
  const { people, firstRow, rows } = kept;
  const over: number[] = [];
  for (let place = 0; place < people.length; place++)
    if (rowCount(kept, place) > maxRows) over.push(place);
  await shuffle(kept, over);
  let end = 0;
  for (let place = 0; place < people.length; place++) {
    const start = firstRow[place]!;
    const count = Math.min(maxRows, rowCount(kept, place));
    firstRow[place] = end;
    for (let at = start; at < start + count; at++) rows[end++] = rows[at]!;
  }
  firstRow[people.length] = end;
  return { ...kept, rows: rows.subarray(0, end) };
}

/** Sorts each person's rows by `order`, rising for `direction` 1. The keyed order breaks ties. */
export async function sortRows(
  kept: Kept,
  order: Float64Array | undefined,
  direction: 1 | -1,
  shuffle: Shuffle,
): Promise<void> {
  const compare = (a: number, b: number): number =>
    order ? direction * (order[a]! - order[b]!) : 0;
  const tied: number[] = [];
  for (let place = 0; place < kept.people.length; place++) {
    if (rowCount(kept, place) === 1) continue;
    const rows = rowsOf(kept, place).sort(compare);
    if (rows.some((row, at) => at > 0 && compare(rows[at - 1]!, row) === 0)) tied.push(place);
  }
  await shuffle(kept, tied);
  for (const place of tied) rowsOf(kept, place).sort(compare);
}

/**
 * Sorts rows by a keyed hash of the person, of what the selection reads in the row, and of its
 * occurrence number among that person's rows that read the same. Neither a row's place in the file
 * nor anyone else's rows enter, and each of a person's rows is as likely to come first.
 */
export function shuffleRows(
  kept: Kept,
  places: readonly number[],
  rowValues: RowValues,
  { key, personPrints }: { key: Uint8Array; personPrints: Uint32Array },
): void {
  for (const batch of batches(kept, places)) {
    const prints = new Uint32Array(2 * batch.rows);
    let at = 0;
    for (const place of batch.places) {
      const person = kept.people[place]!;
      for (const row of rowsOf(kept, place)) {
        absorb(prints, at, personPrints[2 * person]!, personPrints[2 * person + 1]!);
        absorbRow(prints, at++, rowValues, row);
      }
    }
    separateRepeats(prints);
    let hashes = keyedHashes(key, prints);
    for (const place of batch.places) {
      const rows = rowsOf(kept, place);
      const hashed = Array.from(rows, (row, index) => ({ row, hash: hashes[index]! }));
      rows.set(hashed.sort((a, b) => a.hash - b.hash).map(({ row }) => row));
      hashes = hashes.subarray(rows.length);
    }
  }
}

function absorbRow(
  prints: Uint32Array,
  at: number,
  { values, factors, order }: RowValues,
  row: number,
): void {
  for (const column of values) absorbNumber(prints, at, column[row]!);
  for (const column of factors) absorb(prints, at, column[row]!, 0);
  if (order) absorbNumber(prints, at, order[row]!);
}

function* batches(
  kept: Kept,
  places: readonly number[],
): Generator<{ places: number[]; rows: number }> {
  let batch = { places: [] as number[], rows: 0 };
  for (const place of places) {
    batch.places.push(place);
    batch.rows += rowCount(kept, place);
    if (batch.rows < ROWS_AT_ONCE) continue;
    yield batch;
    batch = { places: [], rows: 0 };
  }
  yield batch;
}
