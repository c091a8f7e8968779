import { atLeast, repeated, type Hold, type Purse } from "../../services/accounts/holds.js";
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
import { costFromText, costToText, NO_COST, type Cost } from "../../services/privacy/cost.js";
import { settle } from "../../services/privacy/limit.js";
import type { Request } from "../request.js";
import type { LedgerDatabase } from "./database.js";

export type StudyState = "pending" | "approved" | "accepted" | "closed" | "refused";

/** How a study ended. The first four are the coordinator's word. */
export type Outcome =
  "done" | "failed" | "cancelled" | "refused" | "rejected" | "lapsed" | "restored";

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
  /** What its rounds have cost. */
  charged: Cost;
  /** The policy's least charge, when the study was accepted. */
  least: Cost;
  /** Which load of the data its rounds have read. */
  snapshot: string | null;
  reason: string | null;
  outcome: Outcome | null;
}

export const reservedBy = ({ reservation, least }: StudyRecord): Cost =>
  atLeast(reservation, least);

export const spentBy = ({ charged, reservation, least }: StudyRecord): Cost =>
  atLeast(settle(charged, reservation), least);

/** What a study counts for against the caps just now. */
export const heldBy = (record: StudyRecord): Cost =>
  record.state === "accepted" ? reservedBy(record) : spentBy(record);

const CHANGING = [
  ...["state", "account", "dataset", "analyst", "register", "cohorts", "reservation", "charged"],
  ...["least", "held", "snapshot", "reason", "outcome"],
];

type StudyRow = Omit<StudyRecord, "request" | "reservation" | "charged" | "least" | "cohorts"> &
  Record<"reservation" | "charged" | "least" | "held", string> &
  Record<"request" | "cohorts" | "founding", string | null>;

/** What was spent before a register had cohorts counts against those that were declared first. */
const WITH_FOUNDING = "studies left join registers on registers.name = studies.register";

const cohortsIn = ({
  cohorts,
  founding,
}: Pick<StudyRow, "cohorts" | "founding">): string[] | null =>
  JSON.parse(cohorts ?? founding ?? "null") as string[] | null;

function recordIn(row: StudyRow): StudyRecord {
  const { id, received, state, digest, account, dataset, analyst, register, nonce, request } = row;
  return {
    id,
    received,
    state,
    digest,
    account,
    dataset,
    analyst,
    register,
    nonce,
    request: request === null ? null : (JSON.parse(request) as Request),
    cohorts: cohortsIn(row),
    deadline: row.deadline,
    reservation: costFromText(row.reservation),
    charged: costFromText(row.charged),
    least: costFromText(row.least),
    snapshot: row.snapshot,
    reason: row.reason,
    outcome: row.outcome,
  };
}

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
  /** Charges that the coordinator has and could not prove. */
  claims: string;
  /** Each data set's digest, by version. It never leaves the site. */
  contents: string;
  notified: string;
}

/** A record with nothing reserved or charged. */
export function blankStudy(id: string, state: StudyState, now: number): StudyRecord {
  return {
    ...{ id, state, received: now, deadline: now, digest: "", nonce: null, request: null },
    ...{ account: "standard", dataset: "", analyst: "", reservation: NO_COST, charged: NO_COST },
    ...{
      register: null,
      cohorts: null,
      least: NO_COST,
      snapshot: null,
      reason: null,
      outcome: null,
    },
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

  /** The studies that count against the caps. */
  holdingStudies(): StudyRecord[] {
    return this.select("where held != '0/0'");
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
    const { request, cohorts } = study;
    const costs = [study.reservation, study.charged, heldBy(study)].map(costToText);
    this.database.run(
      `insert into studies values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
       on conflict (id) do update set (${CHANGING.join()})
         = (${CHANGING.map((column) => `excluded.${column}`).join()})`,
      ...[study.id, study.received, study.state, study.digest, study.account, study.dataset],
      ...[study.analyst, study.nonce, request && JSON.stringify(request), study.deadline],
      ...[...costs, study.snapshot, study.reason, study.register],
      ...[cohorts && JSON.stringify(cohorts), costToText(study.least), study.outcome],
    );
    this.note({ ...event, study: study.id });
  }

  /** What open studies have reserved and finished ones have spent. */
  holds(): Hold[] {
    const rows = this.database.all<StudyRow & { times: number }>(
      `select account, dataset, analyst, register, cohorts, founding, held, count(*) as times
       from ${WITH_FOUNDING} where held != '0/0'
       group by account, dataset, analyst, register, cohorts, held`,
    );
    return rows.map(({ account, dataset, analyst, register, held, times, ...row }) => ({
      ...{ account, dataset, analyst, register, cohorts: cohortsIn(row) },
      cost: repeated(costFromText(held), times),
    }));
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
    const sql = `select studies.*, founding from ${WITH_FOUNDING} ${clause}`;
    return this.database.all<StudyRow>(sql, ...values).map(recordIn);
  }
}
