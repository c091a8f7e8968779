import { z } from "zod";
import { trustSchema } from "../estimation/federation.js";
import { lossSchema } from "../results/result.js";
import { MAX_PEOPLE } from "../statistics/totals.js";

const size = z.number().min(1e-100).max(1e100);
const share = z.number().min(1e-4).max(0.9999);

const guessSchema = z
  .strictObject({
    people: z.int().min(1).max(MAX_PEOPLE).describe("People who meet the study's filter."),
    sites: z.int().min(1).max(10_000).describe("How many sites hold them."),
    mean: z.number().min(-1e100).max(1e100).describe("The outcome's mean."),
    sd: size.describe("The outcome's standard deviation, between people."),
    skewed: z.boolean().describe("Whether the outcome has a long right tail, as costs do."),
    proportion: share.describe("The share of people with a yes-or-no outcome or an event."),
    treated: share.describe("The share of people in the treated arm."),
    effect: z.number().min(0).max(10).describe("The effect worth finding, in standard deviations."),
    features: z.int().min(1).max(100_000).describe("How many columns a pattern of features finds."),
  })
  .partial();
export type PlanGuess = z.infer<typeof guessSchema>;

export const planRequestSchema = z.strictObject({
  study: z.record(z.string(), z.unknown()).describe("The study, as it would be submitted."),
  guess: guessSchema.optional().describe("What the data are thought to be like."),
  width: size.optional().describe("The interval width wanted, from end to end."),
  term: z.string().max(2000).optional().describe("The estimate to plan for. Default: the first."),
});
export type PlanRequest = z.infer<typeof planRequestSchema>;

const width = z.number().optional().describe("The median width; absent where most runs give none.");
const power = z.number().optional().describe("The chance that a test finds the effect.");
const details = z.record(z.string(), z.unknown()).optional().describe("A method's own forecast.");

const estimateSchema = z.object({
  term: z.string(),
  subgroup: z.string().optional().describe("The column whose level `group` is, in a subgroup."),
  group: z.string().optional(),
  time: z.number().optional(),
  width,
  noiselessWidth: z.number().optional().describe("The width that sampling alone leaves."),
});

export type PlannedEstimate = z.infer<typeof estimateSchema>;

const analysisPlanSchema = z.object({
  name: z.string(),
  method: z.string(),
  question: z.string(),
  privacy: lossSchema.describe("The analysis's share of the budget."),
  runs: z.int().describe("Simulated studies at each budget; 0 for a method's own forecast."),
  term: z.string().optional().describe("The estimate that widths are of; its widest row counts."),
  width,
  noiselessWidth: z.number().optional().describe("The width that sampling alone leaves."),
  power,
  details,
  curve: z
    .array(lossSchema.extend({ width, power, details }))
    .describe("What to expect at several budgets for the whole study, in rising order."),
  estimates: z.array(estimateSchema).describe("Each estimate's width at the study's budget."),
  needed: z
    .object({
      width: z.number(),
      privacy: lossSchema.optional().describe("The whole study's budget that gives this width."),
      people: z.number().optional().describe("Where no budget does: the fewest people that could."),
    })
    .optional(),
  tooSmall: z.boolean().describe("Whether its budget is too small to be of use."),
  warnings: z.array(z.string()),
});
export type AnalysisPlan = z.infer<typeof analysisPlanSchema>;

export const fitSchema = z.object({
  fits: z.boolean().describe("Whether the sites' rules and budgets allow the study as it stands."),
  reason: z.string().optional().describe("Why not."),
  most: lossSchema.optional().describe("The largest budget with which it would fit, rounded down."),
  notes: z.array(z.string()).describe("What else it depends on, such as a steward's approval."),
});
export type Fit = z.infer<typeof fitSchema>;

export const planSchema = z.object({
  fit: fitSchema.optional().describe("Absent where no federation was asked."),
  worst: estimateSchema
    .extend({ analysis: z.string() })
    .optional()
    .describe("The estimate that noise widens most, intercepts and counts aside."),
  cost: lossSchema.describe("What the study would spend at each site."),
  reserved: lossSchema.describe("The cost, and the spare round of a study that allows dropouts."),
  trust: trustSchema,
  people: z.number(),
  sites: z.number(),
  assumptions: z.array(z.string()).describe("What the plan took for granted, in plain words."),
  analyses: z.array(analysisPlanSchema),
});
export type Plan = z.infer<typeof planSchema>;
