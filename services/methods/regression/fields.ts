import { z } from "zod";
import { BadInput, quoted, unknownName } from "../../base/errors.js";
import type { Expression } from "../../data/expression.js";
import { nameKey } from "../../data/labels.js";
import { compare, onlyWhere } from "../../estimation/only-where.js";
import { formulaField, type Design, type Model } from "../../estimation/formula.js";
import { modelFields } from "../../estimation/models/fields.js";
import type { Contrast } from "../../estimation/models/report.js";
import { declaredRange, rangesField } from "../../estimation/variables.js";
import { families, familySchema } from "../../numerics/families.js";
import type { Context } from "../define.js";
import { byField, columnField, maxRowsField } from "../../estimation/fields.js";
import { isWeighted } from "../../estimation/is-weighted.js";

export const regressionFields = z.strictObject({
  formula: formulaField,
  family: z
    .enum([...familySchema.options, "negative-binomial", "ordinal"])
    .default("gaussian")
    .describe(
      "Linear, logistic, Poisson, gamma with a log link, negative binomial, or proportional odds.",
    ),
  contrasts: z
    .record(z.string().max(200), z.record(z.string(), z.number()))
    .refine((contrasts) => Object.keys(contrasts).length <= 100, "at most 100 are allowed")
    .optional()
    .describe(
      "Named, weighted sums of coefficients, such as `{ high - low: { dosehigh: 1, doselow: -1 } }`. " +
        "They cost nothing.",
    ),
  variance: z
    .enum(["model", "sandwich", "site"])
    .optional()
    .describe(
      "The kind of standard error. Default: `model` for a logistic, ordinal or negative binomial " +
        "model with one row a person, else `sandwich`, which is clustered by person. `site` clusters by site.",
    ),
  standardise: columnField
    .optional()
    .describe(
      "A factor of the formula whose effect is also given as a difference and a ratio of means, over all the people.",
    ),
  ...modelFields,
  ranges: rangesField,
  maxRows: maxRowsField,
  by: byField,
});
export type Fields = z.output<typeof regressionFields>;
export type Family = Fields["family"];

export const OUTCOMES: Partial<Record<Family, string>> = {
  binomial: "from 0 to 1",
  poisson: "of 0 or more",
  "negative-binomial": "of 0 or more",
  gamma: "above 0",
};

/** The outcome, missing where the family cannot have it. */
export function checkedOutcome(
  model: Model,
  family: Exclude<Family, "ordinal">,
  { columns }: Context,
): Expression {
  const { response } = model;
  const outcome = model.values[0]!;
  if (family === "gaussian") return outcome;
  const { allows } = families[family === "negative-binomial" ? "poisson" : family];
  const [low, high] = declaredRange(response, columns).range ?? [0.5, 0.5];
  // A range is only an outer bound: it need not be reached, but it must leave room for the outcome.
  const isRoomy = !columns.hasLevels(response) && (family !== "binomial" || high <= 1);
  const stray = isRoomy && high > 0 ? undefined : [high, low].find((end) => !allows(end));
  if (stray !== undefined) {
    throw new BadInput(
      `formula: the ${family} family needs an outcome ${OUTCOMES[family]}, but ${quoted(response)} can be ` +
        `${stray}; write a condition, such as I(${response} > ${low > 0 ? Math.floor((low + high) / 2) : 0}), or choose another family`,
    );
  }
  const above = compare(outcome, family === "gamma" ? ">" : ">=", 0);
  return onlyWhere(outcome, above, ...(family === "binomial" ? [compare(outcome, "<=", 1)] : []));
}

export function varianceKind(fields: Fields, rows: number): "model" | "sandwich" {
  const { variance, family, standardise } = fields;
  const isLikelihood = ["binomial", "ordinal", "negative-binomial"].includes(family);
  if (variance !== "model")
    return variance !== "sandwich" && isLikelihood && rows === 1 ? "model" : "sandwich";
  if (!isLikelihood && family !== "poisson") {
    throw new BadInput(
      "variance: model is for the binomial and poisson families, and for ordinal and negative-binomial",
    );
  }
  if (rows > 1) {
    throw new BadInput("variance: model takes a person's rows as independent; it needs maxRows: 1");
  }
  if (isWeighted(fields) || standardise) {
    throw new BadInput("variance: model would be wrong with weights, a propensity or standardise");
  }
  return variance;
}

export function resolveContrasts({ contrasts = {} }: Fields, { names }: Design): Contrast[] {
  return Object.entries(contrasts).map(([term, parts]) => {
    const weights = names.map(() => 0);
    for (const [name, weight] of Object.entries(parts)) {
      const at = names.findIndex((known) => nameKey(known) === nameKey(name));
      if (at < 0) throw unknownName(`coefficient in the contrast ${quoted(term)}:`, name, names);
      weights[at]! += weight;
    }
    if (weights.every((weight) => weight === 0)) {
      throw new BadInput(`the contrast ${quoted(term)} needs a weight that is not 0`);
    }
    return { term, weights };
  });
}
