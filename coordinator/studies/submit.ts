import { fingerprint, hex } from "../../services/base/canonical.js";
import { BadInput, quoted, Refused, StudyFailed } from "../../services/base/errors.js";
import { randomId } from "../../services/protocol/identity/keys.js";
import type { Privacy } from "../../services/privacy/budget.js";
import { costToText } from "../../services/privacy/cost.js";
import { shortfall } from "../../services/privacy/limit.js";
import type { Terms } from "../../services/protocol/terms.js";
import { leastRoster } from "../../services/protocol/secure-sum/roster.js";
import type { Context } from "../context.js";
import type { Holder } from "../federation/datasets.js";
import { analystCap } from "../settings.js";
import { totalsOf, type Payer } from "../store/accounts.js";
import { payersAt, placeHolds } from "../store/holds.js";
import type { Writing } from "../store/store.js";
import { addEvent, type Description, type StudyRow } from "../store/studies.js";
import type { Database } from "../store/tables.js";
import { explain, WAITS } from "../../services/present/progress.js";
import { draftStudy, type Draft, type Submission } from "./draft.js";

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
    const absent = await absentSites(db, draft, context);
    checkAttendance(draft, absent, context);
    return { id: await enqueue(writing, submission, draft, absent), outcome: "queued" };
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

async function reusable(db: Database, { terms, identity }: Draft): Promise<Admitted | undefined> {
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

/** The sites that could only refuse, each with its reason. Throws if the analyst's budget is low. */
async function absentSites(
  db: Database,
  { terms, holders }: Draft,
  { settings }: Context,
): Promise<Map<string, string>> {
  const { analyst, dataset } = terms.offer.value;
  const { account, reservation } = terms.prepared;
  const asker = { account, analyst };
  const payers = holders.map(({ site }) => payersAt({ account, site, dataset }));
  const totalOf = await totalsOf(db, [asker, ...payers.flat()]);
  const lacks = (name: string, cap: Privacy | undefined, payer: Payer): string | undefined =>
    cap && shortfall([{ name, cap, held: totalOf(payer) }], reservation);
  const tooDear = lacks(`the analyst ${quoted(analyst)}`, analystCap(settings, analyst), asker);
  if (tooDear) throw new Refused(tooDear);
  const reasons = holders.map((holder, at) => {
    const [site, dataAtSite] = payers[at]!;
    const reason =
      mismatch(holder, terms) ??
      lacks("the site", holder.status.caps[account], site!) ??
      lacks(`the data set ${quoted(dataset)}`, holder.dataset.cap, dataAtSite!);
    return [holder.site, reason] as const;
  });
  return new Map(reasons.flatMap(([site, reason]) => (reason ? [[site, reason]] : [])));
}

function mismatch({ status, dataset }: Holder, { offer, prepared }: Terms): string | undefined {
  if (status.manifest !== offer.value.manifestFingerprint) {
    return "its steward has not accepted the same manifest as the others";
  }
  if (dataset.dictionary !== offer.value.dictionaryFingerprint) {
    return "its dictionary differs from the other sites'";
  }
  const { account } = prepared;
  return status.caps[account] ? undefined : `its policy gives the ${account} account no budget`;
}

/** A study with a deadline of its own waits for sites that are away; any other is told at once. */
function checkAttendance(
  { terms, holders }: Draft,
  absent: Map<string, string>,
  context: Context,
): void {
  const spare = holders.length - leastRoster(terms.invited, terms.manifest);
  if (absent.size > spare) throw new Refused(explain(absent));
  if (terms.prepared.study.deadline !== undefined) return;
  const { presence, greetings } = context.switchboard;
  const away = new Map(absent);
  for (const { site, status } of holders.filter((holder) => !absent.has(holder.site))) {
    if ((presence.offlineFor(site) ?? -1) >= 1000 * context.settings.timing.grace) {
      away.set(site, greetings.get(site)?.problem ?? WAITS.offline);
    } else if (status.paused) {
      away.set(site, WAITS.paused);
    }
  }
  if (away.size <= spare) return;
  const Failure = [...away.values()].includes(WAITS.paused) ? Refused : StudyFailed;
  throw new Failure(
    `${explain(away)}. Nothing was spent. Give the study a deadline to wait, or dropouts to go on`,
  );
}

function describe({ prepared, offer }: Terms): Description {
  const { study, analyses, budget } = prepared;
  const [first] = analyses;
  return {
    name: study.name,
    method: study.isList ? "analyses" : first!.method,
    question: (study.isList ? analyses.map(({ name }) => name).join(", ") : first!.question).slice(
      0,
      300,
    ),
    dataset: offer.value.dataset,
    trust: study.trust,
    delta: budget.delta,
  };
}

async function enqueue(
  writing: Writing,
  submission: Submission,
  { terms, holders, identity }: Draft,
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
  const asked = holders.map((holder) => holder.site).filter((site) => !absent.has(site));
  await placeHolds(db, study, dataset, asked);
  return id;
}
