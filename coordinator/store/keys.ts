// The coordinator's public keys, past and planned.
import type { Succession } from "../../services/protocol/identity/check-in.js";
import type { Database } from "./tables.js";

export interface KeyHistory {
  /** Signing keys that have been replaced. Stored studies bear their signatures. */
  former: string[];
  succession?: Succession | undefined;
  /** The sites whose stewards have accepted the succession. */
  consents: string[];
}

export async function keyHistory(db: Database): Promise<KeyHistory> {
  const row = await db
    .selectFrom("meta")
    .select("value")
    .where("name", "=", "keys")
    .executeTakeFirst();
  return row ? (JSON.parse(row.value) as KeyHistory) : { former: [], consents: [] };
}

export async function setKeyHistory(db: Database, history: KeyHistory): Promise<void> {
  await db.deleteFrom("meta").where("name", "=", "keys").execute();
  await db
    .insertInto("meta")
    .values({ name: "keys", value: JSON.stringify(history) })
    .execute();
}
