import {
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  randomBytes,
  sign,
  verify,
  type KeyObject,
} from "node:crypto";
import { BadInput } from "../../base/errors.js";
import { labelled } from "../wire/messages.js";

/** An Ed25519 key that signs. It never prints. */
export class SigningKey {
  readonly #key: KeyObject;
  readonly publicKey: string;

  private constructor(key: KeyObject) {
    this.#key = key;
    this.publicKey = createPublicKey(key).export({ format: "jwk" }).x!;
  }

  static generate(): SigningKey {
    const { privateKey } = generateKeyPairSync("ed25519", {
      privateKeyEncoding: { type: "pkcs8", format: "pem" },
      publicKeyEncoding: { type: "spki", format: "pem" },
    });
    return SigningKey.fromPem(privateKey);
  }

  static fromPem(pem: string): SigningKey {
    try {
      const key = createPrivateKey(pem);
      if (key.asymmetricKeyType === "ed25519") return new SigningKey(key);
    } catch {
      // One message serves for a damaged key and for a key of another kind.
    }
    throw new BadInput("the signing key is not an Ed25519 key in PEM form");
  }

  toPem(): string {
    return this.#key.export({ type: "pkcs8", format: "pem" }).toString();
  }

  sign(label: string, ...parts: Uint8Array[]): Uint8Array {
    return sign(null, labelled(label, ...parts), this.#key);
  }
}

/** Importing a key costs a fifth of what a check does, and the same few keys sign everything. */
const imported = new Map<string, KeyObject>();
const MAX_IMPORTED = 20_000;

export function isSignature(publicKey: string, signature: Uint8Array, signed: Uint8Array): boolean {
  if (imported.size >= MAX_IMPORTED) imported.clear();
  if (!imported.has(publicKey)) {
    const key = { kty: "OKP", crv: "Ed25519", x: publicKey };
    imported.set(publicKey, createPublicKey({ key, format: "jwk" }));
  }
  return verify(null, signed, imported.get(publicKey)!, signature);
}

/** Unguessable text that is safe in a URL, a file name or a command. */
export function randomId(bytes: number): string {
  return randomBytes(bytes).toString("hex");
}
