import { createReadStream, rmSync } from "node:fs";
import { type FileHandle, mkdtemp, open, rm } from "node:fs/promises";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import type { DuckDBInstance } from "@duckdb/node-api";
import { BadInput, messageOf } from "../../services/base/errors.js";

/** On Linux the file has no name, so that not even `kill -9` leaves patients' rows behind. */
export async function privateFile(): Promise<{
  file: FileHandle;
  path: string;
  bytes: () => AsyncIterable<Buffer>;
  remove: () => Promise<void>;
}> {
  const folder = await mkdtemp(join(tmpdir(), "veilsum-snapshot-")).catch((cause: unknown) => {
    throw new BadInput(`its copy cannot be kept in ${tmpdir()}; set TMPDIR (${messageOf(cause)})`);
  });
  const named = join(folder, "rows");
  const file = await open(named, "wx+", 0o600);
  const path = process.platform === "linux" ? `/proc/self/fd/${file.fd}` : named;
  const bytes = (): AsyncIterable<Buffer> => createReadStream(path, { highWaterMark: 2 ** 20 });
  if (path !== named) {
    await rm(folder, { recursive: true });
    return { file, path, bytes, remove: () => file.close() };
  }
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true });
  process.once("exit", removeFolder);
  const remove = async (): Promise<void> => {
    await file.close();
    process.off("exit", removeFolder);
    removeFolder();
  };
  return { file, path, bytes, remove };
}

/** A DuckDB that can open these files and nothing else. */
export async function confinedDuckDb(paths: readonly string[]): Promise<DuckDBInstance> {
  const duckdb = await import("@duckdb/node-api");
  const database = await duckdb.DuckDBInstance.create(":memory:", {
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    temp_directory: "",
    threads: String(Math.min(4, availableParallelism())),
  });
  const setup = await database.connect();
  await setup.run("set allowed_paths = $paths", { paths: duckdb.listValue(paths) });
  await setup.run("set enable_external_access = false");
  setup.closeSync();
  return database;
}
