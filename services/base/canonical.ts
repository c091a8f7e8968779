import { createHash } from "node:crypto";
import { canonicalJson } from "./canonical-json.js";

export { canonicalJson };

export function sha256(data: Uint8Array | string): Uint8Array {
  return createHash("sha256").update(data).digest();
}

export function hex(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("hex");
}

/** The SHA-256 digest of a document's canonical text, in hexadecimal. */
export function fingerprint(document: unknown): string {
  return hex(sha256(canonicalJson(document)));
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}
