import { atLeast } from "../../services/accounts/holds.js";
import type { StudySummary } from "../../services/api/schemas.js";
import { fingerprint, hex } from "../../services/base/canonical.js";
import { BadInput, StudyFailed } from "../../services/base/errors.js";
import { costToText } from "../../services/privacy/cost.js";
import { randomId } from "../../services/protocol/identity/keys.js";
import type { Terms } from "../../services/protocol/terms.js";
import type { Context } from "../context.js";
import type { Outlook } from "../federation/standing.js";
import { changeHolds, newHold } from "../store/holds.js";
import type { Writing } from "../store/store.js";
import { addEvent, type Description, type StudyRow } from "../store/studies.js";
import type { Database } from "../store/tables.js";
import { admit, lackAt, prospectOf, type Prospect } from "./admission.js";
import { draftStudy, type Draft, type Submission } from "./draft.js";

const MOST_DESCRIBED = 300;

export interface Admitted {
  id: string;
  /** `repeated`: the idempotency key had this study. `reused`: an identical one has a result. */
  outcome: "queued" | "repeated" | "reused";
}

/** Queues a study and reserves its whole cost, or throws why not and changes nothing. */
export async function submit(submission: Submission, context: Context): Promise<Admitted> {
  const { store, news, log } = context;
  const earlier = await store.read((db) => repeated(db, submission));
  if (earlier) return earlier;
  const draft = await draftStudy(submission, context);
  const admitted = await store.write(async (writing): Promise<Admitted> => {
    const { db } = writing;
    const known = (await repeated(db, submission)) ?? (await reusable(db, draft));
    if (known) return known;
    await checkQueue(db, context);
    const prospect = await prospectOf(db, draft, context);
    const absent = admit(prospect, (outlook) => lackOfBudget(outlook, prospect), context);
    return { id: await enqueue(writing, submission, prospect, absent), outcome: "queued" };
  });
  if (admitted.outcome === "queued") {
    log.info({ study: admitted.id, analyst: submission.analyst }, "study queued");
    news.emit("submitted", admitted.id);
  }
  return admitted;
}

const idempotencyOf = ({ analyst, idempotencyKey }: Submission): string | null =>
  idempotencyKey === undefined ? null : fingerprint([analyst, idempotencyKey]);

async function repeated(db: Database, submission: Submission): Promise<Admitted | undefined> {
  const key = idempotencyOf(submission);
  if (key === null) return undefined;
  const query = db.selectFrom("studies").select(["id", "request"]).where("idempotency", "=", key);
  const study = await query.executeTakeFirst();
  if (!study || study.request === fingerprint(submission.document)) {
    return study && { id: study.id, outcome: "repeated" };
  }
  throw new BadInput("this idempotency key was used for another study");
}

export async function reusable(
  db: Database,
  { terms, identity }: Draft,
): Promise<Admitted | undefined> {
  if (identity === null || terms.prepared.study.fresh) return undefined;
  const alike = db.selectFrom("studies").select("id").where("identity", "=", identity);
  const study = await alike
    .where("state", "=", "done")
    .orderBy("sequence", "desc")
    .executeTakeFirst();
  return study && { id: study.id, outcome: "reused" };
}

export async function countUnfinished(db: Database): Promise<number> {
  const query = db.selectFrom("studies").select(({ fn }) => fn.countAll().as("count"));
  return Number((await query.where("finished", "is", null).executeTakeFirstOrThrow()).count);
}

async function checkQueue(db: Database, { settings }: Context): Promise<void> {
  const { unfinished } = settings.limits;
  if ((await countUnfinished(db)) < unfinished) return;
  throw new StudyFailed(`${unfinished} studies are unfinished already; try again later`);
}

/**
 * A site's rules on who may ask what are left to the site, so that its steward sees who was turned
 * away. The coordinator holds the study against the budgets of the site and the data set.
 */
function lackOfBudget(outlook: Outlook, prospect: Prospect): string | undefined {
  const limits = outlook.limits.filter(({ scope }) => scope !== "analyst");
  return lackAt(outlook, limits, prospect);
}

function describe({
  prepared,
  offer,
}: Terms): Description & Pick<StudySummary, "where" | "cohorts"> {
  const { study, analyses, budget } = prepared;
  const [first] = analyses;
  const question = study.isList ? analyses.map(({ name }) => name).join(", ") : first!.question;
  const filters = new Set([study, ...study.entries].flatMap(({ where }) => where ?? []));
  return {
    name: study.name,
    method: study.isList ? "analyses" : first!.method,
    question: question.slice(0, MOST_DESCRIBED),
    where: [...filters].join("; ").slice(0, MOST_DESCRIBED) || undefined,
    cohorts: study.cohorts,
    dataset: offer.value.dataset,
    trust: study.trust,
    delta: budget.delta,
  };
}

async function enqueue(
  writing: Writing,
  submission: Submission,
  { terms, outlooks, identity }: Prospect,
  absent: Map<string, string>,
): Promise<string> {
  const { db, now, note } = writing;
  const { offer, prepared } = terms;
  const id = offer.header.study;
  const { analyst, dataset, deadline } = offer.value;
  const { account } = prepared;
  const reservation = costToText(prepared.reservation);
  const facts = { study: id, analyst, dataset, account, reservation, offer: hex(offer.digest) };
  const study: StudyRow = {
    ...{ id, analyst, account, identity, reservation, deadline, held: reservation, created: now },
    ...{ state: "queued", finished: null, error: null, owner: null, epoch: 0 },
    sequence: await note({ kind: "submitted", ...facts }),
    summary: JSON.stringify(describe(terms)),
    idempotency: idempotencyOf(submission),
    request: fingerprint(submission.document),
  };
  await db.insertInto("studies").values(study).execute();
  const body = { offer: offer.bytes, seed: randomId(16), absent: JSON.stringify([...absent]) };
  await db
    .insertInto("bodies")
    .values({ study: id, ...body })
    .execute();
  await addEvent(writing, id, { state: "queued" });
  const holds = outlooks
    .filter(({ holder }) => !absent.has(holder.site))
    .map(({ holder, purse, least }) =>
      newHold(id, holder.site, purse, costToText(atLeast(prepared.reservation, least))),
    );
  await changeHolds(db, id, () => holds);
  return id;
}
