// The cryptography that checking a receipt needs, for a browser.
import { sha256 } from "@noble/hashes/sha2";
import nacl from "tweetnacl";
import type { Primitives } from "../../../../services/protocol/receipt/signatures.js";

/** The order of Ed25519's base point (RFC 8032, section 5.1). */
const ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;

function fromBase64(text: string): Uint8Array {
  const binary = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

/** RFC 8032 requires S below the order. TweetNaCl does not check that, and Node does. */
function isSignature(publicKey: string, signature: Uint8Array, signed: Uint8Array): boolean {
  const key = fromBase64(publicKey);
  if (signature.length !== nacl.sign.signatureLength || key.length !== nacl.sign.publicKeyLength)
    return false;
  const s = signature.subarray(32).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return s < ORDER && nacl.sign.detached.verify(signed, signature, key);
}

export const PRIMITIVES: Primitives = { sha256, isSignature, fromBase64 };
