// Keeps a ledger that has gone back in time from spending the same budget twice.
import type { LedgerEntry } from "../services/accounts/entries.js";
import { verifyLog, type AuditLog } from "../services/protocol/audit-log.js";
import { BadInput } from "../services/base/errors.js";
import { randomId } from "../services/protocol/identity/keys.js";
import { costFromText, costToText, maxCost } from "../services/privacy/cost.js";
import { closeStudy, type Books } from "./books.js";
import { entryFor, type JournalEntry } from "./ledger/journal.js";
import { blankStudy, type Ledger, type StudyRecord } from "./ledger/ledger.js";

/** The last entry of each study that the ledger has a smaller charge for. */
function missingCharges(ledger: Ledger, entries: readonly JournalEntry[]): JournalEntry[] {
  const latest = new Map(entries.map((entry) => [entry.study, entry]));
  return [...latest.values()].filter(
    (entry) => (ledger.study(entry.study)?.charged.rho ?? -1n) < costFromText(entry.charged).rho,
  );
}

/** Adds the ledger's charges that a journal lacks, as one that is new or was copied early does. */
function catchUp({ ledger, journal }: Books, entries: readonly JournalEntry[]): void {
  const known = new Map(entries.map(({ study, charged }) => [study, costFromText(charged).rho]));
  for (const record of ledger.chargedStudies()) {
    if ((known.get(record.id) ?? 0n) < record.charged.rho) journal.append(entryFor(record, ledger));
  }
}

export const updateJournal = (books: Books): void =>
  catchUp(books, books.journal.read()?.entries ?? []);

function beginJournal(books: Books): void {
  const { ledger, journal } = books;
  const id = randomId(16);
  journal.begin(id);
  catchUp(books, []);
  ledger.set("journalId", id);
  ledger.set("journalLength", undefined);
}

export function doubtLedger(ledger: Ledger, reason: string): void {
  if (ledger.setting("doubt") === undefined) ledger.set("doubt", "unreconciled");
  ledger.note({ kind: "doubted", reason });
}

/** At start-up: pauses the site if its ledger and journal disagree, and erases leftover keys. */
export function checkBooks(books: Books): void {
  const { ledger, journal, vault } = books;
  ledger.transaction(() => {
    if (ledger.setting("doubt")) return;
    const kept = journal.read();
    const id = ledger.setting("journalId");
    if (id === undefined && !kept?.entries.length) return beginJournal(books);
    if (!kept || kept.id !== id) return doubtLedger(ledger, "its journal is missing");
    if (missingCharges(ledger, kept.entries).length > 0) {
      return doubtLedger(ledger, "the journal has charges that the ledger lacks");
    }
    catchUp(books, kept.entries);
  });
  for (const study of vault.studies()) {
    if (ledger.study(study)?.state !== "accepted") vault.erase(study);
  }
}

export type Reconciled =
  { outcome: "reconciled"; added: number } | { outcome: "spent" | "overridden" };

/**
 * Brings a doubted ledger up to its journal, and up to the coordinator's claims unless the steward
 * overrides them. Open studies end first, because the ledger may have forgotten replies that were
 * made under their keys.
 */
export function reconcile(books: Books, override?: string): Reconciled {
  const { ledger, journal } = books;
  if (!ledger.setting("doubt"))
    throw new BadInput("the ledger is not in doubt; nothing was changed");
  if (claimsOf(ledger).open.length > 0 && !override) forfeitOpenStudies(books);
  for (const { id } of ledger.overdue(Infinity)) {
    closeStudy(books, id, "the site was restored", "restored");
  }
  const kept = journal.read();
  const isWhole =
    kept !== undefined &&
    kept.id === (ledger.setting("journalId") ?? kept.id) &&
    kept.entries.length >= Number(ledger.setting("journalLength") ?? 0);
  const reconciled = ledger.transaction(() => {
    const missing = missingCharges(ledger, kept?.entries ?? []);
    for (const entry of missing) addCharge(ledger, entry);
    if (isWhole) ledger.set("journalId", kept.id);
    else if (override) beginJournal(books);
    const claimed = settleClaims(ledger, override !== undefined);
    const result: Reconciled = isWhole
      ? { outcome: "reconciled", added: missing.length + claimed }
      : { outcome: override ? "overridden" : "spent" };
    ledger.set("doubt", result.outcome === "spent" ? "spent" : undefined);
    ledger.note({
      kind: "reconciled",
      ...result,
      reason: override,
      journalLength: journal.read()?.entries.length,
    });
    return result;
  });
  if (reconciled.outcome !== "spent") updateJournal(books);
  return reconciled;
}

function settleClaims(ledger: Ledger, isOverridden: boolean): number {
  const { open, dismissed } = claimsOf(ledger);
  if (isOverridden) dismissed.push(...open.map(({ study }) => study));
  else bookClaims(ledger, open);
  ledger.set("claims", JSON.stringify({ dismissed }));
  return isOverridden ? 0 : open.length;
}

type Charge = Omit<JournalEntry, "audit">;

/**
 * A ledger that lost a study may have lost the pins of the people that it read, who could then be
 * pinned to other cohorts. So the charge counts against everyone, unless the ledger has one of its
 * rounds, and with it those pins. A study that the ledger has priced stays in its own accounts, or a
 * coordinator's claim could move what it spent out of them.
 */
function addCharge(ledger: Ledger, charge: Charge): void {
  const { study, account, dataset, analyst, nonce, least = "0/0" } = charge;
  const known = ledger.study(study) ?? {
    ...blankStudy(study, "closed", ledger.clock.now()),
    nonce,
  };
  const record: StudyRecord = {
    ...{ ...known, outcome: "restored" },
    ...(known.reservation.rho === 0n && { account, dataset, analyst }),
    ...(known.charged.rho === 0n && { register: null, cohorts: null }),
    reason: "its charge was recovered after the ledger had gone back in time",
    reservation: maxCost(known.reservation, costFromText(charge.reservation)),
    charged: maxCost(known.charged, costFromText(charge.charged)),
    least: maxCost(known.least, costFromText(least)),
  };
  ledger.save(record, { kind: "recovered", charged: charge.charged });
}

interface Claims {
  /** They await the steward. */
  open: LedgerEntry[];
  /** Studies for which the steward has overruled the coordinator. */
  dismissed: string[];
}

export function claimsOf(ledger: Ledger): Claims {
  return { open: [], dismissed: [], ...(JSON.parse(ledger.setting("claims") ?? "{}") as object) };
}

/**
 * Ends the open studies of a ledger that was rolled back with its journal. Nothing says how much of
 * each was answered meanwhile, so each costs all that it reserved.
 */
export function forfeitOpenStudies(books: Books): void {
  const { ledger } = books;
  for (const record of ledger.overdue(Infinity)) {
    if (record.state === "accepted") {
      const charged = costToText(record.reservation);
      const charge = { ...record, study: record.id, reservation: charged, charged, least: "0/0" };
      ledger.transaction(() => addCharge(ledger, charge));
    }
    closeStudy(books, record.id, "the site was rolled back", "restored");
  }
}

/** Charges what the coordinator says was spent. */
export function bookClaims(ledger: Ledger, entries: readonly LedgerEntry[]): void {
  for (const { cost, ...entry } of entries) {
    addCharge(ledger, { ...entry, nonce: null, reservation: cost, charged: cost });
  }
}

/** The site's audit log, once it has been checked, against the journal too. */
export function checkedLog({ ledger, journal }: Books): AuditLog {
  const journalled = journal.read()?.entries ?? [];
  const log = ledger.auditLog();
  verifyLog(log);
  // A reconciliation puts on record that the log went back, and how far the journal had come.
  const events = log.entries.map(({ event }) => JSON.parse(event) as { journalLength?: number });
  const explained = events.findLast((event) => event.journalLength !== undefined)?.journalLength;
  for (const { audit } of journalled.slice(explained ?? 0)) {
    if (log.entries[audit.sequence - 1]?.hash === audit.hash) continue;
    throw new BadInput(`audit log: entry ${audit.sequence} is not the one that the journal saw`);
  }
  return log;
}
