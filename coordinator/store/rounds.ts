// The log of a study's rounds. A request is stored before it is sent, and replies before they are
// used, so whoever takes the study over replays the same steps.
import type { Selectable } from "kysely";
import { batches } from "./store.js";
import { bytesOf, type Database, type Tables } from "./tables.js";

export type RoundRow = Selectable<Tables["rounds"]>;

export function roundsOf(db: Database, study: string): Promise<RoundRow[]> {
  return db.selectFrom("rounds").selectAll().where("study", "=", study).orderBy("round").execute();
}

export interface RoundKey {
  study: string;
  round: number;
}

async function update(
  db: Database,
  { study, round }: RoundKey,
  change: Partial<Pick<RoundRow, "state" | "survivors">>,
): Promise<void> {
  await db
    .updateTable("rounds")
    .set(change)
    .where("study", "=", study)
    .where("round", "=", round)
    .execute();
}

export function abandonRound(db: Database, key: RoundKey, survivors: string[]): Promise<void> {
  return update(db, key, { state: "abandoned", survivors: JSON.stringify(survivors) });
}

export async function keepReplies(
  db: Database,
  key: RoundKey,
  envelopes: Uint8Array[],
): Promise<void> {
  const { study, round } = key;
  const rows = envelopes.map((envelope, position) => ({ study, round, position, envelope }));
  for (const batch of batches(rows)) await db.insertInto("replies").values(batch).execute();
  await update(db, key, { state: "answered" });
}

export async function repliesTo(db: Database, { study, round }: RoundKey): Promise<Uint8Array[]> {
  const query = db.selectFrom("replies").select("envelope").where("study", "=", study);
  const rows = await query.where("round", "=", round).orderBy("position").execute();
  return rows.map((row) => bytesOf(row.envelope));
}

export async function outputOf(
  db: Database,
  study: string,
  step: number,
): Promise<string | undefined> {
  const query = db.selectFrom("outputs").select("body").where("study", "=", study);
  return (await query.where("step", "=", step).executeTakeFirst())?.body;
}
