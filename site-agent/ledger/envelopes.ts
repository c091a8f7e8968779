// The messages that an open study needs after a restart: its offer, and each reply that was charged.
import type { LedgerDatabase } from "./database.js";

export function keepOffer(database: LedgerDatabase, study: string, envelope: Uint8Array): void {
  database.run("insert into offers values (?, ?)", study, envelope);
}

export function keptOffer(database: LedgerDatabase, study: string): Uint8Array {
  const sql = "select envelope from offers where study = ?";
  return new Uint8Array(database.all<{ envelope: ArrayBuffer }>(sql, study)[0]!.envelope);
}

export interface KeptReply {
  /** Of the request. */
  digest: string;
  envelope: Uint8Array;
}

/** Fails if the round has a reply already. */
export function keepReply(
  database: LedgerDatabase,
  study: string,
  round: number,
  { digest, envelope }: KeptReply,
): void {
  database.run("insert into replies values (?, ?, ?, ?)", study, round, digest, envelope);
}

export function keptReply(
  database: LedgerDatabase,
  study: string,
  round: number,
): KeptReply | undefined {
  const sql = "select digest, envelope from replies where study = ? and round = ?";
  const [row] = database.all<{ digest: string; envelope: ArrayBuffer }>(sql, study, round);
  return row && { digest: row.digest, envelope: new Uint8Array(row.envelope) };
}

export function dropEnvelopes(database: LedgerDatabase, study: string): void {
  database.run("delete from offers where study = ?", study);
  database.run("delete from replies where study = ?", study);
}
