// Whether the sites would take a study, by the rules that they publish. Nothing is spent or sent.
import { atLeast } from "../../services/accounts/holds.js";
import { breachBy, tooDear } from "../../services/accounts/permit.js";
import { roomAsBudget } from "../../services/accounts/room.js";
import { BadInput, Refused, StudyFailed } from "../../services/base/errors.js";
import { planStudy } from "../../services/planning/index.js";
import type { Fit, Plan, PlanRequest } from "../../services/planning/schema.js";
import { explain } from "../../services/present/progress.js";
import { describeCost, maxCost, type ShownCost } from "../../services/privacy/cost.js";
import { parseStudy } from "../../services/study/schema.js";
import type { Context } from "../context.js";
import { datasetsOf, dictionaryOf, holdersOf } from "../federation/datasets.js";
import { roomAmong, type Outlook } from "../federation/standing.js";
import { admit, lackAt, mismatch, prospectOf, type Prospect } from "./admission.js";
import { draftStudy, type Draft, type Submission } from "./draft.js";
import { reusable } from "./submit.js";

const isNo = (error: unknown): error is Error =>
  error instanceof Refused || error instanceof StudyFailed || error instanceof BadInput;

/** A forecast under the dictionary and sites that the study would meet, and whether it fits. */
export async function planFor(
  request: PlanRequest,
  analyst: string,
  context: Context,
): Promise<Plan> {
  const { directory, documents } = context;
  const { dataset } = parseStudy(request.study);
  if (datasetsOf(directory).size === 0) return planStudy(request);
  const holders = holdersOf(directory, dataset);
  const { fit, draft } = await fitOf({ document: request.study, analyst }, context);
  const chosen = draft?.terms.offer.value.dictionaryFingerprint ?? dictionaryOf(holders);
  const plan = await planStudy(request, {
    dictionary: await documents.dictionary(chosen),
    sites: holders.map(({ site, dataset }) => ({ ...dataset.declared, name: site })),
    quorum: directory.manifest.quorum,
  });
  return { ...plan, fit };
}

/** With the draft, if one can be made. */
export async function fitOf(
  submission: Submission,
  context: Context,
): Promise<{ fit: Fit; draft?: Draft }> {
  let draft: Draft;
  try {
    draft = await draftStudy(submission, context);
  } catch (error) {
    if (!isNo(error)) throw error;
    return { fit: { fits: false, reason: error.message, notes: [] } };
  }
  const prospect = await context.store.read((db) => prospectOf(db, draft, context));
  const most = mostFor(prospect);
  if (await context.store.read((db) => reusable(db, draft))) {
    const notes = ["An identical study has a result already, so nothing would be spent."];
    return { draft, fit: { fits: true, most, notes } };
  }
  try {
    const absent = admit(prospect, (outlook) => objection(outlook, prospect), context);
    return { draft, fit: { fits: true, most, notes: notesOn(prospect, absent) } };
  } catch (error) {
    if (!isNo(error)) throw error;
    return { draft, fit: { fits: false, reason: error.message, most, notes: [] } };
  }
}

const breachAt = ({ allowed, standing }: Outlook, { terms }: Draft): string | undefined =>
  breachBy(terms.prepared, allowed, standing.rules);

function objection(outlook: Outlook, draft: Draft): string | undefined {
  return (
    breachAt(outlook, draft) ??
    tooDear(draft.terms.prepared.reservation, outlook.allowed) ??
    lackAt(outlook, outlook.limits, draft)
  );
}

/** The largest budget, at the study's own δ, with which the same study would fit. */
function mostFor(prospect: Prospect): ShownCost {
  const { outlooks, analystLimits, terms } = prospect;
  const { budget, reservation, analyses } = terms.prepared;
  const willing = outlooks.filter((one) => !mismatch(one, prospect) && !breachAt(one, prospect));
  const spare = prospect.spare - (outlooks.length - willing.length);
  const room = roomAmong(willing, analystLimits, { isPure: budget.pure, spare });
  // A spare round grows with the budget. Each share of it was rounded down by up to a unit.
  const reserved = budget.pure ? reservation.epsilon! : reservation.rho;
  const slack = reserved > budget.units ? BigInt(analyses.length + 1) : 0n;
  return roomAsBudget((room * budget.units) / (reserved + slack), budget.delta);
}

function notesOn({ outlooks, terms }: Prospect, absent: Map<string, string>): string[] {
  const { reservation, budget } = terms.prepared;
  const asked = outlooks.filter(({ holder }) => !absent.has(holder.site));
  const charge = asked.map(({ least }) => atLeast(reservation, least)).reduce(maxCost);
  const where = (note: string, isSo: (outlook: Outlook) => boolean): [string, string][] =>
    asked.filter(isSo).map(({ holder }) => [holder.site, note]);
  const notes = [
    ...[...absent].map(([site, reason]): [string, string] => [
      site,
      `it would be absent: ${reason}`,
    ]),
    ...where("its steward must approve the study", ({ allowed }) => allowed.needsApproval),
    ...where("the study must be signed with your key", ({ allowed }) => allowed.key !== undefined),
    ...where(
      `it charges any study at least ρ = ${describeCost(charge, budget.delta).rho}`,
      ({ least }) => least.rho === charge.rho && least.rho > reservation.rho,
    ),
    ...where(
      "its agent does not publish its rules, so only its caps were checked",
      ({ holder }) => !holder.status.rules,
    ),
  ];
  const byNote = new Set(notes.map(([, note]) => note));
  return [...byNote].map((note) => `At ${explain(notes.filter(([, own]) => own === note))}.`);
}
