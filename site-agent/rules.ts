// The part of site.yaml that says who may ask what.
import { z } from "zod";
import { publicKeySchema } from "../services/protocol/identity/manifest-schema.js";
import { trustSchema } from "../services/estimation/federation.js";
import { privacySchema } from "../services/privacy/budget.js";

const names = z.array(z.string().min(1));
const approval = z.enum(["automatic", "manual"]);

/** Limits that the site, a data set and an analyst may each have. A study must pass all three. */
const limits = {
  methods: names.optional(),
  perStudy: privacySchema.optional(),
};

export const policySchema = z.strictObject({
  ...limits,
  /** For all data sets together, for ever. */
  budget: privacySchema,
  /** Studies that hide less are counted apart, and are refused unless they have a budget. */
  outcomeBudget: privacySchema.optional(),
  localBudget: privacySchema.optional(),
  perAnalyst: privacySchema.optional(),
  approval: approval.default("manual"),
  trust: z.array(trustSchema).default(["distributed"]),
  bySite: z.boolean().default(false),
  unsigned: z.enum(["allow", "refuse"]).default("allow"),
  unlistedAnalysts: z.enum(["allow", "refuse"]).default("allow"),
  /** Milliseconds. A reply leaves a whole number of them after its request came. */
  quantum: z.int().min(1).max(600_000).default(50),
});

export const analystRulesSchema = z.strictObject({
  ...limits,
  /** With a key, only studies that it signed count as this analyst's. */
  key: publicKeySchema.optional(),
  datasets: names.optional(),
  columns: names.optional(),
  budget: privacySchema.optional(),
  approval: approval.optional(),
});

export const datasetRulesSchema = z.strictObject({
  ...limits,
  columns: names.optional(),
  budget: privacySchema.optional(),
});

export type AnalystRules = z.infer<typeof analystRulesSchema>;
export type DatasetRules = z.infer<typeof datasetRulesSchema>;

export interface Rules {
  policy: z.infer<typeof policySchema>;
  analysts: Record<string, AnalystRules>;
  datasets: Record<string, DatasetRules>;
  /** Data sets that are gone for good, and were not renamed. */
  retired: string[];
}

/** A name from outside must not find what every object inherits. */
export function entryOf<Entry>(entries: Record<string, Entry>, name: string): Entry | undefined {
  return Object.hasOwn(entries, name) ? entries[name] : undefined;
}
