// A study's row, its events, and how it ends.
import type { Selectable } from "kysely";
import type { StudyEvent, StudyState, StudySummary } from "../../services/api/schemas.js";
import type { Result } from "../../services/results/result.js";
import { awaitSites, releaseUnspent } from "./holds.js";
import type { Writing } from "./store.js";
import type { Database, Tables } from "./tables.js";

export type StudyRow = Tables["studies"];
export type BodyRow = Selectable<Tables["bodies"]>;
export type Progress = Omit<StudyEvent, "sequence" | "time">;

/** The part of a summary that never changes. */
export type Description = Pick<
  StudySummary,
  "name" | "method" | "question" | "dataset" | "trust"
> & {
  delta: number;
};

export function studyRow(db: Database, id: string): Promise<StudyRow | undefined> {
  return db.selectFrom("studies").selectAll().where("id", "=", id).executeTakeFirst();
}

export function bodyRow(db: Database, id: string): Promise<BodyRow> {
  return db.selectFrom("bodies").selectAll().where("study", "=", id).executeTakeFirstOrThrow();
}

export async function eventsAfter(db: Database, id: string, after: number): Promise<StudyEvent[]> {
  const query = db.selectFrom("events").select("body").where("study", "=", id);
  const rows = await query.where("sequence", ">", after).orderBy("sequence").execute();
  return rows.map((row) => JSON.parse(row.body) as StudyEvent);
}

export async function lastEvent(db: Database, id: string): Promise<StudyEvent | undefined> {
  const query = db.selectFrom("events").select("body").where("study", "=", id);
  const row = await query.orderBy("sequence", "desc").limit(1).executeTakeFirst();
  return row && (JSON.parse(row.body) as StudyEvent);
}

export async function addEvent(
  { db, now }: Writing,
  id: string,
  progress: Progress,
): Promise<void> {
  const last = await lastEvent(db, id);
  const sequence = (last?.sequence ?? 0) + 1;
  const body = JSON.stringify({ sequence, time: new Date(now).toISOString(), ...progress });
  await db.insertInto("events").values({ study: id, sequence, body }).execute();
  if (last?.state === progress.state) return;
  await db.updateTable("studies").set({ state: progress.state }).where("id", "=", id).execute();
}

export type Ending =
  | { state: "done"; result: Result; fingerprint: string; conclusion: Uint8Array }
  | {
      state: Extract<StudyState, "refused" | "failed" | "cancelled">;
      error: string;
      /** Sites may have been asked more than the log shows, so nothing is returned until they say. */
      hasLostRounds?: true;
    };

/** Ends a study, and fences off whoever runs it. Gives the sites that must now close it. */
export async function endStudy(
  writing: Writing,
  study: StudyRow,
  ending: Ending,
): Promise<string[]> {
  const { db, now, note } = writing;
  const { id } = study;
  const error = ending.state === "done" ? undefined : ending.error;
  await db
    .updateTable("studies")
    .set({
      finished: now,
      owner: null,
      epoch: study.epoch + 1,
      error: JSON.stringify(error) ?? null,
    })
    .where("id", "=", id)
    .execute();
  if (ending.state === "done") {
    const outcome = { result: JSON.stringify(ending.result), conclusion: ending.conclusion };
    await db.updateTable("bodies").set(outcome).where("study", "=", id).execute();
  }
  await addEvent(writing, id, { state: ending.state, error });
  const result = ending.state === "done" ? ending.fingerprint : undefined;
  await note({ kind: ending.state, study: id, error, result });
  return "hasLostRounds" in ending ? awaitSites(db, study) : releaseUnspent(db, study);
}
