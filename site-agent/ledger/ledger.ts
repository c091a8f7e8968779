import {
  exportLog,
  extendLog,
  type AuditEntry,
  type AuditEvent,
  type AuditHead,
  type AuditLog,
} from "../../services/protocol/audit-log.js";
import type { Clock } from "../../services/base/clock.js";
import type { SigningKey } from "../../services/protocol/identity/keys.js";
import type { Account } from "../../services/results/result.js";
import { costFromText, costToText, NO_COST, type Cost } from "../../services/privacy/cost.js";
import { settle } from "../../services/privacy/limit.js";
import type { Request } from "../request.js";
import type { LedgerDatabase } from "./database.js";

/** What a cost is booked to. */
export interface Purse {
  account: Account;
  dataset: string;
  analyst: string;
}

export interface Hold extends Purse {
  cost: Cost;
}

export type StudyState = "pending" | "approved" | "accepted" | "closed" | "refused";

export interface StudyRecord extends Purse {
  id: string;
  received: number;
  state: StudyState;
  /** Of the offer. */
  digest: string;
  /** From the analyst's signature, if it was checked. */
  nonce: string | null;
  request: Request | null;
  deadline: number;
  reservation: Cost;
  charged: Cost;
  /** Which load of the data its rounds have read. */
  snapshot: string | null;
  reason: string | null;
}

type StudyRow = Omit<StudyRecord, "request" | "reservation" | "charged"> &
  Record<"reservation" | "charged" | "held", string> & { request: string | null };

interface Settings {
  paused: "yes";
  /** The ledger may be behind what was spent: it awaits reconciling, or that proved impossible. */
  doubt: "unreconciled" | "spent";
  manifest: string;
  proposedManifest: string;
  journalId: string;
  /** In a backup: how many entries the journal had by then. */
  journalLength: string;
  auditHead: string;
  lineage: string;
}

/** A record with nothing reserved or charged. */
export function blankStudy(id: string, state: StudyState, now: number): StudyRecord {
  return {
    ...{ id, state, received: now, deadline: now, digest: "", nonce: null, request: null },
    ...{ account: "standard", dataset: "", analyst: "", reservation: NO_COST, charged: NO_COST },
    ...{ snapshot: null, reason: null },
  };
}

/** A site's own account of what it has promised and spent. Writes belong inside `transaction`. */
export class Ledger {
  constructor(
    readonly database: LedgerDatabase,
    private readonly key: SigningKey,
    readonly clock: Clock,
  ) {}

  transaction<Result>(work: () => Result): Result {
    return this.database.transaction(work);
  }

  study(id: string): StudyRecord | undefined {
    return this.select("where id = ?", id)[0];
  }

  studiesIn(state: StudyState): StudyRecord[] {
    return this.select("where state = ? order by received", state);
  }

  latestStudies(count: number): StudyRecord[] {
    return this.select("where digest != '' or held != '0/0' order by received desc limit ?", count);
  }

  chargedStudies(): StudyRecord[] {
    return this.select("where charged != '0/0'");
  }

  overdue(time: number): StudyRecord[] {
    return this.select("where state in ('pending', 'approved', 'accepted') and deadline < ?", time);
  }

  countOpen(): number {
    const sql =
      "select count(*) as n from studies where state in ('pending', 'approved', 'accepted')";
    return this.database.all<{ n: number }>(sql)[0]!.n;
  }

  hasNonce(nonce: string): boolean {
    return this.select("where nonce = ?", nonce).length > 0;
  }

  /** Stores a study's new state, with the event that led to it. */
  save(study: StudyRecord, event: AuditEvent): void {
    const { reservation, charged, request } = study;
    const held = study.state === "accepted" ? reservation : settle(charged, reservation);
    this.database.run(
      `insert into studies values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
       on conflict (id) do update set (state, account, dataset, analyst, reservation, charged, held,
         snapshot, reason) = (excluded.state, excluded.account, excluded.dataset, excluded.analyst,
         excluded.reservation, excluded.charged, excluded.held, excluded.snapshot, excluded.reason)`,
      ...[study.id, study.received, study.state, study.digest, study.account, study.dataset],
      ...[study.analyst, study.nonce, request && JSON.stringify(request), study.deadline],
      ...[...[reservation, charged, held].map(costToText), study.snapshot, study.reason],
    );
    this.note({ ...event, study: study.id });
  }

  /** What open studies have reserved and finished ones have spent. */
  holds(): Hold[] {
    const rows = this.database.all<Purse & { held: string; times: number }>(
      `select account, dataset, analyst, held, count(*) as times from studies
       where held != '0/0' group by account, dataset, analyst, held`,
    );
    return rows.map(({ held, times, ...purse }) => {
      const { rho, epsilon } = costFromText(held);
      const n = BigInt(times);
      return { ...purse, cost: { rho: rho * n, epsilon: epsilon === null ? null : epsilon * n } };
    });
  }

  setting<Name extends keyof Settings>(name: Name): Settings[Name] | undefined {
    const sql = "select value from settings where name = ?";
    return this.database.all<{ value: Settings[Name] }>(sql, name)[0]?.value;
  }

  set<Name extends keyof Settings>(name: Name, value: Settings[Name] | undefined): void {
    if (value === undefined) this.database.run("delete from settings where name = ?", name);
    else this.database.run("insert or replace into settings values (?, ?)", name, value);
  }

  note(event: AuditEvent): void {
    const { entry, head } = extendLog(this.auditHead(), event, this.clock.now(), this.key);
    const { sequence, time, hash } = entry;
    this.database.run("insert into audit values (?, ?, ?, ?)", sequence, time, entry.event, hash);
    this.set("auditHead", JSON.stringify(head));
  }

  auditHead(): AuditHead | undefined {
    const text = this.setting("auditHead");
    return text === undefined ? undefined : (JSON.parse(text) as AuditHead);
  }

  auditLog(): AuditLog {
    return this.transaction(() => {
      const entries = this.database.all<AuditEntry>("select * from audit order by sequence");
      return exportLog(this.key.publicKey, entries, this.auditHead());
    });
  }

  private select(clause: string, ...values: (string | number)[]): StudyRecord[] {
    const rows = this.database.all<StudyRow>(`select * from studies ${clause}`, ...values);
    return rows.map(({ held, ...row }) => ({
      ...row,
      request: row.request === null ? null : (JSON.parse(row.request) as Request),
      reservation: costFromText(row.reservation),
      charged: costFromText(row.charged),
    }));
  }
}
