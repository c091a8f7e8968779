import { createReadStream, readdirSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import type { DuckDBDataChunk, DuckDBValue, DuckDBVector } from "@duckdb/node-api";
import { BadInput } from "../../../services/base/errors.js";
import { confinedDuckDb } from "../private-copy.js";
import type { ColumnQuery } from "../scan.js";
import { checkRows, type Snapshot } from "../snapshot.js";
import { typedCell } from "../typed.js";
import { type PrivateCopy, privateCopy } from "./duckdb.js";
import { type Entry, headerOf, type Sheet } from "./sheet.js";

const DAMAGED = "it is not a Parquet file, or it is damaged; export it again";
const COLUMNS_A_QUERY = 2000;
/** A result held whole takes half the work of a streamed one, and 12 bytes a cell. */
const MAX_CELLS_AT_ONCE = 25_000_000;
const FRACTIONAL = /^(FLOAT|DOUBLE|DECIMAL\(.*\))$/;
const WHOLE = /^U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?$/;

/** A folder's parts, without the markers and checksums that Spark and Hive leave beside them. */
export function parquetParts(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => !name.split(sep).some((part) => /^[._][^=]*$/.test(part)))
    .filter((name) => /(\.parquet|\.pq|(^|[\\/])[^.]+)$/i.test(name))
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile())
    .sort();
}

export async function openParquet(path: string): Promise<Sheet> {
  const copy = await privateCopy(async (file, target) => {
    if (statSync(path).isDirectory()) return joinParts(path, target);
    for await (const bytes of createReadStream(path)) await file.appendFile(bytes as Buffer);
  });
  let isHandedOver = false;
  try {
    const described = await allRows(copy, "describe select * from read_parquet($file)");
    const header = headerOf(described.map(([name]) => String(name)));
    const types = header.map((_, at) => String(described[at]![1]));
    // Reading every cell once finds a damaged page now, and not in the middle of a study.
    const [totals] = await allRows(
      copy,
      "select count(*), max(hash(columns(*))) from read_parquet($file)",
    );
    const rows = Number(totals![0]);
    checkRows(rows);
    const read: Snapshot["read"] = (queries) => readColumns(copy, { types, rows }, queries);
    const snapshot = { rows, read, bytes: copy.bytes, close: copy.close };
    return {
      header,
      entries: () =>
        entriesOf(copy.stream(selecting(types.map((type, at) => asText(`#${at + 1}`, type))))),
      snapshot: () => ((isHandedOver = true), Promise.resolve(snapshot)),
      close: () => (isHandedOver ? Promise.resolve() : copy.close()),
    };
  } catch (error) {
    await copy.close();
    throw error instanceof BadInput ? error : new BadInput(DAMAGED);
  }
}

/** No name, category or filter enters the SQL: columns go by their position. */
const selecting = (columns: readonly string[]): string =>
  `select ${columns.join(", ")} from read_parquet($file)`;

async function readColumns(
  copy: PrivateCopy,
  { types, rows }: { types: readonly string[]; rows: number },
  queries: readonly ColumnQuery[],
): Promise<void> {
  for (let first = 0; first < queries.length; first += COLUMNS_A_QUERY) {
    const batch = queries.slice(first, first + COLUMNS_A_QUERY);
    const columns = batch.flatMap((query) => numeralAndText(query, types[query.position]!));
    const read = rows * columns.length <= MAX_CELLS_AT_ONCE ? copy.run : copy.stream;
    let start = 0;
    for await (const chunk of read(selecting(columns))) {
      batch.forEach((query, at) => {
        const numbers = chunk.getColumnVector(2 * at);
        const numerals = new Float64Array(chunk.rowCount);
        for (let row = 0; row < numerals.length; row++)
          numerals[row] = numbers.getItem(row) as number;
        let texts: DuckDBVector | undefined;
        query.take({
          start,
          rows: chunk.rowCount,
          numerals,
          cell: (row) =>
            ((texts ??= chunk.getColumnVector(2 * at + 1)).getItem(row) as string | null) ?? "",
        });
      });
      start += chunk.rowCount;
    }
    if (start !== rows) throw new Error("the site's snapshot could not be read back");
  }
}

function numeralAndText({ position, numerals }: ColumnQuery, type: string): string[] {
  const column = `#${position + 1}`;
  const text = asText(column, type);
  if (!numerals || !(FRACTIONAL.test(type) || WHOLE.test(type))) return ["'nan'::double", text];
  // By way of its text, a single-precision 2.3 stays 2.3.
  const number = `${column}${type === "FLOAT" ? "::varchar" : ""}::double`;
  if (numerals !== "id") return [`coalesce(${number}, 'nan'::double)`, "null::varchar"];
  const isPlain = `abs(${number}) < 1e15 and ${number} = floor(${number})`;
  return [`if(${isPlain}, ${number}, 'nan'::double)`, `if(${isPlain}, null, ${text})`];
}

function asText(column: string, type: string): string {
  const text = `try_cast(${column} as varchar)`;
  if (FRACTIONAL.test(type))
    return `if(isfinite(${column}::double), '${typedCell("number", "")}' || ${text}, null)`;
  // Impala and older Sparks store text as bytes. Bytes that are no text stay distinct, as ids must.
  return type === "BLOB" ? `coalesce(try(decode(${column})), ${text})` : text;
}

/** Writes the parts as one file. A folder named `year=2021` gives its parts that column. */
async function joinParts(folder: string, target: string): Promise<void> {
  const parts = parquetParts(folder);
  if (parts.length === 0) throw new BadInput("it is a folder, and holds no Parquet files");
  if (parts.some((part) => /[*?[]/.test(part)))
    throw new BadInput("its parts' paths must not hold *, ? or [");
  const { listValue } = await import("@duckdb/node-api");
  const database = await confinedDuckDb([...parts, target]);
  const connection = await database.connect();
  try {
    const rows = "read_parquet($parts, union_by_name = true, hive_types_autocast = false)";
    await connection.run(`copy (from ${rows}) to $target (format parquet, use_tmp_file false)`, {
      parts: listValue(parts),
      target,
    });
  } catch {
    throw new BadInput("one of its parts is not a Parquet file, or is damaged; export it again");
  } finally {
    connection.closeSync();
    database.closeSync();
  }
}

async function allRows(copy: PrivateCopy, sql: string): Promise<DuckDBValue[][]> {
  const rows: DuckDBValue[][] = [];
  for await (const chunk of copy.run(sql)) chunk.appendToRows(rows);
  return rows;
}

async function* entriesOf(chunks: AsyncIterable<DuckDBDataChunk>): AsyncGenerator<Entry[]> {
  let line = 0;
  for await (const chunk of chunks) {
    yield chunk.getRows().map((row) => ({
      line: ++line,
      cells: row.map((cell) => String(cell ?? "")),
    }));
  }
}
