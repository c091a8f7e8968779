import { nameKey } from "../services/data/labels.js";
import { quoted, Refused } from "../services/base/errors.js";
import { signedNonce } from "../services/protocol/identity/analyst.js";
import { formatLoss } from "../services/present/numbers.js";
import { Budget } from "../services/privacy/budget.js";
import { fitsCap } from "../services/privacy/cost.js";
import type { Terms } from "../services/protocol/terms.js";
import type { PreparedStudy } from "../services/study/prepare.js";
import { entryOf, type AnalystRules, type DatasetRules, type Rules } from "./rules.js";

export interface Permission {
  /** Set if the study is signed with the analyst's pinned key. */
  nonce: string | undefined;
  needsApproval: boolean;
}

/** Holds a study against the steward's rules, and throws Refused with the rule that it breaks. */
export function permit(terms: Terms, rules: Rules): Permission {
  const { analyst: name, dataset } = terms.offer.value;
  const { policy } = rules;
  const { prepared } = terms;
  const analyst = entryOf(rules.analysts, name);
  if (!analyst && policy.unlistedAnalysts === "refuse")
    throw forbids(`the analyst ${quoted(name)}`);
  const nonce = authenticate(terms, analyst?.key);
  if (!nonce && policy.unsigned === "refuse") {
    throw forbids("a study that is not signed with a key that the steward has pinned");
  }
  if (!entryOf(rules.datasets, dataset)) throw forbids(`the data set ${quoted(dataset)}`);
  if (analyst?.datasets?.includes(dataset) === false) {
    throw forbids(`the data set ${quoted(dataset)} for this analyst`);
  }
  if (!policy.trust.includes(prepared.study.trust)) throw forbids(`${prepared.study.trust} trust`);
  if (!policy.bySite && prepared.analyses.some((analysis) => analysis.comparesSites)) {
    throw forbids("results by site");
  }
  for (const limits of [policy, entryOf(rules.datasets, dataset), analyst]) {
    if (limits) checkLimits(prepared, limits);
  }
  return { nonce, needsApproval: (analyst?.approval ?? policy.approval) === "manual" };
}

const forbids = (what: string): Refused => new Refused(`its policy does not allow ${what}`);

function authenticate({ offer, document }: Terms, key: string | undefined): string | undefined {
  if (key === undefined) return undefined;
  const { analyst, analystSignature } = offer.value;
  const nonce = signedNonce(key, analystSignature, offer.header.federation, document);
  if (nonce) return nonce;
  throw new Refused(`the study is not signed with the key pinned for ${quoted(analyst)}`);
}

function checkLimits(
  { analyses, reservation }: PreparedStudy,
  { methods, columns, perStudy }: AnalystRules | DatasetRules,
): void {
  const allowed = columns && new Set(columns.map(nameKey));
  for (const analysis of analyses) {
    if (methods?.includes(analysis.method) === false)
      throw forbids(`the method ${analysis.method}`);
    const closed =
      allowed && [...analysis.columns.used].find((name) => !allowed.has(nameKey(name)));
    if (closed) throw forbids(`the column ${quoted(closed)}`);
  }
  if (perStudy && !fitsCap(reservation, perStudy)) {
    throw forbids(`a study that costs more than ${formatLoss(Budget.of(perStudy))}`);
  }
}
