import { sameBytes } from "../base/canonical.js";
import { Refused } from "../base/errors.js";
import { checkRoster, type PackedRoster } from "./secure-sum/roster.js";
import type { Part } from "../study/round.js";
import { checkScope } from "../study/scope.js";
import type { SumRequest } from "./wire/messages.js";
import { partsFromWire } from "./parts.js";
import type { Terms } from "./terms.js";

export interface CheckedRequest {
  roster: PackedRoster;
  parts: Part[];
  curatorKey: Uint8Array | undefined;
}

/** Holds a round's trust, roster, statistics, filter, values and reductions against the accepted study. */
export function checkRequest(request: SumRequest, terms: Terms): CheckedRequest {
  const { prepared, offer, invited, manifest } = terms;
  const { trust } = prepared.study;
  const { roster } = request;
  if (!prepared.analyses[request.analysis] || !sameBytes(request.offerDigest, offer.digest)) {
    throw new Refused("the round is not part of the study that it accepted");
  }
  checkRoster(roster, invited, manifest);
  const parts = partsFromWire(request);
  const curatorKey = request.curatorKey.length > 0 ? request.curatorKey : undefined;
  const fitsTrust = ({ statistic, noise }: Part): boolean =>
    (statistic.randomized !== undefined) === (trust === "local") &&
    noise.length > 0 === (trust === "distributed");
  if (!parts.every(fitsTrust) || (curatorKey !== undefined) !== (trust === "curator")) {
    throw new Refused(`the round is not one of ${trust} trust`);
  }
  for (const { statistic } of parts) checkScope(statistic, prepared.analyses);
  return { roster, parts, curatorKey };
}
