import { costToText } from "../services/privacy/cost.js";
import { dropEnvelopes } from "./ledger/envelopes.js";
import type { Journal } from "./ledger/journal.js";
import { blankStudy, type Ledger, type StudyRecord } from "./ledger/ledger.js";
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
export function closeStudy({ ledger, vault }: Books, id: string, reason: string): StudyRecord {
  const closed = ledger.transaction(() => {
    const known = ledger.study(id);
    if (known && isOver(known)) return known;
    const record: StudyRecord = {
      ...(known ?? blankStudy(id, "closed", ledger.clock.now())),
      state: "closed",
      reason,
    };
    ledger.save(record, { kind: "closed", reason, charged: costToText(record.charged) });
    dropEnvelopes(ledger.database, id);
    return record;
  });
  vault.erase(id);
  return closed;
}
