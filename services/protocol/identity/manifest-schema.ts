import { z } from "zod";

const MAX_SITES = 10_000;

export const siteNameSchema = z
  .string()
  .regex(/^[a-z0-9][a-z0-9_-]{0,62}$/, "must be up to 63 lower-case letters, digits, - and _");

/** An Ed25519 public key: its 32 bytes in base64url. */
export const publicKeySchema = z
  .string()
  .regex(/^[\w-]{42}[AEIMQUYcgkosw048]$/, "is not a public key");

export const quorumSchema = z.strictObject({
  colluders: z.int().min(0).max(MAX_SITES),
  minSites: z.int().min(1).max(MAX_SITES),
  sitesPerPerson: z.int().min(1).max(MAX_SITES),
});

const isDistinct = (texts: string[]): boolean => new Set(texts).size === texts.length;

/** Who is in a federation, and how much noise its sums need. Each steward pins one. */
export const manifestSchema = quorumSchema.extend({
  format: z.literal(1),
  federation: z.string(),
  coordinatorKey: publicKeySchema,
  sites: z
    .array(z.strictObject({ name: siteNameSchema, key: publicKeySchema }))
    .max(MAX_SITES)
    .refine((sites) => isDistinct(sites.map((site) => site.name)), "names a site twice")
    .refine((sites) => isDistinct(sites.map((site) => site.key)), "gives two sites one key"),
});
export type ManifestDocument = z.infer<typeof manifestSchema>;
