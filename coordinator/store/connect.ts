import { Kysely, PostgresDialect, SqliteDialect, type SqliteStatement } from "kysely";
import { BadInput, messageOf } from "../../services/base/errors.js";
import { migrate } from "./migrations.js";
import type { Database, Tables } from "./tables.js";

const KEPT_STATEMENTS = 500;

export const isPostgresUrl = (place: string): boolean => /^postgres(ql)?:\/\//.test(place);

/** In PostgreSQL each federation has a schema of its own. */
export const schemaOf = (federation: string): string =>
  `veilsum_${federation.replaceAll("-", "_")}`;

/** Opens a PostgreSQL URL or a SQLite file, and migrates it. */
export async function connect(place: string, federation: string): Promise<Database> {
  const schema = isPostgresUrl(place) ? schemaOf(federation) : undefined;
  const db = new Kysely<Tables>({ dialect: await (schema ? postgres(place) : sqlite(place)) });
  try {
    await migrate(db, schema);
  } catch (error) {
    await db.destroy();
    if (error instanceof BadInput) throw error;
    const cause = messageOf(error) || (error as NodeJS.ErrnoException).code;
    throw new Error(`cannot open the store: ${cause}`, { cause: error });
  }
  return schema ? db.withSchema(schema) : db;
}

async function postgres(connectionString: string): Promise<PostgresDialect> {
  const { default: pg } = await import("pg");
  const pool = new pg.Pool({
    connectionString,
    connectionTimeoutMillis: 10_000,
    query_timeout: 120_000,
    keepAlive: true,
    // A replica that freezes inside a transaction must not hold the others up.
    idle_in_transaction_session_timeout: 20_000,
  });
  // A broken connection fails its next query, and that is where it is handled.
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  return new PostgresDialect({ pool });
}

async function sqlite(path: string): Promise<SqliteDialect> {
  const { default: Sqlite } = await import("libsql");
  const file = new Sqlite(path);
  file.exec("pragma busy_timeout = 10000; pragma journal_mode = wal; pragma synchronous = full");
  const statements = new Map<string, SqliteStatement>();
  const prepare = (sql: string): SqliteStatement => {
    if (statements.size >= KEPT_STATEMENTS) statements.clear();
    if (!statements.has(sql)) statements.set(sql, file.prepare(sql) as unknown as SqliteStatement);
    return statements.get(sql)!;
  };
  return new SqliteDialect({ database: { prepare, close: () => void file.close() } });
}
