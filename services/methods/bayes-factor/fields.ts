import { z } from "zod";
import { MAX_TESTED_PARTITIONS, MAX_TRUNCATION } from "../../statistics/bayes-factors.js";
import { armsField, columnField, perPersonField } from "../../estimation/fields.js";
import { columnFields } from "../../estimation/means/fields.js";
import { formulaField } from "../../estimation/formula.js";

export const fieldsSchema = z.strictObject({
  test: z.enum(["z", "t", "chi-square", "f"]).describe("The test statistic."),
  column: columnField.optional().describe("For `z` and `t`: the number whose mean is tested."),
  group: armsField.optional().describe("For `z` and `t`: two arms, whose means are compared."),
  null: z
    .number()
    .optional()
    .describe("For `z` and `t`: the mean, or treated less control, under the null. Default: 0."),
  sd: z
    .number()
    .positive()
    .optional()
    .describe("For `z`: the known standard deviation. Default: 1."),
  bounds: columnFields.bounds,
  perPerson: perPersonField,
  rows: columnField.optional().describe("For `chi-square`: the table's rows."),
  columns: columnField.optional().describe("For `chi-square`: the table's columns."),
  formula: formulaField
    .optional()
    .describe("For `f`: a linear model, whose terms are tested together, such as `y ~ arm + age`."),
  effectSize: z
    .number()
    .min(1e-4)
    .max(100)
    .default(0.3)
    .describe("The effect expected under the alternative: Cohen's d, w or f, as the test goes."),
  mechanism: z
    .enum(["sums", "partitions"])
    .optional()
    .describe(
      "One test on everyone's noisy sums, or Chakraborty and Datta's tests in partitions. Default: " +
        "`sums`, unless `partitions` or `truncation` is set, or a two-sample t or an F test has too few people for it.",
    ),
  partitions: z
    .int()
    .min(1)
    .max(MAX_TESTED_PARTITIONS)
    .optional()
    .describe("How many partitions, over all sites. Default: tuned for power."),
  truncation: z
    .number()
    .min(0.01)
    .max(MAX_TRUNCATION)
    .optional()
    .describe("The bound on a partition's log Bayes factor. Default: tuned for power."),
});
export type Fields = z.output<typeof fieldsSchema>;
