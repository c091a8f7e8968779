import type { DuckDBDataChunk } from "@duckdb/node-api";
import { BadInput } from "../../services/base/errors.js";
import { MAX_LINE } from "./formats/lines.js";
import type { Entry } from "./formats/sheet.js";
import { csvLine } from "./formats/split.js";
import { type PrivateCopy, privateCopy } from "./private-copy.js";

const MAX_ROWS = 100_000_000;
/** A result held whole takes half the work of a streamed one, and 12 bytes a cell. */
const MAX_CELLS_AT_ONCE = 25_000_000;
/** Quoting may lengthen a line, and a character takes three bytes at most. */
const MAX_CLEAN_LINE = 1.3 * MAX_LINE;
const MAX_LINE_BYTES = 4 * MAX_LINE;

/**
 * A private copy of a source, as text columns c0, c1 and so on. No name, category or filter ever
 * enters its SQL, and its DuckDB can open no other file.
 */
export interface Snapshot {
  readonly rows: number;
  /** The columns that the source types as numbers. They are also there as doubles: n0, n1... */
  readonly numeric?: ReadonlySet<number>;
  /** The values of `expressions` for every row, in order. */
  select(expressions: readonly string[]): AsyncIterable<DuckDBDataChunk>;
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

export async function entriesSnapshot(
  batches: AsyncIterable<Entry[]> | Iterable<Entry[]>,
  width: number,
): Promise<Snapshot> {
  async function* pieces(): AsyncGenerator<CleanLines> {
    for await (const batch of batches) yield cleanLines(batch, ",");
  }
  return textSnapshot(pieces(), width, ",");
}

export async function textSnapshot(
  pieces: AsyncIterable<CleanLines>,
  width: number,
  separator: string,
): Promise<Snapshot> {
  let rows = 0;
  const copy = await privateCopy(async (file) => {
    // A first line of its own keeps a row's bytes from being taken for a file's signature.
    await file.appendFile(`${Array<string>(width).fill("c").join(separator)}\n`);
    for await (const piece of pieces) {
      checkRows((rows += piece.rows));
      await file.appendFile(piece.text);
    }
  });
  const columns = Array.from({ length: width }, (_, at) => `c${at}: 'varchar'`).join(", ");
  const relation = `read_csv($file, auto_detect = false, header = true, columns = {${columns}},
    delim = chr(${separator.charCodeAt(0)}), quote = '"', escape = '"', new_line = '\\n',
    compression = 'none', max_line_size = ${MAX_LINE_BYTES}, buffer_size = ${MAX_LINE_BYTES})`;
  return snapshotOf(copy, relation, rows);
}

export function snapshotOf(copy: PrivateCopy, relation: string, rows: number): Snapshot {
  return {
    rows,
    select(expressions) {
      const sql = `select ${expressions.join(", ")} from ${relation}`;
      return rows * expressions.length <= MAX_CELLS_AT_ONCE ? copy.run(sql) : copy.stream(sql);
    },
    bytes: copy.bytes,
    close: copy.close,
  };
}

export function checkRows(rows: number): void {
  if (rows > MAX_ROWS) throw new BadInput(`it has more than ${MAX_ROWS} rows`);
}
