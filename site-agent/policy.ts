import { allowedTo, breachBy, tooDear } from "../services/accounts/permit.js";
import { quoted, Refused } from "../services/base/errors.js";
import { signedNonce } from "../services/protocol/identity/analyst.js";
import type { Terms } from "../services/protocol/terms.js";
import type { Rules } from "./rules.js";

export interface Permission {
  /** Set if the study is signed with the analyst's pinned key. */
  nonce: string | undefined;
  needsApproval: boolean;
}

/** Holds a study against the steward's rules, and throws Refused with the rule that it breaks. */
export function permit(terms: Terms, rules: Rules): Permission {
  const { prepared, offer } = terms;
  const allowed = allowedTo(offer.value, rules);
  const nonce = authenticate(terms, allowed.key);
  const breach = breachBy(prepared, allowed, rules) ?? tooDear(prepared.reservation, allowed);
  if (breach) throw new Refused(breach);
  return { nonce, needsApproval: allowed.needsApproval };
}

function authenticate({ offer, document }: Terms, key: string | undefined): string | undefined {
  if (key === undefined) return undefined;
  const { analyst, analystSignature } = offer.value;
  const nonce = signedNonce(key, analystSignature, offer.header.federation, document);
  if (nonce) return nonce;
  throw new Refused(`the study is not signed with the key pinned for ${quoted(analyst)}`);
}
