import { canonicalJson, hex, sha256 } from "../../services/base/canonical.js";
import { BadInput, Refused, StudyFailed } from "../../services/base/errors.js";
import { runStudy } from "../../services/study/run.js";
import type { Context } from "../context.js";
import { fence } from "../store/leases.js";
import { roundsOf } from "../store/rounds.js";
import { Fenced, StoreTrouble } from "../store/store.js";
import { bodyRow, endStudy, studyRow, type Ending, type StudyRow } from "../store/studies.js";
import type { Database } from "../store/tables.js";
import { NetworkBackend } from "./backend.js";
import { gather } from "./gather.js";
import { Run, type Turn } from "./run.js";

/** Takes a claimed study to its end. It throws only if the study must be claimed again. */
export async function conduct(context: Context, turn: Turn): Promise<void> {
  const ending = await reachResult(context, turn).catch((error: unknown): Ending => {
    if (error instanceof StoreTrouble || error instanceof Fenced) throw error;
    if (error instanceof Refused) return { state: "refused", error: error.message };
    if (error instanceof StudyFailed || error instanceof BadInput) {
      return { state: "failed", error: error.message };
    }
    // Under curator trust a message could quote an exact total, so only the place is logged.
    const place = (error as Error).stack?.split("\n").filter((line) => /^\s+at /.test(line));
    context.log.error({ study: turn.claim.id, place: place?.join("\n") }, "a method failed");
    return { state: "failed", error: "the coordinator met an internal error; its log says where" };
  });
  await end(context, ending, (db) => fence(db, turn.claim));
}

async function reachResult(context: Context, turn: Turn): Promise<Ending> {
  const { store, sender } = context;
  const study = turn.claim.id;
  const body = await store.read((db) => bodyRow(db, study));
  const run = await Run.load(context, body, turn);
  const members = await gather(run, body);
  const backend = new NetworkBackend(run, members, await store.read((db) => roundsOf(db, study)));
  const start = {
    seed: body.seed,
    roster: members.map((member) => member.site),
    absences: run.absences,
  };
  const result = await runStudy(run.terms.prepared, backend, start);
  const value = {
    ...start,
    offerDigest: run.terms.offer.digest,
    requestDigests: backend.requestDigests,
    resultDigest: sha256(canonicalJson(result)),
  };
  return {
    state: "done",
    result,
    fingerprint: hex(value.resultDigest),
    conclusion: sender.seal({ case: "conclusion", value }, { study }).bytes,
  };
}

/** What sites have been charged stays charged. A study that is over stays as it is. */
export function cancel(context: Context, id: string, by: string): Promise<void> {
  const ending: Ending = { state: "cancelled", error: `cancelled by ${by}` };
  return end(context, ending, (db) => studyRow(db, id));
}

async function end(
  { store, news, log }: Context,
  ending: Ending,
  find: (db: Database) => Promise<StudyRow | undefined>,
): Promise<void> {
  const ended = await store.write(async (writing) => {
    const study = await find(writing.db);
    if (study?.finished !== null) return undefined;
    const sites = await endStudy(writing, study, ending);
    return { id: study.id, sites, seconds: (writing.now - study.created) / 1000 };
  });
  if (!ended) return;
  const { id, sites, seconds } = ended;
  const { state } = ending;
  log.info(
    { study: id, seconds, reason: state === "done" ? undefined : ending.error },
    `study ${state}`,
  );
  news.emit("ended", id, { state, seconds, sites });
  news.emit("progressed", id);
}
