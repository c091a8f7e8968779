import {
  createHmac,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  generateKeyPairSync,
  type JsonWebKey,
  type KeyObject,
} from "node:crypto";
import { Refused } from "../../base/errors.js";
import type { MaskPair } from "./masks.js";

/** The curator's place in a pair. Sites have their positions in the manifest. */
export const CURATOR = -1;

/** Node exports a new key as a JWK when asked to; its typings lack that form. */
const generate = generateKeyPairSync as unknown as (
  type: "x25519",
  options: object,
) => { privateKey: JsonWebKey };

/** An X25519 key for one study. It never prints. */
export class AgreementKey {
  readonly #secret: JsonWebKey;
  readonly #key: KeyObject;
  readonly publicKey: Uint8Array;

  private constructor(secret: JsonWebKey) {
    this.#secret = secret;
    this.#key = createPrivateKey({ key: secret, format: "jwk" });
    this.publicKey = Buffer.from(secret.x!, "base64url");
  }

  static generate(): AgreementKey {
    const jwk = { format: "jwk" };
    const options = { privateKeyEncoding: jwk, publicKeyEncoding: jwk };
    return new AgreementKey(generate("x25519", options).privateKey);
  }

  static fromSecret(text: string): AgreementKey {
    return new AgreementKey(JSON.parse(text) as JsonWebKey);
  }

  toSecret(): string {
    return JSON.stringify(this.#secret);
  }

  /** Keys the hash that puts people into partitions. */
  partitionKey(): Uint8Array {
    return createHmac("sha256", this.#secret.d!).update("veilsum partitions").digest();
  }

  /**
   * The secret is tied to the pair's two places. Otherwise a colluder could present an honest
   * site's key as its own, and a third site's masks with the two would cancel each other.
   */
  pairWith(theirKey: Uint8Array, own: number, other: number): MaskPair {
    const places = `veilsum pair ${Math.min(own, other)} ${Math.max(own, other)}`;
    const secret = createHmac("sha256", this.agree(theirKey)).update(places).digest();
    return { secret, sign: own < other ? 1 : -1 };
  }

  private agree(theirKey: Uint8Array): Uint8Array {
    try {
      const key = { kty: "OKP", crv: "X25519", x: Buffer.from(theirKey).toString("base64url") };
      const publicKey = createPublicKey({ key, format: "jwk" });
      return diffieHellman({ privateKey: this.#key, publicKey });
    } catch {
      throw new Refused("the roster holds a key that is not usable");
    }
  }
}
