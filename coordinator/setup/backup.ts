// A backup holds the configuration, the keys and the store's rows, in a form that either kind of
// store can take. The coordinator stores no study key, so no backup has one.
import { sql } from "kysely";
import { cpSync, createReadStream, createWriteStream, existsSync } from "node:fs";
import { isAbsolute, join, relative, resolve } from "node:path";
import { createInterface } from "node:readline";
import { pipeline } from "node:stream/promises";
import { BadInput } from "../../services/base/errors.js";
import { parseJson } from "../../services/base/parse.js";
import { keyHistory, setKeyHistory } from "../store/keys.js";
import { TABLES } from "../store/migrations.js";
import type { Writing } from "../store/store.js";
import { endStudy } from "../store/studies.js";
import type { Database, Tables } from "../store/tables.js";
import { CONFIG_FILE, CoordinatorFolder, readConfig } from "./folder.js";

const ROWS_FILE = "store.jsonl";
const HEADER = JSON.stringify({ kind: "veilsum-store", format: 1 });
const ROWS_A_READ = 200;

type Row = Record<string, unknown>;
type Line = [table: keyof Tables | "end", row: Row];

function copy(names: string[], from: string, to: string): void {
  const isKept = (path: string): boolean => path !== join(from, "nats", "data");
  for (const name of names.filter((name) => existsSync(join(from, name)))) {
    cpSync(join(from, name), join(to, name), { recursive: true, force: false, filter: isKept });
  }
}

/** With the API's own certificate and key, where they lie inside the folder. */
function setupOf({ dir, config: { api } }: CoordinatorFolder): string[] {
  const named = [api.certificate ?? [], api.key ?? []]
    .flat()
    .map((name) => relative(dir, resolve(dir, name)))
    .filter((name) => !name.startsWith("..") && !isAbsolute(name));
  return [CONFIG_FILE, "keys", "nats", ...named];
}

const mapValues = (row: Row, change: (value: unknown) => unknown): Row =>
  Object.fromEntries(Object.entries(row).map(([column, value]) => [column, change(value)]));

const toText = (value: unknown): unknown =>
  typeof value === "object" && value !== null
    ? [Buffer.from(value as ArrayBuffer).toString("base64")]
    : value;

const fromText = (value: unknown): unknown =>
  Array.isArray(value) ? Buffer.from(value[0] as string, "base64") : value;

async function* lines(db: Database): AsyncGenerator<string> {
  yield `${HEADER}\n`;
  for (const { name, key } of TABLES.filter((table) => table.name !== "replicas")) {
    const columns = sql.join(key.map((column) => sql.ref(column)));
    const ordered = db.selectFrom(name).selectAll().orderBy(columns).limit(ROWS_A_READ);
    let rows: Row[] = await ordered.execute();
    while (rows.length > 0) {
      for (const row of rows) yield `${JSON.stringify([name, mapValues(row, toText)])}\n`;
      const last = sql.join(key.map((column) => rows.at(-1)![column]));
      rows = await ordered.where(sql<boolean>`(${columns}) > (${last})`).execute();
    }
  }
  yield `${JSON.stringify(["end", {}])}\n`;
}

/** Safe while the coordinator runs: its writes wait until the rows are copied. */
export async function backUpCoordinator(dir: string, out: string): Promise<void> {
  const folder = new CoordinatorFolder(dir);
  copy(setupOf(folder), dir, out);
  await folder.withStore((store) =>
    store.write(async ({ db, note }) => {
      await note({ kind: "backed up" });
      await pipeline(
        lines(db),
        createWriteStream(join(out, ROWS_FILE), { mode: 0o600, flush: true }),
      );
    }),
  );
}

/** Fills an empty store. Files that the folder has already are kept. */
export async function restoreCoordinator(backup: string, dir: string): Promise<void> {
  if (!existsSync(join(backup, ROWS_FILE)))
    throw new BadInput(`${backup} is not a backup: it has no ${ROWS_FILE}`);
  const saved = new CoordinatorFolder(backup);
  const { federation } = existsSync(join(dir, CONFIG_FILE)) ? readConfig(dir) : saved.config;
  if (federation !== saved.config.federation) {
    throw new BadInput(
      `the backup is of ${saved.config.federation}, but this folder is of ${federation}; nothing was changed`,
    );
  }
  copy(setupOf(saved), backup, dir);
  const folder = new CoordinatorFolder(dir);
  await folder.withEmptyStore((store) =>
    store.write(async (writing) => {
      await load(writing.db, join(backup, ROWS_FILE));
      await failUnfinished(writing);
      await followKeys(writing, saved.sender.key.publicKey, folder.sender.key.publicKey);
    }),
  );
}

/** A folder may have had new keys since the backup. The sites trust those, so they stay. */
async function followKeys({ db, note }: Writing, saved: string, key: string): Promise<void> {
  if (key === saved) return;
  const { former } = await keyHistory(db);
  if (former.includes(key))
    throw new BadInput("this folder's keys are older than the backup's; move keys/ aside");
  await setKeyHistory(db, { former: [...former, saved], consents: [] });
  await note({ kind: "keys replaced", former: saved, key });
}

async function load(db: Database, path: string): Promise<void> {
  await db.deleteFrom("meta").execute();
  let isFirst = true;
  for await (const line of createInterface({
    input: createReadStream(path),
    crlfDelay: Infinity,
  })) {
    if (isFirst && line !== HEADER)
      throw new BadInput("the backup is of a format that this release cannot read");
    if (!isFirst) {
      const [table, row] = parseJson(line, "a line of the backup") as Line;
      if (table === "end") return;
      await db.insertInto(table).values(mapValues(row, fromText)).execute();
    }
    isFirst = false;
  }
  throw new BadInput("the backup is cut short; nothing was restored");
}

/** A study that went on after the backup must not run again: a curator would draw its noise twice. */
async function failUnfinished(writing: Writing): Promise<void> {
  const { db, note } = writing;
  await note({ kind: "restored" });
  for (const study of await db
    .selectFrom("studies")
    .selectAll()
    .where("finished", "is", null)
    .execute()) {
    const error = "the coordinator was restored from a backup";
    await endStudy(writing, study, { state: "failed", error, hasLostRounds: true });
  }
}
