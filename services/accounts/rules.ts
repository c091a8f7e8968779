// The public part of a site's policy. The site enforces it, and the coordinator plans by it.
import { z } from "zod";
import { trustSchema } from "../estimation/federation.js";
import { privacySchema, type Privacy } from "../privacy/budget.js";
import { publicKeySchema } from "../protocol/identity/manifest-schema.js";
import type { Account } from "../results/result.js";

const names = z.array(z.string().min(1));
const approval = z.enum(["automatic", "manual"]);

/** Limits that the site, a data set and an analyst may each have. A study must pass all three. */
const limits = {
  methods: names.optional(),
  perStudy: privacySchema.optional(),
};

export const publicPolicySchema = z.object({
  ...limits,
  /** For all data sets together, for ever. Each cohort has the whole of it. */
  budget: privacySchema,
  /** Studies that hide less are counted apart, and are refused unless they have a budget. */
  outcomeBudget: privacySchema.optional(),
  localBudget: privacySchema.optional(),
  perAnalyst: privacySchema.optional(),
  /** What any study that is answered counts for, however little it asks. */
  leastCharge: privacySchema.optional(),
  approval: approval.default("manual"),
  trust: z.array(trustSchema).default(["distributed"]),
  bySite: z.boolean().default(false),
  unsigned: z.enum(["allow", "refuse"]).default("allow"),
  unlistedAnalysts: z.enum(["allow", "refuse"]).default("allow"),
});

export const publicDatasetRulesSchema = z.object({
  ...limits,
  columns: names.optional(),
  budget: privacySchema.optional(),
});

export const publicAnalystRulesSchema = publicDatasetRulesSchema.extend({
  /** With a key, only studies that it signed count as this analyst's. */
  key: publicKeySchema.optional(),
  datasets: names.optional(),
  approval: approval.optional(),
});

/** Parsing a site's whole configuration with this leaves what it publishes, and nothing else. */
export const publicRulesSchema = z.object({
  policy: publicPolicySchema,
  analysts: z.record(z.string(), publicAnalystRulesSchema),
  datasets: z.record(z.string(), publicDatasetRulesSchema),
  /** Data sets that are gone for good, and were not renamed. */
  retired: z.array(z.string()),
});
export type PublicRules = z.infer<typeof publicRulesSchema>;

/** A name from outside must not find what every object inherits. */
export function entryOf<Entry>(entries: Record<string, Entry>, name: string): Entry | undefined {
  return Object.hasOwn(entries, name) ? entries[name] : undefined;
}

export function siteCaps({ policy }: PublicRules): Partial<Record<Account, Privacy>> {
  const { budget, outcomeBudget, localBudget } = policy;
  return {
    standard: budget,
    ...(outcomeBudget && { outcome: outcomeBudget }),
    ...(localBudget && { local: localBudget }),
  };
}
