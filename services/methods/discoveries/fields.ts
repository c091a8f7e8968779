import { z } from "zod";
import { MAX_FEATURES } from "../../statistics/features/scores.js";
import { armsField, boundsField, columnField, perPersonField } from "../../estimation/fields.js";

export const MAX_COVARIATES = 8;
const MAX_PICKS = 10_000;

export const fdrField = z.number().min(1e-4).max(0.5).default(0.1);

const fact = z.union([z.number(), z.string().max(200), z.null()]);
const sideInformationField = z.record(
  z.string(),
  z.union([fact, z.array(fact).min(1).max(MAX_COVARIATES)]),
  { error: "must give each feature a value or a list of values; only the command reads a file" },
);
export type SideInformation = z.infer<typeof sideInformationField>;

export const discoveriesFields = z.strictObject({
  features: z
    .union([columnField, z.array(columnField).min(1).max(MAX_FEATURES)])
    .describe('The numeric columns to test: names, or patterns such as "g*".'),
  group: armsField,
  procedure: z
    .enum(["adapt", "bh", "bonferroni"])
    .optional()
    .describe("The multiple-testing rule. Default: adapt with sideInformation, else bh."),
  fdr: fdrField.describe(
    "The target false discovery rate; for bonferroni, the chance of any false discovery.",
  ),
  alternative: z
    .enum(["two-sided", "greater", "less"])
    .default("two-sided")
    .describe("Whether to look for features that are higher in the treated, lower, or either."),
  bounds: boundsField
    .optional()
    .describe("Public bounds, [low, high], one pair for all features. Only products uses them."),
  scores: z
    .enum(["products", "p-values"])
    .optional()
    .describe(
      "Differences of clamped means, or rank-sum tests within sites. " +
        "Default: products with bounds, else p-values.",
    ),
  sideInformation: sideInformationField
    .optional()
    .describe(
      "Public facts for adapt: for each feature a number, a label or a list of them. " +
        "In a study file, also the name of a CSV file with a header and a row for each feature.",
    ),
  search: z
    .enum(["all", "screen"])
    .optional()
    .describe(
      "Release every feature's score once, or measure the more promising again in stages. " +
        "Default: all, but a curator picks features where that finds more.",
    ),
  picks: z
    .int()
    .min(1)
    .max(MAX_PICKS)
    .optional()
    .describe(
      "How many features a screen keeps or a curator picks, and so the most discoveries. " +
        "Default: 10/fdr, or all features where that costs little.",
    ),
  perPerson: perPersonField,
});
export type Fields = z.output<typeof discoveriesFields>;
export type Procedure = NonNullable<Fields["procedure"]>;
