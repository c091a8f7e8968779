import { z } from "zod";
import type { Expression } from "../../data/expression.js";
import { labelNumber, nameKey } from "../../data/labels.js";
import { BadInput, quoted, unknownName } from "../../base/errors.js";
import { families, familySchema, type FamilyName } from "../../numerics/families.js";
import type { Context } from "../define.js";
import { byField, maxRowsField } from "../fields.js";
import { formulaField, type Model } from "../../estimation/formula.js";
import { compare, onlyWhere } from "../../estimation/newton/outcome.js";
import type { Contrast } from "../../estimation/newton/report.js";
import { rangesField } from "../../estimation/newton/scales.js";

export const regressionFields = z.strictObject({
  formula: formulaField,
  family: familySchema
    .default("gaussian")
    .describe("Linear, logistic, Poisson, or gamma with a log link."),
  contrasts: z
    .record(z.string().max(200), z.record(z.string(), z.number()))
    .refine((contrasts) => Object.keys(contrasts).length <= 100, "at most 100 are allowed")
    .optional()
    .describe(
      "Named, weighted sums of coefficients, such as `{ high - low: { dosehigh: 1, doselow: -1 } }`. " +
        "They cost nothing.",
    ),
  variance: z
    .enum(["model", "sandwich"])
    .optional()
    .describe(
      "The kind of standard error. Default: `model` for a logistic model with one row a person, " +
        "else `sandwich`, which is clustered by person.",
    ),
  ranges: rangesField,
  maxRows: maxRowsField,
  by: byField,
});
type Fields = z.output<typeof regressionFields>;

export const OUTCOMES: Record<FamilyName, string | undefined> = {
  gaussian: undefined,
  binomial: "from 0 to 1",
  poisson: "of 0 or more",
  gamma: "above 0",
};

/** The outcome, missing where the family cannot have it. */
export function checkedOutcome(model: Model, family: FamilyName, { columns }: Context): Expression {
  const { response } = model;
  const outcome = model.values[0]!;
  const isNumber = columns.typeOf(response) === "number" && columns.hasLevels(response);
  const levels = isNumber ? columns.factor(response).levels : [];
  const stray = levels.find((level) => !families[family].allows(labelNumber(level)));
  if (stray !== undefined) {
    throw new BadInput(
      `the ${family} family needs an outcome ${OUTCOMES[family]}, but ${quoted(response)} can be ` +
        `${stray}; write a condition, such as I(${response} > 0), or choose another family`,
    );
  }
  if (family === "gaussian") return outcome;
  const above = compare(outcome, family === "gamma" ? ">" : ">=", 0);
  return onlyWhere(outcome, above, ...(family === "binomial" ? [compare(outcome, "<=", 1)] : []));
}

export function varianceKind({ variance, family }: Fields, rows: number): "model" | "sandwich" {
  const usual = family === "binomial" && rows === 1 ? "model" : "sandwich";
  if (variance !== "model") return variance ?? usual;
  if (families[family].hasDispersion) {
    throw new BadInput("variance: model is for the binomial and poisson families");
  }
  if (rows > 1) {
    throw new BadInput("variance: model takes a person's rows as independent; it needs maxRows: 1");
  }
  return variance;
}

export function resolveContrasts({ contrasts = {} }: Fields, { names }: Model): Contrast[] {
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
