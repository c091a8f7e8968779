import { z } from "zod";
import { quorumSchema } from "../services/protocol/identity/manifest-schema.js";
import { privacySchema } from "../services/privacy/budget.js";

const seconds = z.number().min(0.1).max(86_400);

/** The part of coordinator.yaml that decides how studies run. Replicas must agree on it. */
export const settingsSchema = z.strictObject({
  /** What is left out follows the number of sites. */
  quorum: quorumSchema.partial().prefault({}),
  analysts: z
    .strictObject({
      /** For each analyst without a budget of their own. Default: only the sites' caps bind. */
      budget: privacySchema.optional(),
      budgets: z.record(z.string(), privacySchema).default({}),
    })
    .prefault({}),
  timing: z
    .strictObject({
      /** How long an offline site is awaited before a study starts without it, if it may. */
      grace: seconds.default(5),
      /** The same in the middle of a sum, where going on costs the spare round. */
      patience: seconds.default(30),
      /** How long a silent replica keeps its studies. */
      lease: seconds.default(15),
    })
    .prefault({}),
  limits: z
    .strictObject({
      running: z.int().min(1).max(1000).default(8),
      unfinished: z.int().min(1).default(5000),
      requestsPerMinute: z.int().min(1).default(3000),
      bodyMegabytes: z.number().min(0.001).max(48).default(32),
      /** Each value of a request costs time to check, and a named one counts as three. */
      bodyValues: z.int().min(1000).default(500_000),
    })
    .prefault({}),
});
export type Settings = z.infer<typeof settingsSchema>;

export function analystCap({ analysts }: Settings, name: string): Settings["analysts"]["budget"] {
  return Object.hasOwn(analysts.budgets, name) ? analysts.budgets[name] : analysts.budget;
}
