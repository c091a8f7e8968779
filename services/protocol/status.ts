import { z } from "zod";
import { registerSchema } from "../accounts/cohorts.js";
import { publicRulesSchema } from "../accounts/rules.js";
import { dictionarySchema } from "../data/dictionary.js";
import { siteFactsSchema } from "../estimation/federation.js";
import { accountSchema } from "../results/result.js";
import { privacySchema } from "../privacy/budget.js";

export const datasetNameSchema = z
  .string()
  .regex(/^[\p{L}\p{N}][\p{L}\p{N} _.-]{0,199}$/u, "must be letters, digits, spaces, ., - and _");

/** A site's entry in an offer: what its steward declares about one data set. */
export const offeredSiteSchema = siteFactsSchema.extend({
  /** The steward's label for the present data. */
  version: z.string().max(200).optional(),
});
export type OfferedSite = z.infer<typeof offeredSiteSchema>;

/**
 * What a site tells the coordinator about itself. All of it is the steward's word; none is rows'.
 * A coordinator drops the fields that it does not know, and an agent of version 1 sends no optional one.
 */
export const siteStatusSchema = z.object({
  /** The fingerprint of the pinned manifest. */
  manifest: z.string().max(64).optional(),
  paused: z.boolean(),
  /** Whether some studies wait for the steward. */
  approves: z.boolean(),
  caps: z.partialRecord(accountSchema, privacySchema),
  /** The version of its methods. */
  methods: z.int().min(1).optional(),
  rules: publicRulesSchema.optional(),
  /** By data set: names that its data may have gone by. */
  formerly: z.record(z.string(), z.array(z.string())).optional(),
  /** Whether its whole budget counts as spent. */
  spent: z.boolean().optional(),
  release: z.string().max(40).optional(),
  /** Milliseconds since 1970. */
  certificateExpires: z.number().optional(),
  /** In fixed words, such as "its disk is full". */
  trouble: z.string().max(200).optional(),
  datasets: z
    .array(
      z.object({
        name: datasetNameSchema,
        dictionary: dictionarySchema,
        declared: offeredSiteSchema,
        cap: privacySchema.optional(),
        register: registerSchema.optional(),
      }),
    )
    .max(1000),
});
export type SiteStatus = z.infer<typeof siteStatusSchema>;
