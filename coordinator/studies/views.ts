// Studies as the API shows them.
import type { StudyState, StudySummary, StudyView } from "../../services/api/schemas.js";
import { costFromText, describeCost } from "../../services/privacy/cost.js";
import type { Receipt } from "../../services/protocol/receipt/schema.js";
import type { Context } from "../context.js";
import { repliesTo, roundsOf } from "../store/rounds.js";
import { bodyRow, lastEvent, type Description, type StudyRow } from "../store/studies.js";
import { bytesOf, type Database } from "../store/tables.js";
import { absencesIn, ownMessage } from "./run.js";

const iso = (time: number): string => new Date(time).toISOString();

function summaryOf(study: StudyRow): StudySummary {
  const { id, sequence, state, analyst, account, finished, error } = study;
  const { delta, ...description } = JSON.parse(study.summary) as Description;
  return {
    ...{ id, sequence, state, analyst, account, ...description },
    created: iso(study.created),
    deadline: iso(study.deadline),
    finished: finished === null ? undefined : iso(finished),
    cost: describeCost(costFromText(study.held), delta),
    error: error === null ? undefined : (JSON.parse(error) as string),
  };
}

export interface Filter {
  analyst?: string | undefined;
  state?: StudyState | undefined;
  before?: number | undefined;
  limit: number;
}

/** Newest first. */
export async function listStudies(db: Database, filter: Filter): Promise<StudySummary[]> {
  let query = db.selectFrom("studies").selectAll().orderBy("sequence", "desc").limit(filter.limit);
  if (filter.analyst !== undefined) query = query.where("analyst", "=", filter.analyst);
  if (filter.state !== undefined) query = query.where("state", "=", filter.state);
  if (filter.before !== undefined) query = query.where("sequence", "<", filter.before);
  return (await query.execute()).map(summaryOf);
}

/** A view as JSON. The study and its result can be many megabytes, and pass through as stored. */
export function viewText(context: Context, study: StudyRow): Promise<string> {
  return context.store.read(async (db) => {
    const body = await bodyRow(db, study.id);
    const { offer, result } = body;
    const absent = absencesIn(body).map(([site, reason]) => ({ site, reason }));
    const progress = await lastEvent(db, study.id);
    const rest = JSON.stringify({ ...summaryOf(study), progress, absent });
    const { document } = ownMessage(context, offer, "offer").value;
    const outcome = study.state === "done" ? `,"result":${result}` : "";
    return `${rest.slice(0, -1)},"study":${document}${outcome}}`;
  });
}

export async function viewOf(context: Context, study: StudyRow): Promise<StudyView> {
  return JSON.parse(await viewText(context, study)) as StudyView;
}

const base64 = (stored: ArrayBuffer | Uint8Array): string =>
  Buffer.from(bytesOf(stored)).toString("base64");

/** For a study that is done. */
export async function receiptOf(
  context: Pick<Context, "store" | "documents" | "sender" | "formerKeys">,
  id: string,
): Promise<Receipt> {
  const { store, documents } = context;
  const body = await store.read((db) => bodyRow(db, id));
  const offer = ownMessage(context, body.offer, "offer").value;
  const rounds: Receipt["rounds"] = [];
  for (const round of await store.read((db) => roundsOf(db, id))) {
    const replies = await store.read((db) => repliesTo(db, round));
    rounds.push({ step: round.step, request: base64(round.request), replies: replies.map(base64) });
  }
  return {
    kind: "veilsum-receipt",
    format: 1,
    study: JSON.parse(offer.document) as Receipt["study"],
    result: JSON.parse(body.result!) as Receipt["result"],
    seed: body.seed,
    manifest: (await documents.manifest(offer.manifestFingerprint)).document,
    dictionary: await documents.dictionary(offer.dictionaryFingerprint),
    offer: base64(body.offer),
    rounds,
    conclusion: base64(body.conclusion!),
  };
}
