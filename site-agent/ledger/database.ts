import Database from "libsql";
import { BadInput } from "../../services/base/errors.js";

/** Each takes the ledger one version further. A released one never changes. */
const MIGRATIONS = [
  `create table studies (
     id text primary key,
     received integer not null,
     state text not null,
     digest text not null,
     account text not null,
     dataset text not null,
     analyst text not null,
     nonce text unique,
     request text,
     deadline integer not null,
     reservation text not null,
     charged text not null,
     held text not null,
     snapshot text,
     reason text
   );
   create index studies_by_state on studies (state, deadline);
   create index studies_by_purse on studies (account, dataset, analyst, held);
   create table offers (study text primary key, envelope blob not null);
   create table replies (
     study text not null,
     round integer not null,
     digest text not null,
     envelope blob not null,
     primary key (study, round)
   );
   create table answers (key text primary key, cells blob not null) without rowid;
   create table settings (name text primary key, value text not null);
   create table audit (
     sequence integer primary key,
     time text not null,
     event text not null,
     hash text not null
   );`,
  `alter table studies add register text;
   alter table studies add cohorts text;
   alter table studies add least text not null default '0/0';
   alter table studies add outcome text;
   update studies set register = dataset;
   drop index studies_by_purse;
   create index studies_by_purse on studies (account, dataset, analyst, register, cohorts, held);
   create table registers (name text primary key, levels text not null, founding text not null);
   create table pins (
     register text not null,
     batch integer not null,
     level integer not null,
     people blob not null,
     primary key (register, batch)
   );`,
];

type Value = string | number | Uint8Array | null;

/** The ledger's SQLite file. Calls are synchronous, so nothing comes between a check and a write. */
export class LedgerDatabase {
  private readonly database: Database.Database;
  private readonly statements = new Map<string, Database.Statement>();

  constructor(path: string) {
    this.database = new Database(path);
    this.database.exec(
      "pragma busy_timeout = 10000; pragma journal_mode = wal; pragma synchronous = full",
    );
    if (this.version() !== MIGRATIONS.length) this.transaction(() => this.migrate());
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.prepare(sql).all(bound(values)) as Row[];
  }

  run(sql: string, ...values: Value[]): void {
    this.prepare(sql).run(bound(values));
  }

  /** All of the work reaches the disk before this returns, or none of it does. */
  transaction<Result>(work: () => Result): Result {
    this.database.exec("begin immediate");
    try {
      const result = work();
      this.database.exec("commit");
      return result;
    } catch (error) {
      if (this.database.inTransaction) this.database.exec("rollback");
      throw error;
    }
  }

  close(): void {
    this.database.close();
  }

  private prepare(sql: string): Database.Statement {
    if (!this.statements.has(sql)) this.statements.set(sql, this.database.prepare(sql));
    return this.statements.get(sql)!;
  }

  private version(): number {
    return this.all<{ user_version: number }>("select * from pragma_user_version")[0]!.user_version;
  }

  private migrate(): void {
    const version = this.version();
    if (version > MIGRATIONS.length) {
      throw new BadInput("the ledger was written by a newer release of veilsum; upgrade this one");
    }
    for (const migration of MIGRATIONS.slice(version)) this.database.exec(migration);
    this.database.exec(`pragma user_version = ${MIGRATIONS.length}`);
  }
}

const bound = (values: Value[]): unknown[] =>
  values.map((value) =>
    value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.length) : value,
  );
