// Compares the ledger with the coordinator's. A journal that was rolled back with its ledger, as by
// a machine's snapshot, shows nothing amiss; the replies that the site once signed do.
import {
  entriesFingerprint,
  parseEntry,
  type LedgerEntry,
} from "../../services/accounts/entries.js";
import {
  addCosts,
  costFromText,
  maxCost,
  NO_COST,
  type Cost,
} from "../../services/privacy/cost.js";
import { openEnvelope } from "../../services/protocol/identity/envelope.js";
import type { Body, Claim, Message } from "../../services/protocol/wire/messages.js";
import { entryOf } from "../books.js";
import { spentBy, type Ledger } from "./ledger.js";
import {
  bookClaims,
  claimsOf,
  doubtLedger,
  forfeitOpenStudies,
  updateJournal,
} from "../reconcile.js";
import type { Site } from "../site.js";

/** Takes in the review's claims, and then states what the ledger holds. */
export function answerReview({ value }: Message<"review">, site: Site): Body {
  const { ledger } = site;
  if (!ledger.setting("doubt")) catchUp(value.claims, site);
  const unsettled = new Set(value.unsettled);
  const others = ledger.holdingStudies().filter(({ id }) => !unsettled.has(id));
  const settled = others.filter(({ state }) => state !== "accepted").map(entryOf);
  const agrees = entriesFingerprint(settled) === value.settledFingerprint;
  const entries = [
    ...[...unsettled]
      .flatMap((id) => ledger.study(id) ?? [])
      .filter(({ state }) => state !== "pending" && state !== "approved")
      .map(entryOf),
    ...others.filter(({ state }) => state === "accepted").map(entryOf),
    ...(agrees ? [] : settled),
  ];
  return { case: "statement", value: { agrees, entries: JSON.stringify(entries) } };
}

/**
 * Charges what the site's own signatures prove. On the coordinator's word alone it only pauses, or
 * a coordinator could use up a budget without the steward's approval.
 */
function catchUp(claims: readonly Claim[], site: Site): void {
  const { ledger, log } = site;
  const missing = claims
    .map(({ entry, proofs }) => ({ entry: parseEntry(entry), proofs }))
    .filter(({ entry }) => isMissing(entry, ledger));
  if (missing.length === 0) return;
  const isProven = missing.every(
    ({ entry, proofs }) => costFromText(entry.cost).rho <= provenBy(proofs, entry.study, site).rho,
  );
  const entries = missing.map(({ entry }) => entry);
  const studies = entries.length;
  if (!isProven) {
    ledger.transaction(() => {
      ledger.set("claims", JSON.stringify({ ...claimsOf(ledger), open: entries }));
      doubtLedger(ledger, "the coordinator has charges that the ledger lacks");
    });
    return log.error({ studies }, "the ledger seems rolled back: see veilsum site reconcile");
  }
  forfeitOpenStudies(site);
  ledger.transaction(() => bookClaims(ledger, entries));
  updateJournal(site);
  log.warn({ studies }, "the ledger was rolled back, and has caught up from its signed replies");
}

function isMissing({ study, cost }: LedgerEntry, ledger: Ledger): boolean {
  const known = ledger.study(study);
  const isDismissed = claimsOf(ledger).dismissed.includes(study);
  return !isDismissed && (known ? spentBy(known).rho : 0n) < costFromText(cost).rho;
}

/** The most that the site has signed for in one study: at its close, or over its rounds. */
function provenBy(proofs: readonly Uint8Array[], study: string, { sender }: Site): Cost {
  const ownKey = (name: string): string | undefined =>
    name === sender.name ? sender.key.publicKey : undefined;
  const rounds = new Map<number, Cost>();
  let closed = NO_COST;
  for (const bytes of proofs) {
    let message: Message;
    try {
      message = openEnvelope(bytes, sender.federation, ownKey);
    } catch {
      // As under a key that the site has replaced: the steward must then decide.
      continue;
    }
    if (message.header.study !== study) continue;
    if (message.kind === "closed") closed = costFromText(message.value.cost);
    if (message.kind === "sumReply") {
      rounds.set(message.header.round, costFromText(message.value.cost));
    }
  }
  return maxCost(closed, addCosts(...rounds.values()));
}
