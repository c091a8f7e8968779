// Which replica runs which study. Leases only decide who tries; epochs decide whose writes count.
import { sql } from "kysely";
import { Fenced, type Writing } from "./store.js";
import { studyRow, type StudyRow } from "./studies.js";
import type { Database } from "./tables.js";

export interface Claim {
  id: string;
  epoch: number;
}

export async function renewLease(
  { db, now }: Writing,
  id: string,
  duration: number,
): Promise<void> {
  await db
    .deleteFrom("replicas")
    .where((row) => row.or([row("id", "=", id), row("until", "<", now)]))
    .execute();
  await db
    .insertInto("replicas")
    .values({ id, until: now + duration })
    .execute();
}

/** Ends one replica's lease, or every replica's. */
export async function endLease(db: Database, id?: string): Promise<void> {
  const every = db.deleteFrom("replicas");
  await (id === undefined ? every : every.where("id", "=", id)).execute();
}

export interface Waiting extends Claim {
  analyst: string;
}

/** Each analyst's first `count` unfinished studies that no living replica runs, oldest first. */
export function unowned(db: Database, now: number, count: number): Promise<Waiting[]> {
  const living = db.selectFrom("replicas").select("id").where("until", ">=", now);
  const queues = db
    .selectFrom("studies")
    .select(["id", "epoch", "analyst", "sequence"])
    .select(sql<number>`row_number() over (partition by analyst order by sequence)`.as("place"))
    .where("finished", "is", null)
    .where((row) => row.or([row("owner", "is", null), row("owner", "not in", living)]));
  return db
    .selectFrom(queues.as("queues"))
    .select(["id", "epoch", "analyst"])
    .where("place", "<=", count)
    .orderBy("sequence")
    .execute();
}

/** Claims up to `count` studies: the oldest, unless `choose` picks others. */
export async function claim(
  { db, now }: Writing,
  owner: string,
  count: number,
  choose = (waiting: Waiting[]): Waiting[] => waiting.slice(0, count),
): Promise<Claim[]> {
  const studies = choose(await unowned(db, now, count));
  const claims = studies.map(({ id, epoch }) => ({ id, epoch: epoch + 1 }));
  for (const { id, epoch } of claims) {
    await db.updateTable("studies").set({ owner, epoch }).where("id", "=", id).execute();
  }
  return claims;
}

export function ownedBy(db: Database, owner: string): Promise<Claim[]> {
  const unfinished = db.selectFrom("studies").select(["id", "epoch"]).where("finished", "is", null);
  return unfinished.where("owner", "=", owner).execute();
}

export async function release(db: Database, { id, epoch }: Claim): Promise<void> {
  const study = db.updateTable("studies").set({ owner: null }).where("id", "=", id);
  await study.where("epoch", "=", epoch).execute();
}

/** The study, provided that nobody has taken it over or ended it since the claim. */
export async function fence(db: Database, { id, epoch }: Claim): Promise<StudyRow> {
  const study = await studyRow(db, id);
  if (study?.epoch === epoch) return study;
  throw new Fenced(`study ${id} has changed hands`);
}
