import { Migrator, type CreateTableBuilder, type Kysely, type Migration } from "kysely";
import { BadInput, messageOf } from "../../services/base/errors.js";
import type { Database, Tables } from "./tables.js";

type Kind = "text" | "integer" | "time" | "bytes";
type Columns = Record<string, Kind | `${Kind}?`>;

/** A column may be null if its kind ends in "?". The first `keys` columns are the primary key. */
const FIRST_TABLES: [name: keyof Tables, keys: number, columns: Columns][] = [
  ["meta", 1, { name: "text", value: "text" }],
  ["audit", 1, { sequence: "integer", time: "text", event: "text", hash: "text" }],
  ["documents", 1, { fingerprint: "text", body: "text" }],
  ["sites", 1, { name: "text", key: "text?", certificate: "text?", status: "text?" }],
  ["invitations", 1, { site: "text", hash: "text", certificate: "text", expires: "time" }],
  [
    "tokens",
    1,
    { id: "text", hash: "text", name: "text", role: "text", expires: "time", revoked: "integer" },
  ],
  ["replicas", 1, { id: "text", until: "time" }],
  [
    "studies",
    1,
    {
      ...{ id: "text", sequence: "integer", state: "text", analyst: "text", account: "text" },
      ...{ summary: "text", idempotency: "text?", request: "text", identity: "text?" },
      ...{ created: "time", deadline: "time", finished: "time?", reservation: "text" },
      ...{ held: "text", error: "text?", owner: "text?", epoch: "integer" },
    },
  ],
  [
    "bodies",
    1,
    {
      ...{ study: "text", offer: "bytes", seed: "text", absent: "text", members: "text?" },
      ...{ result: "text?", conclusion: "bytes?" },
    },
  ],
  ["events", 2, { study: "text", sequence: "integer", body: "text" }],
  [
    "rounds",
    2,
    {
      ...{ study: "text", round: "integer", step: "integer", request: "bytes", sites: "text" },
      ...{ cost: "text", state: "text", survivors: "text?" },
    },
  ],
  ["replies", 3, { study: "text", round: "integer", position: "integer", envelope: "bytes" }],
  ["outputs", 2, { study: "text", step: "integer", body: "text" }],
  [
    "holds",
    2,
    { study: "text", site: "text", account: "text", dataset: "text", held: "text", state: "text" },
  ],
  ["accounts", 1, { name: "text", rho: "text", epsilon: "text", impure: "integer" }],
];

const FIRST_INDEXES: [table: string, ...columns: string[]][] = [
  ["studies", "sequence"],
  ["studies", "analyst", "sequence"],
  ["studies", "finished", "sequence"],
  ["studies", "idempotency"],
  ["studies", "identity"],
  ["holds", "state"],
  ["tokens", "hash"],
];

async function createFirstTables(db: Database, isPostgres: boolean): Promise<void> {
  const bytes = isPostgres ? "bytea" : "blob";
  const types = { text: "text", integer: "integer", time: "double precision", bytes } as const;
  for (const [name, keys, columns] of FIRST_TABLES) {
    let table: CreateTableBuilder<string, string> = db.schema.createTable(name);
    for (const [column, kind] of Object.entries(columns)) {
      table = table.addColumn(column, types[kind.replace("?", "") as Kind], (definition) =>
        kind.endsWith("?") ? definition : definition.notNull(),
      );
    }
    await table
      .addPrimaryKeyConstraint(`${name}_key`, Object.keys(columns).slice(0, keys))
      .execute();
  }
  for (const [table, ...columns] of FIRST_INDEXES) {
    const name = [table, "by", ...columns].join("_");
    await db.schema.createIndex(name).on(table).columns(columns).execute();
  }
  const first = ["auditHead", "directory"].map((name) => ({ name, value: "" }));
  await db.insertInto("meta").values(first).execute();
}

/** The new columns may be null, so the rows of an older backup still load. */
async function addCohorts(db: Database, isPostgres: boolean): Promise<void> {
  for (const [table, column, type] of [
    ["holds", "analyst", "text"],
    ["holds", "register", "text"],
    ["holds", "cohorts", "text"],
    ["holds", "closed", isPostgres ? "bytea" : "blob"],
    ["rounds", "charged", "text"],
    ["accounts", "payer", "text"],
  ] as const) {
    await db.schema.alterTable(table).addColumn(column, type).execute();
  }
  await db.schema.createIndex("holds_by_site").on("holds").column("site").execute();
}

/** Brings a store up to date. `schema` is PostgreSQL's. A released migration never changes. */
export async function migrate(db: Database, schema: string | undefined): Promise<void> {
  const within = (on: Kysely<never>): Database =>
    (schema ? on.withSchema(schema) : on) as unknown as Database;
  const migration = (change: (db: Database, isPostgres: boolean) => Promise<void>): Migration => ({
    up: (on: Kysely<never>) =>
      on.isTransaction
        ? change(within(on), schema !== undefined)
        : on.transaction().execute((tx) => change(within(tx), false)),
  });
  const migrations = {
    "001-first-tables": migration(createFirstTables),
    "002-cohorts": migration(addCohorts),
  };
  const provider = { getMigrations: () => Promise.resolve(migrations) };
  const migrator = new Migrator({ db, provider, migrationTableSchema: schema });
  const { error } = await migrator.migrateToLatest();
  if (error === undefined) return;
  if (!messageOf(error).startsWith("corrupted migrations")) throw error;
  throw new BadInput("the store was written by a newer release of veilsum; upgrade this one");
}

/** Each table, with the columns of its primary key. */
export const TABLES = FIRST_TABLES.map(([name, keys, columns]) => ({
  name,
  key: Object.keys(columns).slice(0, keys),
}));
