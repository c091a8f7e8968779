// The part of site.yaml that says who may ask what.
import { z } from "zod";
import {
  publicAnalystRulesSchema,
  publicDatasetRulesSchema,
  publicPolicySchema,
  type PublicRules,
} from "../services/accounts/rules.js";
import { privacySchema } from "../services/privacy/budget.js";

export const policySchema = z.strictObject({
  ...publicPolicySchema.shape,
  /** ρ = 0.0002: a cap of ε = 5 allows some 2,300 studies at most. */
  leastCharge: privacySchema.default({ epsilon: 0.02, delta: 0 }),
  /** Milliseconds. A reply leaves a whole number of them after its request came. */
  quantum: z.int().min(1).max(600_000).default(50),
});

export const analystRulesSchema = z.strictObject(publicAnalystRulesSchema.shape);

export const datasetRulesSchema = z.strictObject({
  ...publicDatasetRulesSchema.shape,
  /** Data sets whose person ids are the same may share their cohorts. Default: its own name. */
  register: z.string().min(1).max(200).optional(),
});

export interface Rules extends PublicRules {
  policy: z.infer<typeof policySchema>;
  datasets: Record<string, z.infer<typeof datasetRulesSchema>>;
}
