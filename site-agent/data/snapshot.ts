import { appendFileSync } from "node:fs";
import { BadInput } from "../../services/base/errors.js";
import { MAX_LINE } from "./formats/lines.js";
import type { Entry } from "./formats/sheet.js";
import { csvLine } from "./formats/split.js";
import { privateFile } from "./private-copy.js";
import { type ColumnQuery, scanColumns } from "./scan.js";

const MAX_ROWS = 100_000_000;
const MAX_CLEAN_LINE = 1.3 * MAX_LINE;

/** A private copy of one table's records. */
export interface Snapshot {
  readonly rows: number;
  /** Shows each query its column, in the rows' order. */
  read(queries: readonly ColumnQuery[]): Promise<void>;
  bytes(): AsyncIterable<Buffer>;
  close(): Promise<void>;
}

export interface CleanLines {
  text: string;
  rows: number;
}

/** Records as well-formed CSV, one a line. */
export function cleanLines(entries: readonly Entry[], separator: string): CleanLines {
  const lines = entries.flatMap((entry) => {
    if (!("cells" in entry)) return [];
    // A cell this long is no number, date or category.
    const cells = entry.cells.map((cell) => (cell.length > 1000 ? "" : cell));
    const line = csvLine(cells, separator);
    return line.length < MAX_CLEAN_LINE ? [line] : [];
  });
  return { text: lines.join(""), rows: lines.length };
}

export function entriesSnapshot(
  batches: AsyncIterable<Entry[]> | Iterable<Entry[]>,
): Promise<Snapshot> {
  async function* pieces(): AsyncGenerator<CleanLines> {
    for await (const batch of batches) yield cleanLines(batch, ",");
  }
  return textSnapshot(pieces(), ",");
}

export async function textSnapshot(
  pieces: AsyncIterable<CleanLines>,
  separator: string,
): Promise<Snapshot> {
  const { file, bytes, remove } = await privateFile();
  let rows = 0;
  try {
    for await (const piece of pieces) {
      checkRows((rows += piece.rows));
      // A piece is small, and to hand it to another thread takes longer than to write it.
      appendFileSync(file.fd, piece.text);
    }
  } catch (error) {
    await remove();
    throw error;
  }
  return { rows, read: (queries) => scanColumns(file, separator, queries), bytes, close: remove };
}

export function checkRows(rows: number): void {
  if (rows > MAX_ROWS) throw new BadInput(`it has more than ${MAX_ROWS} rows`);
}
