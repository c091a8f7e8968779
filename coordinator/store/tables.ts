import type { Role, StudyState } from "../../services/api/schemas.js";
import type { AuditEntry } from "../../services/protocol/audit-log.js";
import type { Account } from "../../services/results/result.js";
import type { ColumnType, Kysely } from "kysely";

/** SQLite gives an ArrayBuffer, and PostgreSQL a Buffer. */
type Bytes = ColumnType<ArrayBuffer | Uint8Array, Uint8Array, Uint8Array>;

export const bytesOf = (stored: ArrayBuffer | Uint8Array): Uint8Array =>
  stored instanceof Uint8Array ? stored : new Uint8Array(stored);

/** Times are milliseconds since 1970, costs are text, and whatever users wrote is inside JSON. */
export interface Tables {
  meta: { name: string; value: string };
  audit: AuditEntry;
  /** Manifests and dictionaries, by fingerprint. */
  documents: { fingerprint: string; body: string };
  sites: {
    name: string;
    key: string | null;
    /** The name in the one certificate that may connect. */
    certificate: string | null;
    status: string | null;
  };
  invitations: { site: string; hash: string; certificate: string; expires: number };
  tokens: { id: string; hash: string; name: string; role: Role; expires: number; revoked: number };
  replicas: { id: string; until: number };
  studies: {
    id: string;
    sequence: number;
    state: StudyState;
    analyst: string;
    account: Account;
    summary: string;
    idempotency: string | null;
    request: string;
    /** Equal for studies that may share a result. */
    identity: string | null;
    created: number;
    deadline: number;
    finished: number | null;
    reservation: string;
    held: string;
    error: string | null;
    owner: string | null;
    /** Grows whenever the study changes hands. A write under an older one is refused. */
    epoch: number;
  };
  bodies: {
    study: string;
    offer: Bytes;
    seed: string;
    /** Sites that the study went on without, with the reasons. */
    absent: string;
    members: string | null;
    result: string | null;
    conclusion: Bytes | null;
  };
  events: { study: string; sequence: number; body: string };
  rounds: {
    study: string;
    round: number;
    step: number;
    request: Bytes;
    sites: string;
    /** The most that a site on the roster may have been charged. */
    cost: string;
    state: "open" | "answered" | "abandoned";
    survivors: string | null;
    /** The sites that answered, by the cost that they signed for. */
    charged: string | null;
  };
  replies: { study: string; round: number; position: number; envelope: Bytes };
  outputs: { study: string; step: number; body: string };
  holds: {
    study: string;
    site: string;
    account: Account;
    dataset: string;
    analyst: string | null;
    register: string | null;
    cohorts: string | null;
    held: string;
    state: "open" | "closing" | "settled";
    /** The site's signed word on what it spent. */
    closed: Bytes | null;
  };
  accounts: { name: string; payer: string | null; rho: string; epsilon: string; impure: number };
}

export type Database = Kysely<Tables>;
