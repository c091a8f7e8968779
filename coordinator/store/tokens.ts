import type { Caller, TokenView } from "../../services/api/schemas.js";
import { hex, sha256 } from "../../services/base/canonical.js";
import { randomId } from "../../services/protocol/identity/keys.js";
import { DAY } from "../../services/protocol/identity/validity.js";
import type { Store } from "./store.js";
import type { Tables } from "./tables.js";

export const TOKEN_PREFIX = "veilsum_";
/** Of a token that stands for a sign-in at the identity provider. */
export const SESSION_PREFIX = `${TOKEN_PREFIX}session_`;

/** Secrets are random and long, so a plain hash keeps a copy of the store from revealing them. */
export const hashOf = (secret: string): string => hex(sha256(secret));

const viewOf = ({ id, name, role, expires, revoked }: Tables["tokens"]): TokenView => ({
  ...{ id, name, role },
  expires: new Date(expires).toISOString(),
  revoked: revoked === 1,
});

export function createToken(
  store: Store,
  { name, role, days }: Caller & { days: number },
  by: string,
  prefix = TOKEN_PREFIX,
): Promise<TokenView & { token: string }> {
  const token = prefix + randomId(32);
  return store.write(async ({ db, now, note }) => {
    const expires = Math.floor(now + days * DAY);
    const row = { id: randomId(6), hash: hashOf(token), name, role, expires, revoked: 0 };
    await db.insertInto("tokens").values(row).execute();
    await note({ kind: "token created", ...viewOf(row), by });
    return { ...viewOf(row), token };
  });
}

export async function listTokens(store: Store): Promise<TokenView[]> {
  const rows = await store.read((db) =>
    db.selectFrom("tokens").selectAll().orderBy("name").orderBy("expires").execute(),
  );
  return rows.map(viewOf);
}

export function revokeToken(store: Store, id: string, by: string): Promise<TokenView | undefined> {
  return store.write(async ({ db, note }) => {
    const revoke = db.updateTable("tokens").set({ revoked: 1 }).where("id", "=", id);
    const row = await revoke.returningAll().executeTakeFirst();
    if (row) await note({ kind: "token revoked", id, by });
    return row && viewOf(row);
  });
}

export async function findToken(store: Store, token: string): Promise<TokenView | undefined> {
  const row = await store.read((db) =>
    db.selectFrom("tokens").selectAll().where("hash", "=", hashOf(token)).executeTakeFirst(),
  );
  return row && viewOf(row);
}
