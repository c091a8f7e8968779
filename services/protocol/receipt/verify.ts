import { canonicalJson, sha256 } from "../../base/canonical.js";
import { messageOf } from "../../base/errors.js";
import { isSignature } from "../identity/keys.js";
import { Manifest } from "../identity/manifest.js";
import type { Trust } from "../../estimation/federation.js";
import { parseInput } from "../../base/parse.js";
import {
  addCosts,
  costFromText,
  describeCost,
  isWithin,
  NO_COST,
  type Cost,
  type ShownCost,
} from "../../privacy/cost.js";
import { settle } from "../../privacy/limit.js";
import { systemEntropy } from "../../privacy/entropy.js";
import { checkRequest } from "../request.js";
import { readTerms, type Terms } from "../terms.js";
import { partsFromWire } from "../parts.js";
import { namesOf } from "../secure-sum/roster.js";
import { costOver, totalOf } from "../total.js";
import type { Backend } from "../../study/backend.js";
import { runStudy } from "../../study/run.js";
import { receiptSchema } from "./schema.js";
import { checkSignatures, hold, type Signed } from "./signatures.js";

export interface Verified {
  study: string;
  analyst: string;
  trust: Trust;
  /** The receipt brings its own manifest. It is the federation's only if this matches a steward's. */
  manifestFingerprint: string;
  rounds: number;
  /** What each site was charged, by its signed replies and the sums that were abandoned. */
  charged: Record<string, ShownCost>;
  /** False under curator trust, where the receipt proves only who took part and what was charged. */
  replayed: boolean;
}

const primitives = {
  sha256,
  isSignature,
  fromBase64: (text: string): Uint8Array => Buffer.from(text, "base64"),
};

/** Checks a receipt offline: its signatures, and that its replies add up to its result. */
export async function verifyReceipt(document: unknown): Promise<Verified> {
  const receipt = parseInput(receiptSchema, document, "receipt");
  const signed = await checkSignatures(receipt, primitives);
  const { offer, rounds, manifestFingerprint } = signed;
  const terms = readTerms(offer, new Manifest(receipt.manifest), receipt.dictionary);
  const { trust } = terms.prepared.study;
  const replayed = trust !== "curator";
  const outcome = await replay(terms, signed, replayed).catch((error: unknown) =>
    hold(false, messageOf(error)),
  );
  hold(
    !replayed || canonicalJson(outcome) === canonicalJson(receipt.result),
    "the replies give another result",
  );
  const facts = {
    study: offer.header.study,
    analyst: offer.value.analyst,
    trust,
    manifestFingerprint,
  };
  return { ...facts, rounds: rounds.length, charged: chargesIn(signed, terms), replayed };
}

async function replay(
  terms: Terms,
  { rounds, conclusion }: Signed,
  runsMethod: boolean,
): Promise<unknown> {
  for (const { request } of rounds) checkRequest(request.value, terms);
  if (!runsMethod) return undefined;
  const unused = new Set(rounds);
  const backend: Backend = {
    ...terms.manifest.quorum,
    entropy: systemEntropy(),
    commit: (_step, draw) => draw(),
    sum(order) {
      const tried = rounds.filter((round) => round.step === order.step);
      for (const round of tried) unused.delete(round);
      const last = tried.pop();
      if (!last?.replies.length) throw new Error("it lacks a round that the method asks for");
      return totalOf(terms, order, { ...last, abandoned: tried.map(({ request }) => request) });
    },
  };
  const result = await runStudy(terms.prepared, backend, conclusion.value);
  if (unused.size > 0) throw new Error("it has a round that the method does not ask for");
  return result;
}

function chargesIn({ rounds }: Signed, terms: Terms): Record<string, ShownCost> {
  const { study, reservation, budget } = terms.prepared;
  const charged = new Map<string, Cost>();
  const add = (site: string, cost: Cost): void => {
    const total = settle(addCosts(charged.get(site) ?? NO_COST, cost), reservation);
    // A curated study is charged whole at a site's first reply, even to a round that was repeated.
    charged.set(
      site,
      study.trust === "curator" || !isWithin(total, reservation) ? reservation : total,
    );
  };
  for (const [at, { request, replies }] of rounds.entries()) {
    for (const { header, value } of replies) add(header.sender, costFromText(value.cost));
    if (replies.length > 0) continue;
    // The sites that answered an abandoned sum are those of the next one.
    const cost = costOver(terms, partsFromWire(request.value), request.value.roster!.sites.length);
    const next = rounds[at + 1]?.request.value.roster;
    for (const site of next ? namesOf(next, terms.manifest) : []) add(site, cost);
  }
  return Object.fromEntries(
    [...charged].map(([site, cost]) => [site, describeCost(cost, budget.delta)]),
  );
}
