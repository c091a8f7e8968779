// An analyst's signature on a study: "nonce.signature". A site takes each nonce once, so a
// coordinator cannot ask the same signed question again.
import { canonicalJson, sha256 } from "../../base/canonical.js";
import { labelled } from "../wire/messages.js";
import { isSignature, randomId, type SigningKey } from "./keys.js";

export const ANALYST_SIGNATURE = /^([0-9a-f]{32})\.([\w-]{86})$/;

const covered = (federation: string, nonce: string, document: unknown): Uint8Array =>
  sha256(canonicalJson([federation, nonce, document]));

export function signStudy(key: SigningKey, federation: string, document: unknown): string {
  const nonce = randomId(16);
  const signature = key.sign("study", covered(federation, nonce, document));
  return `${nonce}.${Buffer.from(signature).toString("base64url")}`;
}

/** The signature's nonce, if it is the key's on this study. */
export function signedNonce(
  publicKey: string,
  text: string,
  federation: string,
  document: unknown,
): string | undefined {
  const [, nonce, signature] = ANALYST_SIGNATURE.exec(text) ?? [];
  if (!nonce || !signature) return undefined;
  const signed = labelled("study", covered(federation, nonce, document));
  return isSignature(publicKey, Buffer.from(signature, "base64url"), signed) ? nonce : undefined;
}
