import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll } from "vitest";
import { inspectSiteFiles } from "../../cli/site-files.js";
import { dictionarySchema, readableColumns } from "../../services/data/dictionary.js";
import { openSource, sourceSchema } from "../../site-agent/data/source.js";
import { scratchFolder } from "./scratch.js";

/** A folder that lasts as long as the test file, and a function that saves a file in it. */
export function fileSaver() {
  const [folder, remove] = scratchFolder();
  afterAll(remove);
  let saved = 0;
  const save = (content, name = `file-${saved++}.csv`) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  return { folder, save };
}

/** Every column of a table as a plain array, with null for a missing value. */
export async function valuesOf(table, dictionary) {
  const wanted = [...readableColumns(dictionary).values()];
  const columns = (await table.columns(wanted)).map((column) =>
    column instanceof Float64Array
      ? Array.from(column, (value) => (Number.isNaN(value) ? null : value))
      : Array.from(column.codes, (code) => column.keys[code] ?? null),
  );
  return Object.fromEntries(wanted.map(({ name }, at) => [name, columns[at]]));
}

/** What an agent reads from a source, which goes through JSON as it does through site.yaml. */
export async function readPinned(source, dictionary) {
  const parsed = dictionarySchema.parse(dictionary);
  const site = await openSource(
    sourceSchema.parse(JSON.parse(JSON.stringify(source))),
    parsed,
    ".",
  );
  return valuesOf(site.table, parsed).finally(site.close);
}

/** What an agent reads from a file once `site inspect` has pinned it. */
export async function readGuessed(path: string, options = {}) {
  const { dictionary, sites, notes } = await inspectSiteFiles([path], options);
  const { source } = sites[0];
  return { dictionary, source, notes, values: await readPinned(source, dictionary) };
}

/** Runs SQL in a DuckDB of its own, as to write Parquet. */
export async function duckdb(sql: string) {
  const database = await DuckDBInstance.create();
  const connection = await database.connect();
  await connection.run(sql);
  connection.closeSync();
  database.closeSync();
}
