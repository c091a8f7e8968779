import { rmSync } from "node:fs";
import { type FileHandle, mkdtemp, open, rm } from "node:fs/promises";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import type { DuckDBDataChunk } from "@duckdb/node-api";
import { BadInput } from "../../services/errors.js";
import { MAX_LINE } from "./formats/lines.js";
import type { Entry } from "./formats/sheet.js";
import { csvLine } from "./formats/split.js";

export const MAX_ROWS = 100_000_000;
/** Quoting may lengthen a line, and a character takes three bytes at most. */
const MAX_CLEAN_LINE = 1.3 * MAX_LINE;
const MAX_LINE_BYTES = 4 * MAX_LINE;

/**
 * A private copy of a source, as text columns c0, c1 and so on. No name, category or filter ever
 * enters its SQL, and its DuckDB can open no other file.
 */
export interface Snapshot {
  readonly rows: number;
  /** The values of `expressions` for every row, in order. */
  select(expressions: readonly string[]): AsyncIterable<DuckDBDataChunk>;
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
  return {
    rows,
    select: (expressions) => copy.query(`select ${expressions.join(", ")} from ${relation}`),
    close: copy.close,
  };
}

export function checkRows(rows: number): void {
  if (rows > MAX_ROWS) throw new BadInput(`it has more than ${MAX_ROWS} rows`);
}

export interface PrivateCopy {
  /** Runs SQL in which `$file` is the copy. */
  query: (sql: string) => AsyncIterable<DuckDBDataChunk>;
  close: () => Promise<void>;
}

export async function privateCopy(
  write: (file: FileHandle) => Promise<void>,
): Promise<PrivateCopy> {
  const { file, path, remove } = await privateFile();
  try {
    const [{ DuckDBInstance }] = await Promise.all([import("@duckdb/node-api"), write(file)]);
    const database = await DuckDBInstance.create(":memory:", {
      autoinstall_known_extensions: "false",
      autoload_known_extensions: "false",
      temp_directory: "",
      threads: String(Math.min(4, availableParallelism())),
    });
    const setup = await database.connect();
    await setup.run("set allowed_paths = [$path]", { path });
    await setup.run("set enable_external_access = false; set lock_configuration = true");
    setup.closeSync();
    return {
      async *query(sql) {
        const connection = await database.connect();
        try {
          yield* await connection.stream(sql, { file: path });
        } finally {
          connection.closeSync();
        }
      },
      close: () => (database.closeSync(), remove()),
    };
  } catch (error) {
    await remove();
    throw error;
  }
}

/** On Linux the file has no name, so that not even `kill -9` leaves patients' rows behind. */
export async function privateFile(): Promise<{
  file: FileHandle;
  path: string;
  remove: () => Promise<void>;
}> {
  const folder = await mkdtemp(join(tmpdir(), "veilsum-snapshot-"));
  const named = join(folder, "rows");
  const file = await open(named, "wx+", 0o600);
  if (process.platform === "linux") {
    await rm(folder, { recursive: true });
    return { file, path: `/proc/self/fd/${file.fd}`, remove: () => file.close() };
  }
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true });
  process.once("exit", removeFolder);
  const remove = async (): Promise<void> => {
    await file.close();
    process.off("exit", removeFolder);
    removeFolder();
  };
  return { file, path: named, remove };
}
