import crypto, { KeyObject, type JsonWebKeyInput } from "node:crypto";
import { syncBuiltinESMExports } from "node:module";

const publicKeys = new WeakMap<KeyObject, string>();

/** The first release passes its keys as JWKs. */
type Key = KeyObject | JsonWebKeyInput;

function publicKeyOf(key: Key): string {
  if (!(key instanceof KeyObject)) return key.key.x!;
  if (!publicKeys.has(key)) publicKeys.set(key, key.export({ format: "jwk" }).x!);
  return publicKeys.get(key)!;
}

/**
 * Until the function that it returns is called, a signature that this process has made, with the
 * same key and over the same bytes, passes without the arithmetic. Any other is checked as usual.
 */
export function rememberSignatures(): () => void {
  const { sign, verify } = crypto;
  const made = new Map<string, Buffer>();
  const nameOf = (key: Key, data: Uint8Array): string =>
    publicKeyOf(key) + Buffer.from(data).toString("latin1");
  const use = (functions: object): void => {
    Object.assign(crypto, functions);
    syncBuiltinESMExports();
  };
  use({
    sign(algorithm: null, data: Uint8Array, key: KeyObject) {
      const signature = sign(algorithm, data, key);
      made.set(nameOf(key, data), Buffer.from(signature));
      return signature;
    },
    verify: (algorithm: null, data: Uint8Array, key: Key, signature: Uint8Array) =>
      made.get(nameOf(key, data))?.equals(signature) || verify(algorithm, data, key, signature),
  });
  return () => use({ sign, verify });
}
