// The hash-chained log that each end keeps. Each entry's hash covers the one before, and the head
// is signed, so nobody without the key can edit, drop, reorder or cut off entries unseen.
import { z } from "zod";
import { canonicalJson, fingerprint } from "../base/canonical.js";
import { BadInput } from "../base/errors.js";
import { isSignature, type SigningKey } from "./identity/keys.js";
import { publicKeySchema } from "./identity/manifest-schema.js";
import { labelled } from "./wire/messages.js";

export type AuditEvent = { kind: string } & Record<string, unknown>;

const entrySchema = z.strictObject({
  sequence: z.int(),
  time: z.string(),
  /** An AuditEvent as JSON text, so that the hash is over fixed bytes. */
  event: z.string(),
  hash: z.string(),
});
export type AuditEntry = z.infer<typeof entrySchema>;

const headSchema = z.strictObject({ sequence: z.int(), hash: z.string(), signature: z.string() });
export type AuditHead = z.infer<typeof headSchema>;

export const auditLogSchema = z.strictObject({
  kind: z.literal("veilsum-audit-log"),
  format: z.literal(1),
  key: publicKeySchema,
  entries: z.array(entrySchema),
  head: headSchema.optional(),
});
export type AuditLog = z.infer<typeof auditLogSchema>;

const hashOf = (previous: string, { sequence, time, event }: Omit<AuditEntry, "hash">): string =>
  fingerprint([previous, sequence, time, event]);

export function extendLog(
  last: AuditHead | undefined,
  event: AuditEvent,
  now: number,
  key: SigningKey,
): { entry: AuditEntry; head: AuditHead } {
  const sequence = (last?.sequence ?? 0) + 1;
  const content = { sequence, time: new Date(now).toISOString(), event: canonicalJson(event) };
  const hash = hashOf(last?.hash ?? "", content);
  const signature = Buffer.from(key.sign("audit head", Buffer.from(hash))).toString("base64url");
  return { entry: { ...content, hash }, head: { sequence, hash, signature } };
}

export function exportLog(key: string, entries: AuditEntry[], head?: AuditHead): AuditLog {
  return { kind: "veilsum-audit-log", format: 1, key, entries, ...(head && { head }) };
}

/** Throws BadInput at the first sign of tampering. A log begins when its end is set up. */
export function verifyLog({ key, entries, head }: AuditLog): void {
  let previous = "";
  for (const [at, entry] of entries.entries()) {
    if (entry.sequence !== at + 1) {
      throw new BadInput(`audit log: entry ${at + 1} is missing or out of order`);
    }
    if (entry.hash !== hashOf(previous, entry)) {
      throw new BadInput(`audit log: entry ${entry.sequence} was changed`);
    }
    previous = entry.hash;
  }
  if (head?.sequence !== entries.length || head.hash !== previous) {
    throw new BadInput("audit log: it does not end where its signed head says");
  }
  const signed = labelled("audit head", Buffer.from(head.hash));
  if (!isSignature(key, Buffer.from(head.signature, "base64url"), signed)) {
    throw new BadInput("audit log: its head is not signed by its key");
  }
}
