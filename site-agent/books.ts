import type { LedgerEntry } from "../services/accounts/entries.js";
import { costToText } from "../services/privacy/cost.js";
import type { Body, Message } from "../services/protocol/wire/messages.js";
import { dropEnvelopes } from "./ledger/envelopes.js";
import type { Journal } from "./ledger/journal.js";
import {
  blankStudy,
  reservedBy,
  spentBy,
  type Ledger,
  type Outcome,
  type StudyRecord,
} from "./ledger/ledger.js";
import type { Vault } from "./ledger/vault.js";

/** All that a site writes down. */
export interface Books {
  ledger: Ledger;
  journal: Journal;
  vault: Vault;
}

export const isOver = ({ state }: StudyRecord): boolean =>
  state === "closed" || state === "refused";

export const isPaused = (ledger: Ledger): boolean =>
  ledger.setting("paused") === "yes" || ledger.setting("doubt") === "unreconciled";

/**
 * Ends a study for good: what it did not spend is free again, and its key is erased. An unknown
 * study is recorded too, so that its offer, arriving late, reserves nothing.
 */
export function closeStudy(
  { ledger, vault }: Books,
  id: string,
  reason: string,
  outcome: Outcome | null = null,
): StudyRecord {
  const closed = ledger.transaction(() => {
    const known = ledger.study(id);
    if (known && isOver(known)) return known;
    const record: StudyRecord = {
      ...(known ?? blankStudy(id, "closed", ledger.clock.now())),
      ...{ state: "closed", reason, outcome },
    };
    ledger.save(record, { kind: "closed", reason, outcome, charged: costToText(record.charged) });
    dropEnvelopes(ledger.database, id);
    return record;
  });
  vault.erase(id);
  return closed;
}

const ENDINGS = new Map<string, string>([
  ["done", "the analyst has the result"],
  ["failed", "the study failed, and gave no result"],
  ["cancelled", "the study was cancelled, and gave no result"],
  ["refused", "a site refused to go on, and the study gave no result"],
] satisfies [Outcome, string][]);

/** Closes a study at the coordinator's word, and says what it cost. */
export function answerClose({ header, value }: Message<"close">, books: Books): Body {
  const reason = ENDINGS.get(value.outcome);
  const outcome = reason ? (value.outcome as Outcome) : null;
  const entry = entryOf(closeStudy(books, header.study, reason ?? "the study is over", outcome));
  return { case: "closed", value: { cost: entry.cost, entry: JSON.stringify(entry) } };
}

export function entryOf(record: StudyRecord): LedgerEntry {
  const { id: study, account, dataset, analyst, register, cohorts, state } = record;
  return {
    ...{ study, account, dataset, analyst, register, cohorts },
    cost: costToText(spentBy(record)),
    reserved: state === "accepted" ? costToText(reservedBy(record)) : undefined,
  };
}
