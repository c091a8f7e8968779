// A site checks in over the API to renew its certificate, and to learn of and consent to new keys.
// Its signing key vouches for it, so this works even when its certificate has expired.
import { z } from "zod";
import { canonicalJson, fingerprint, sha256 } from "../../base/canonical.js";
import { labelled } from "../wire/messages.js";
import { isSignature, type SigningKey } from "./keys.js";
import { publicKeySchema, siteNameSchema } from "./manifest-schema.js";

const LABEL = "check-in";

/** The keys that are to replace the coordinator's signing key and the federation's authority. */
export const successionSchema = z.object({
  federation: z.string(),
  replaces: publicKeySchema,
  coordinatorKey: publicKeySchema,
  authority: z.string(),
});
export type Succession = z.infer<typeof successionSchema>;

/** What the stewards compare. */
export const successionFingerprint = (succession: Succession): string => fingerprint(succession);

export const checkInSchema = z.strictObject({
  site: siteNameSchema,
  /** Milliseconds since 1970. */
  sentAt: z.number(),
  /** PKCS #10, in PEM. */
  certificateRequest: z.string().max(10_000).optional(),
  /** The fingerprint of the succession that the steward has accepted. */
  consent: z.string().max(64).optional(),
  signature: z.string().max(86),
});
export type CheckIn = z.infer<typeof checkInSchema>;
type Unsigned = Omit<CheckIn, "signature">;

export const checkedInSchema = z.object({
  /** The key that the coordinator signs with now. */
  coordinatorKey: publicKeySchema,
  succession: successionSchema.optional(),
  certificate: z.string().optional(),
});
export type CheckedIn = z.infer<typeof checkedInSchema>;

const covered = (federation: string, checkIn: Unsigned): Uint8Array =>
  sha256(canonicalJson([federation, checkIn]));

export function signCheckIn(key: SigningKey, federation: string, checkIn: Unsigned): CheckIn {
  const signature = key.sign(LABEL, covered(federation, checkIn));
  return { ...checkIn, signature: Buffer.from(signature).toString("base64url") };
}

export function isSignedBy(
  publicKey: string,
  federation: string,
  { signature, ...checkIn }: CheckIn,
): boolean {
  const signed = labelled(LABEL, covered(federation, checkIn));
  return isSignature(publicKey, Buffer.from(signature, "base64url"), signed);
}
