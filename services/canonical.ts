import { createHash } from "node:crypto";

/** JSON with sorted keys, so that equal documents are equal text. */
export function canonicalJson(value: unknown): string {
  return JSON.stringify(value ?? null, (_key, child: unknown) => {
    if (typeof child !== "object" || child === null || Array.isArray(child)) return child;
    return Object.fromEntries(Object.entries(child).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}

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
