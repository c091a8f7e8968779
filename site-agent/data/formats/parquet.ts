import { createReadStream } from "node:fs";
import type { DuckDBDataChunk, DuckDBValue } from "@duckdb/node-api";
import { BadInput } from "../../../services/base/errors.js";
import { type PrivateCopy, privateCopy } from "../private-copy.js";
import { checkRows, snapshotOf } from "../snapshot.js";
import { type Entry, headerOf, type Sheet } from "./sheet.js";

export async function openParquet(path: string): Promise<Sheet> {
  const copy = await privateCopy(async (file) => {
    for await (const bytes of createReadStream(path)) await file.appendFile(bytes as Buffer);
  });
  let isHandedOver = false;
  try {
    const described = await allRows(copy, "describe select * from read_parquet($file)");
    const header = headerOf(described.map(([name]) => String(name)));
    const texts = header.map((_, at) => `try_cast(#${at + 1} as varchar) as c${at}`);
    const relation = `(select ${texts.join(", ")} from read_parquet($file))`;
    // Reading every cell once finds a damaged page now, and not in the middle of a study.
    const [totals] = await allRows(
      copy,
      "select count(*), max(hash(columns(*))) from read_parquet($file)",
    );
    const rows = Number(totals![0]);
    checkRows(rows);
    const snapshot = snapshotOf(copy, relation, rows);
    return {
      header,
      entries: () => entriesOf(copy.stream(`select * from ${relation}`)),
      snapshot: () => ((isHandedOver = true), Promise.resolve(snapshot)),
      close: () => (isHandedOver ? Promise.resolve() : copy.close()),
    };
  } catch (error) {
    await copy.close();
    if (error instanceof BadInput) throw error;
    throw new BadInput("it is not a Parquet file, or it is damaged; export it again");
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
