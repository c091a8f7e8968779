// What makes a long simulation quicker, and changes no outcome in one where nobody forges.
import crypto, { createHmac, KeyObject, type JsonWebKeyInput } from "node:crypto";
import { syncBuiltinESMExports } from "node:module";
import { LedgerDatabase } from "../../site-agent/ledger/database.js";

const publicKeys = new WeakMap<KeyObject, string>();

/** The first release passes its keys as JWKs. */
type Key = KeyObject | JsonWebKeyInput;

function publicKeyOf(key: Key): string {
  if (!(key instanceof KeyObject)) return key.key.x!;
  if (!publicKeys.has(key)) publicKeys.set(key, key.export({ format: "jwk" }).x!);
  return publicKeys.get(key)!;
}

/**
 * Until the function that it returns is called, a digest of the key and the bytes stands for their
 * signature. It passes with that key and those bytes alone. Real signatures are checked as usual.
 */
export function useQuickSignatures(): () => void {
  const { sign, verify } = crypto;
  const markOf = (key: Key, data: Uint8Array): Buffer =>
    createHmac("sha512", publicKeyOf(key)).update(data).digest();
  const use = (functions: object): void => {
    Object.assign(crypto, functions);
    syncBuiltinESMExports();
  };
  use({
    sign: (_: null, data: Uint8Array, key: KeyObject) => markOf(key, data),
    verify: (algorithm: null, data: Uint8Array, key: Key, signature: Uint8Array) =>
      markOf(key, data).equals(signature) || verify(algorithm, data, key, signature),
  });
  return () => use({ sign, verify });
}

/** A ledger that no other process writes to, so that a query's rows hold until its own next write. */
export class UnsharedDatabase extends LedgerDatabase {
  declare private known: Map<string, unknown[]> | undefined;

  override all(sql: string, ...values) {
    if (!/^select .* from (settings|studies)/s.test(sql)) return super.all(sql, ...values);
    const name = `${sql} ${values.join()}`;
    if (!this.known?.has(name)) (this.known ??= new Map()).set(name, super.all(sql, ...values));
    return this.known.get(name);
  }

  override run(sql: string, ...values) {
    this.known?.clear();
    super.run(sql, ...values);
  }

  override transaction(work) {
    try {
      return super.transaction(work);
    } catch (error) {
      this.known?.clear();
      throw error;
    }
  }
}
