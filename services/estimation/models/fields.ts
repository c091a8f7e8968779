// The fields that adjust a model, which several methods share.
import { z } from "zod";
import { estimandSchema } from "../../statistics/equations/propensity.js";
import { formulaField } from "../formula.js";

const text = z.string().min(1).max(2000);

export const weightingFields = {
  weights: z
    .strictObject({ column: text, max: z.number().positive().max(1e12) })
    .optional()
    .describe("Case weights, such as a survey's. Those above `max` count as `max`."),
  propensity: z
    .union([
      z.strictObject({ formula: formulaField, estimand: estimandSchema.default("ate") }),
      formulaField.transform((formula) => ({ formula, estimand: "ate" as const })),
    ])
    .optional()
    .describe(
      "Weights from a logistic model of the arm, such as `arm ~ age + sex`: for everyone (`ate`), " +
        "for the treated (`att`), or where the arms overlap. A formula alone means `ate`.",
    ),
};

export const subgroupsField = z
  .array(text)
  .min(1)
  .max(20)
  .optional()
  .describe(
    "Columns in each of whose levels the effect of the model's first term is given, with a test of interaction.",
  );

export const modelFields = {
  ...weightingFields,
  subgroups: subgroupsField,
  missing: z
    .enum(["drop", "impute"])
    .optional()
    .describe(
      "What becomes of rows that lack a covariate. Default: `drop`. If given, each column's share missing is reported.",
    ),
  tests: z
    .record(z.string().min(1).max(200), z.array(text).min(1).max(100))
    .refine((tests) => Object.keys(tests).length <= 100, "at most 100 are allowed")
    .optional()
    .describe("Named joint tests that several terms are all 0. They cost nothing."),
};

export type ModelFields = z.output<z.ZodObject<typeof modelFields>>;

/** The fields that change what a model reads, in words for the steward. */
export function adjustments(fields: Partial<ModelFields> & { by?: string | undefined }): string[] {
  const { by, weights, propensity, subgroups, missing } = fields;
  return [
    by !== undefined && `by ${by}`,
    weights && `weighted by ${weights.column}`,
    propensity && `weighted by the propensity ${propensity.formula}`,
    subgroups && `in the subgroups of ${subgroups.join(", ")}`,
    missing === "impute" && "with missing values imputed",
  ].filter((words) => typeof words === "string");
}
