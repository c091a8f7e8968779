import type { FileHandle } from "node:fs/promises";
import { setImmediate } from "node:timers/promises";
import type { DuckDBConnection, DuckDBDataChunk, DuckDBInstance } from "@duckdb/node-api";
import { confinedDuckDb, privateFile } from "../private-copy.js";

type Chunks = AsyncIterable<DuckDBDataChunk>;

/** A file that only this process reads, with a DuckDB that can open it and nothing else. */
export interface PrivateCopy {
  /** Runs SQL in which `$file` is the copy. */
  run: (sql: string) => Chunks;
  /** The same, without ever holding the whole result. */
  stream: (sql: string) => Chunks;
  bytes: () => AsyncIterable<Buffer>;
  close: () => Promise<void>;
}

export async function privateCopy(
  write: (file: FileHandle, path: string) => Promise<void>,
): Promise<PrivateCopy> {
  const { file, path, bytes, remove } = await privateFile();
  try {
    await Promise.all([import("@duckdb/node-api"), write(file, path)]);
    const database = await confinedDuckDb([path]);
    return {
      run: (sql) => connected(database, (connection) => wholeResult(connection, sql, path)),
      stream: (sql) => connected(database, (connection) => streamedResult(connection, sql, path)),
      bytes,
      close: () => (database.closeSync(), remove()),
    };
  } catch (error) {
    await remove();
    throw error;
  }
}

async function* connected(
  database: DuckDBInstance,
  use: (connection: DuckDBConnection) => Chunks,
): Chunks {
  const connection = await database.connect();
  try {
    yield* use(connection);
  } finally {
    connection.closeSync();
  }
}

async function* wholeResult(connection: DuckDBConnection, sql: string, file: string): Chunks {
  const result = await connection.run(sql, { file });
  try {
    for (let at = 0; at < result.chunkCount; at++) {
      yield result.getChunk(at);
      // Lets the agent answer others, and spent chunks be freed.
      if (at % 64 === 63) await setImmediate();
    }
  } finally {
    result.closeSync();
  }
}

async function* streamedResult(connection: DuckDBConnection, sql: string, file: string): Chunks {
  // With the usual 1 MB, DuckDB's threads spend as long waiting as reading.
  await connection.run("set streaming_buffer_size = '16MB'");
  yield* await connection.stream(sql, { file });
}
