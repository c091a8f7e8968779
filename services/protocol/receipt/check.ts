/**
 * All that a receipt proves without running its method. The command and the browser both run this,
 * on a receipt of any release; only the command goes on to replay it.
 */
import { z } from "zod";
import { canonicalJson } from "../../base/canonical-json.js";
import { parseJson } from "../../base/parse.js";
import { siteFactsSchema, trustSchema, type Trust } from "../../estimation/federation.js";
import {
  addCosts,
  COST_TEXT,
  costFromText,
  describeCost,
  NO_COST,
  type Cost,
  type ShownCost,
} from "../../privacy/cost.js";
import { guaranteeOf, type Guarantee } from "../../privacy/guarantee.js";
import { resultSchema, type Result } from "../../results/result.js";
import { methodsOf } from "../wire/versions.js";
import { readPart, readReceipt, type Receipt } from "./schema.js";
import {
  checkSignatures,
  hold,
  type Primitives,
  type Signed,
  type SignedRound,
} from "./signatures.js";

export interface Verified {
  study: string;
  analyst: string;
  trust: Trust;
  /** The receipt brings its own manifest. It is the federation's only if this matches a steward's. */
  manifestFingerprint: string;
  rounds: number;
  replies: number;
  /** What each site was charged, by its signed replies and the sums that were abandoned. */
  charged: Record<string, ShownCost>;
  /** From the facts that the sites were offered the study on. */
  guarantee: Guarantee;
  methodsVersion: number;
  /** Whether the result was worked out again from the replies. */
  replayed: boolean;
  /** Why not: a curator's noise is secret, another release's methods made it, or a browser checked. */
  notReplayed?: "curator" | "version" | "browser" | undefined;
}

const claimsSchema = resultSchema.pick({
  privacy: true,
  sites: true,
  guarantee: true,
  methodsVersion: true,
});
const offeredSchema = z.array(siteFactsSchema.loose());

/** Throws BadInput, with the fault in plain words, unless the receipt holds. */
export async function checkReceipt(
  document: unknown,
  primitives: Primitives,
): Promise<{ receipt: Receipt; signed: Signed; verified: Verified }> {
  const receipt = readReceipt(document);
  const signed = await checkSignatures(receipt, primitives);
  const { offer, rounds, manifestFingerprint } = signed;
  const claims = readPart(claimsSchema, receipt.result, "result");
  const { privacy } = claims;
  // The sites were told the offer's version, so a result cannot escape a replay by naming an older one.
  const methodsVersion = Math.max(methodsOf(offer.value), claims.methodsVersion ?? 1);
  const trust = readPart(trustSchema.default("distributed"), receipt.study.trust, "study");
  hold(privacy.trust === trust, "the result names another trust than the study");
  rounds.forEach((round, at) => checkRound(round, rounds[at + 1], trust));
  const sorted = (names: string[]): string => JSON.stringify(names.toSorted());
  hold(
    sorted(claims.sites) === sorted(rounds.at(-1)?.roster ?? claims.sites),
    "the result names other sites than those that replied",
  );
  const sites = readPart(offeredSchema, parseJson(offer.value.sites, "the offer"), "offer");
  const { manifest, dictionary } = receipt;
  const guarantee = guaranteeOf(privacy, { ...manifest, person: dictionary.person, sites });
  const figures = ({ statement, ...rest }: Guarantee): string => canonicalJson(rest);
  hold(
    figures(claims.guarantee ?? guarantee) === figures(guarantee),
    "the result's guarantee does not follow from what was declared",
  );
  const verified: Verified = {
    ...{ study: offer.header.study, analyst: offer.value.analyst, trust, manifestFingerprint },
    rounds: rounds.length,
    replies: rounds.reduce((sum, { replies }) => sum + replies.length, 0),
    charged: chargesIn(rounds, privacy),
    ...{ guarantee, methodsVersion, replayed: false },
    notReplayed: trust === "curator" ? "curator" : "browser",
  };
  return { receipt, signed, verified };
}

/**
 * Nobody signs that a round went unanswered, so the next request must show why: it goes to fewer
 * sites, or under the new key of a curator that restarted.
 */
function checkRound(round: SignedRound, next: SignedRound | undefined, trust: Trust): void {
  const { step, request, roster, replies } = round;
  if (replies.length === 0) {
    const hasNewKey = next?.request.value.curatorKey.join() !== request.value.curatorKey.join();
    hold(
      next?.step === step && (next.roster.length < roster.length || hasNewKey),
      "it lacks a round's replies",
    );
  } else if (trust !== "curator") {
    const vectors = replies.map(({ value }) => value.vector);
    hold(masksCancel(vectors), "a round's replies do not add up");
  }
}

/** Each vector's last value masks a zero. */
function masksCancel(vectors: Uint8Array[]): boolean {
  const { length } = vectors[0]!;
  if (length < 8 || vectors.some((vector) => vector.length !== length)) return false;
  const last = ({ buffer, byteOffset }: Uint8Array): bigint =>
    new DataView(buffer, byteOffset).getBigUint64(length - 8, true);
  return (
    BigInt.asUintN(
      64,
      vectors.map(last).reduce((sum, value) => sum + value),
    ) === 0n
  );
}

function chargesIn(rounds: SignedRound[], stated: Result["privacy"]): Verified["charged"] {
  const costs = new Map<string, Cost>();
  for (const { header, value } of rounds.flatMap(({ replies }) => replies)) {
    hold(COST_TEXT.test(value.cost), "a reply does not say what it cost");
    const sofar = costs.get(header.sender) ?? NO_COST;
    costs.set(header.sender, addCosts(sofar, costFromText(value.cost)));
  }
  // An unanswered round's replies were not kept, but the sites that went on had paid for it.
  const wentOn = new Set(
    rounds.flatMap(({ replies }, at) => (replies.length === 0 ? rounds[at + 1]!.roster : [])),
  );
  const { rho, epsilon, delta } = stated;
  return Object.fromEntries(
    [...costs].map(([site, cost]) => {
      const own = describeCost(cost, delta);
      hold(
        own.rho <= rho && own.epsilon <= epsilon && own.delta <= delta,
        `site ${site} was charged more than the result says`,
      );
      return [site, wentOn.has(site) ? { rho, epsilon, delta } : own];
    }),
  );
}

type Outcome = Pick<Verified, "replayed"> & Partial<Verified>;

/** What a check that held has shown, and what it has not. */
export function whatWasChecked({ replayed, notReplayed, methodsVersion }: Outcome): string[] {
  if (replayed) return ["The sites' signed replies add up to exactly this result."];
  if (notReplayed === undefined || notReplayed === "curator") {
    return [
      "Under curator trust it proves only who took part and what was charged, not the result.",
    ];
  }
  const release =
    methodsVersion === 1
      ? "the release that made it, whose methods are version 1"
      : `a release whose methods are version ${methodsVersion}`;
  return [
    "Its signatures, sums and charges are sound.",
    "The result was not worked out again from the replies: " +
      (notReplayed === "version"
        ? `replaying it needs ${release}.`
        : `a browser cannot do that, and \`veilsum verify\` can, in ${release}.`),
  ];
}
