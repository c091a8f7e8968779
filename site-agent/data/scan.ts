/*
 * Reads columns back from the record splitter's own output: well-formed CSV in UTF-8, one record a
 * line. A general reader, such as DuckDB's, needs three times the processor for the same bytes.
 */
import type { FileHandle } from "node:fs/promises";
import { MAX_LINE } from "./formats/lines.js";
import { typedCell } from "./typed.js";

/** One column of some rows, the first of which is the snapshot's row `start`. */
export interface Piece {
  start: number;
  rows: number;
  /** The number in each cell that is plainly one; otherwise NaN, and `cell` has its text. */
  numerals: Float64Array;
  cell: (row: number) => string;
}

export interface ColumnQuery {
  readonly position: number;
  /** What counts as plainly a number: a decimal with this mark, or an id without leading zeros. */
  readonly numerals?: "." | "," | "id" | undefined;
  take(piece: Piece): void;
}

const READ_BYTES = 2 ** 18;
/** Quoting may lengthen a line, and a character takes three bytes at most. */
const MAX_LINE_BYTES = 4 * MAX_LINE;
const NEWLINE = 0x0a;
const QUOTE = 0x22;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const TYPED = Buffer.from(typedCell("number", "")).readInt32LE();
const POWERS = Float64Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

export async function scanColumns(
  file: FileHandle,
  separator: string,
  queries: readonly ColumnQuery[],
): Promise<void> {
  if (queries.length === 0) return;
  const width = queries.reduce((most, { position }) => Math.max(most, position + 1), 0);
  const bytes = Buffer.allocUnsafe(MAX_LINE_BYTES + READ_BYTES);
  // A read ends one line that was begun before it, and every other cell takes a byte of it.
  const ends = new Int32Array(2 * (width + READ_BYTES));
  const [numbers, next] = [new Float64Array(READ_BYTES), Buffer.allocUnsafe(READ_BYTES)];
  let reading = file.read(next, 0, READ_BYTES, 0);
  for (let [start, held, position] = [0, 0, 0]; ;) {
    const { bytesRead } = await reading;
    if (bytesRead === 0) return;
    held += next.copy(bytes, held, 0, bytesRead);
    // Another thread reads on meanwhile.
    reading = file.read(next, 0, READ_BYTES, (position += bytesRead));
    const whole = bytes.lastIndexOf(NEWLINE, held - 1) + 1;
    const rows = findCells(bytes, whole, separator.charCodeAt(0), width, ends);
    for (const query of queries) {
      const numerals = numeralsIn(bytes, ends, width, query, numbers.subarray(0, rows));
      query.take({
        start,
        rows,
        numerals,
        cell: (row) => textIn(bytes, ends, row * width + query.position),
      });
    }
    bytes.copyWithin(0, whole, held);
    [start, held] = [start + rows, held - whole];
  }
}

/** Notes where the first `width` cells of each line start and end, inside their quotes. */
function findCells(
  bytes: Buffer,
  end: number,
  separator: number,
  width: number,
  ends: Int32Array,
): number {
  let found = 0;
  for (let at = 0; at < end;) {
    for (let column = 0; column < width; column++, at++) {
      if (bytes[at] === QUOTE) {
        ends[found++] = ++at;
        while (bytes[at] !== QUOTE || bytes[at + 1] === QUOTE) at += bytes[at] === QUOTE ? 2 : 1;
        ends[found++] = at++;
        continue;
      }
      ends[found++] = at;
      for (let byte = bytes[at]; byte !== separator && byte !== NEWLINE;) byte = bytes[++at];
      ends[found++] = at;
    }
    while (bytes[at - 1] !== NEWLINE) at++;
  }
  return found / (2 * width);
}

function numeralsIn(
  bytes: Buffer,
  ends: Int32Array,
  width: number,
  { position, numerals: kind }: ColumnQuery,
  into: Float64Array,
): Float64Array {
  if (!kind) return into.fill(NaN);
  const mark = kind === "id" ? -1 : kind.charCodeAt(0);
  for (let row = 0, at = 2 * position; row < into.length; row++, at += 2 * width) {
    const from = ends[at]!;
    const to = ends[at + 1]!;
    const first = bytes[from]!;
    if (mark < 0 && first <= ZERO && to - from > 1) into[row] = NaN;
    else if (first < 128 || mark < 0 || to - from < 5 || bytes.readInt32LE(from) !== TYPED)
      into[row] = decimalIn(bytes, from, to, mark);
    else into[row] = decimalIn(bytes, from + 4, to, POINT);
  }
  return into;
}

function textIn(bytes: Buffer, ends: Int32Array, cell: number): string {
  const text = bytes.toString("utf8", ends[2 * cell], ends[2 * cell + 1]);
  return text.includes('"') ? text.replaceAll('""', '"') : text;
}

/** Up to 15 digits and their power of ten are both exact, so one division rounds correctly. */
function decimalIn(bytes: Buffer, from: number, to: number, mark: number): number {
  const first = bytes[from] === MINUS ? from + 1 : from;
  let whole = 0;
  let point = -1;
  for (let at = first; at < to; at++) {
    const digit = bytes[at]! - ZERO;
    if (digit >= 0 && digit <= 9) whole = 10 * whole + digit;
    else if (bytes[at] === mark && point < 0) point = at;
    else return NaN;
  }
  const digits = to - first - (point < 0 ? 0 : 1);
  if (digits > 15 && digits < 40 && mark === POINT)
    return Number(bytes.toString("latin1", from, to));
  if (digits < 1 || digits > 15) return NaN;
  return (first > from ? -whole : whole) / POWERS[point < 0 ? 0 : to - point - 1]!;
}
