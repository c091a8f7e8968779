import { z } from "zod";
import { aboutSchema } from "./about.js";
import { trustSchema } from "../estimation/federation.js";
import { guaranteeSchema, lossSchema } from "../privacy/guarantee.js";

/** One row of a result. Fields that do not apply, or could not be estimated, are left out. */
const estimateSchema = z
  .object({
    term: z.string(),
    group: z.string().optional(),
    time: z.number().optional(),
    estimate: z.number().optional(),
    stdError: z.number().optional(),
    low: z.number().optional(),
    high: z.number().optional(),
    statistic: z.number().optional(),
    df: z.number().optional(),
    pValue: z.number().optional(),
  })
  .catchall(z.union([z.string(), z.number(), z.boolean()]).optional());
export type Estimate = z.infer<typeof estimateSchema>;

const peopleSchema = z.object({ used: z.number(), dropped: z.number().optional() });

/** What a method hands back. */
export interface Findings<Details extends object = object> {
  estimates: Estimate[];
  /** Noisy counts. They are rounded and floored at zero on the way out. */
  people?: z.infer<typeof peopleSchema>;
  /** In plain words, judged from released values alone. */
  warnings?: string[];
  /** Plain JSON. */
  details?: Details;
  /** What the analyses that build on this one get from `Engine.after`. It is not reported. */
  forOthers?: unknown;
}

/**
 * What a guarantee is about, which decides the account it is charged to: `standard` hides that a
 * person took part, `outcome` only their outcome, `local` only their record's value.
 */
export const accountSchema = z.enum(["standard", "outcome", "local"]);
export type Account = z.infer<typeof accountSchema>;

export { lossSchema };

const analysisResultSchema = z.object({
  method: z.string(),
  estimates: z.array(estimateSchema),
  /** The confidence level of `low` and `high`. */
  level: z.number(),
  people: peopleSchema.optional(),
  privacy: lossSchema.extend({ trust: trustSchema, account: accountSchema.optional() }),
  sites: z.array(z.string()),
  warnings: z.array(z.string()),
  details: z.record(z.string(), z.unknown()),
  about: aboutSchema.optional(),
});
export type AnalysisResult = z.infer<typeof analysisResultSchema>;

export const resultSchema = analysisResultSchema.extend({
  /** What `privacy` means, given what was declared. Version 1 of the methods left it out. */
  guarantee: guaranteeSchema.optional(),
  /** The version of the methods that made it, which a replay needs. Default: 1. */
  methodsVersion: z.int().optional(),
  /** Set where one process held all the rows. A seeded result is not private. */
  simulated: z.enum(["unseeded", "seeded"]).optional(),
  analyses: z.array(analysisResultSchema.extend({ name: z.string() })).optional(),
});
export type Result = z.infer<typeof resultSchema>;
