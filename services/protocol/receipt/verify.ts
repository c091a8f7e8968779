import { canonicalJson, sha256 } from "../../base/canonical.js";
import { messageOf } from "../../base/errors.js";
import { METHODS_VERSION } from "../../methods/registry.js";
import { systemEntropy } from "../../privacy/entropy.js";
import type { Backend } from "../../study/backend.js";
import { runStudy } from "../../study/run.js";
import { isSignature } from "../identity/keys.js";
import { Manifest } from "../identity/manifest.js";
import { checkRequest } from "../request.js";
import { readTerms, type Terms } from "../terms.js";
import { totalOf } from "../total.js";
import { checkReceipt, type Verified } from "./check.js";
import { hold, type Signed } from "./signatures.js";

export type { Verified };

const primitives = {
  sha256,
  isSignature,
  fromBase64: (text: string): Uint8Array => Buffer.from(text, "base64"),
};

/** Checks a receipt offline. If this release's methods made it, they are run again on its replies. */
export async function verifyReceipt(document: unknown): Promise<Verified> {
  const { receipt, signed, verified } = await checkReceipt(document, primitives);
  const replayed = verified.trust !== "curator";
  if (verified.methodsVersion !== METHODS_VERSION) {
    return replayed ? { ...verified, notReplayed: "version" } : verified;
  }
  const terms = readTerms(signed.offer, new Manifest(receipt.manifest), receipt.dictionary);
  const outcome = await replay(terms, signed, replayed).catch((error: unknown) =>
    hold(false, messageOf(error)),
  );
  if (!replayed) return verified;
  hold(canonicalJson(outcome) === canonicalJson(receipt.result), "the replies give another result");
  const { notReplayed, ...proven } = verified;
  return { ...proven, replayed };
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
