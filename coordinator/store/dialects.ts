// Kysely's two dialects, with what the store needs of their transactions.
import {
  CompiledQuery,
  PostgresAdapter,
  PostgresDialect,
  PostgresDriver,
  SqliteDialect,
  SqliteDriver,
  type DatabaseConnection,
  type Dialect,
  type SqliteStatement,
} from "kysely";

const KEPT_STATEMENTS = 500;
/** Kysely's own number, so that a replica of an earlier release waits for the same lock. */
const LOCK_MIGRATIONS = "select pg_advisory_xact_lock(3853314791062309107)";

/**
 * Nothing is set on the session, which PgBouncer refuses or hands to another client. Writers queue
 * on one row and must then see what the last one committed, whatever the database's default level.
 * A replica that freezes inside a transaction must not hold the others up.
 */
const BEGIN =
  "begin isolation level read committed; set local idle_in_transaction_session_timeout = 20000";

/** Kysely's lock on migrations belongs to a session, so the transaction takes one in its place. */
class LocklessAdapter extends PostgresAdapter {
  override async acquireMigrationLock(): Promise<void> {}
  override async releaseMigrationLock(): Promise<void> {}
}

export async function postgres(
  connectionString: string,
  use: "migrations" | "work",
): Promise<Dialect> {
  const { default: pg } = await import("pg");
  const pool = new pg.Pool({
    connectionString,
    connectionTimeoutMillis: 10_000,
    query_timeout: 120_000,
    keepAlive: true,
  });
  // A broken connection fails its next query, and that is where it is handled.
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  const begin = CompiledQuery.raw(use === "work" ? BEGIN : `${BEGIN}; ${LOCK_MIGRATIONS}`);
  const driver = new PostgresDriver({ pool });
  driver.beginTransaction = async (connection) => void (await connection.executeQuery(begin));
  return Object.assign(new PostgresDialect({ pool }), {
    createDriver: () => driver,
    createAdapter: () => new LocklessAdapter(),
  });
}

/** On a full disk SQLite rolls back by itself, and "cannot rollback" would hide the cause. */
class FullDiskDriver extends SqliteDriver {
  override rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    return super.rollbackTransaction(connection).catch((error: Error) => {
      if (!error.message.includes("no transaction is active")) throw error;
    });
  }
}

export async function sqlite(path: string): Promise<Dialect> {
  const { default: Sqlite } = await import("libsql");
  const file = new Sqlite(path);
  file.exec("pragma busy_timeout = 10000; pragma journal_mode = wal; pragma synchronous = full");
  const statements = new Map<string, SqliteStatement>();
  const prepare = (text: string): SqliteStatement => {
    if (statements.size >= KEPT_STATEMENTS) statements.clear();
    if (!statements.has(text))
      statements.set(text, file.prepare(text) as unknown as SqliteStatement);
    return statements.get(text)!;
  };
  const config = { database: { prepare, close: () => void file.close() } };
  return Object.assign(new SqliteDialect(config), {
    createDriver: () => new FullDiskDriver(config),
  });
}
