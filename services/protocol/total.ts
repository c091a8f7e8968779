import { StudyFailed } from "../base/errors.js";
import { addCosts, costFromText, maxCost, NO_COST, type Cost } from "../privacy/cost.js";
import type { AgreementKey } from "./secure-sum/agreement.js";
import { namesOf } from "./secure-sum/roster.js";
import { curatorPairs, unmask } from "./secure-sum/unmask.js";
import type { Summed, SumOrder } from "../study/backend.js";
import { costOfRound, roundCells, type Part } from "../study/round.js";
import type { Message } from "./wire/messages.js";
import { asksFor } from "./parts.js";
import type { Terms } from "./terms.js";

/** One step of a study as it went: the sum that was answered, after any that were abandoned. */
export interface AnsweredStep {
  abandoned: Message<"sumRequest">[];
  request: Message<"sumRequest">;
  replies: Message<"sumReply">[];
  curatorKey?: AgreementKey | undefined;
}

export function costOver(terms: Terms, parts: Part[], rosterSize: number): Cost {
  const { colluders, sitesPerPerson } = terms.manifest.quorum;
  const sharing = { honest: rosterSize - colluders, sitesPerPerson };
  return costOfRound(terms.prepared.study.trust, parts, sharing);
}

/** The parts that the method asks for, provided that the recorded request asked for the same. */
export function recordedParts(order: SumOrder, { value }: Message<"sumRequest">): Part[] {
  const parts = order.partsFor(value.roster!.sites.length);
  if (value.analysis === order.analysis && asksFor(value, parts)) return parts;
  throw new StudyFailed(
    "a recorded round is not what the method asks for; another release may have run it",
  );
}

/** The total of a step's replies, whether they have just come or were recorded. */
export async function totalOf(terms: Terms, order: SumOrder, step: AnsweredStep): Promise<Summed> {
  const { request, replies, abandoned, curatorKey } = step;
  const roster = request.value.roster!;
  const parts = recordedParts(order, request);
  const vector = await unmask(
    replies.map((reply) => reply.value.vector),
    roundCells(parts),
    request.digest,
    curatorKey && curatorPairs(curatorKey, roster, terms.manifest),
  );
  const lost = abandoned.map((earlier) =>
    costOver(terms, recordedParts(order, earlier), earlier.value.roster!.sites.length),
  );
  // A randomized item is paid for once, so only its site knows what a reply cost.
  const charged =
    terms.prepared.study.trust === "local"
      ? [...lost, ...replies.map(({ value }) => costFromText(value.cost))].reduce(maxCost, NO_COST)
      : addCosts(...lost, costOver(terms, parts, roster.sites.length));
  return { vector, roster: namesOf(roster, terms.manifest), charged };
}
