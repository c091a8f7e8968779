import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import type { Context } from "../define.js";
import { armsField, columnField } from "../../estimation/fields.js";
import type { Estimate } from "../../results/result.js";
import type { PosteriorDetails } from "./details.js";
import type { BetaPrior, NormalPrior } from "./quadrature.js";
import { resolveColumn, type Column } from "../../estimation/means/column.js";
import { columnFields } from "../../estimation/means/fields.js";
import { VERSIONS, type Version } from "./histogram.js";
import type { Parameter } from "./models.js";

/** Quantiles come from draws, and one further out would take too many. */
const THINNEST_TAIL = 0.0005;
const { column, bounds, perPerson } = columnFields;

const shapeField = z.number().min(0.5).max(1e6);

export const fieldsSchema = z.strictObject({
  column,
  parameter: z
    .enum(["proportion", "rate", "mean", "variance", "slope"])
    .describe("What to estimate. A proportion needs a condition or a 0/1 column; a rate, counts."),
  predictor: columnField.optional().describe("For a slope: the column to regress on."),
  bounds,
  predictorBounds: bounds.describe("Public bounds of the predictor. Default: found from the data."),
  group: armsField.optional().describe("Two arms, whose proportions, rates or means are compared."),
  prior: z
    .union([
      z.strictObject({ mean: z.number().default(0), sd: z.number().min(1e-9).max(1e100) }),
      z.strictObject({ alpha: shapeField, beta: shapeField }),
    ])
    .optional()
    .describe(
      "A normal prior on the arms' difference, { mean, sd }, or a beta prior on each proportion, " +
        "{ alpha, beta }. Default: flat.",
    ),
  benefit: z
    .enum(["higher", "lower"])
    .optional()
    .describe("With `group`: which way the treated arm does better. Default: higher."),
  probabilities: z
    .array(
      z
        .number()
        .min(THINNEST_TAIL)
        .max(1 - THINNEST_TAIL),
    )
    .max(100)
    .default([])
    .describe("Further quantiles of the posterior to report, at no cost."),
  version: z
    .enum(VERSIONS)
    .optional()
    .describe("A version of PRECISE's histogram. Default: the posterior that includes the noise."),
  perPerson,
});

/** A study's fields, checked and resolved. */
export interface Question {
  parameter: Parameter;
  /** The column, and then a slope's predictor. */
  variables: Column[];
  selection: Column["selection"];
  level: number;
  probabilities: number[];
  version: Version | undefined;
  prior: BetaPrior | NormalPrior | undefined;
  benefit: "higher" | "lower";
}

export function questionOf(fields: z.output<typeof fieldsSchema>, context: Context): Question {
  const { parameter, predictor, predictorBounds, probabilities, version, group, prior } = fields;
  const { level } = context;
  const faults: [boolean, string][] = [
    [parameter === "slope" && !predictor, "a slope needs a predictor"],
    [parameter !== "slope" && !!(predictor ?? predictorBounds), "only a slope takes a predictor"],
    [parameter === "proportion" && !!fields.bounds, "a proportion takes no bounds"],
    [parameter === "rate" && (fields.bounds?.[0] ?? 0) < 0, "a rate's bounds cannot be negative"],
    [
      !!group && (parameter === "variance" || parameter === "slope"),
      "group compares proportions, rates or means",
    ],
    [!!version && !!(group ?? prior), "a version takes no group and no prior"],
    [!group && !!fields.benefit, "benefit needs a group"],
    [!group && !!prior && "sd" in prior, "a normal prior is on a difference, so it needs a group"],
    [parameter !== "proportion" && !!prior && "alpha" in prior, "a beta prior is for a proportion"],
    [
      parameter === "proportion" && !!prior && "sd" in prior && Math.abs(prior.mean) >= 1,
      "prior: a difference of proportions lies between −1 and 1",
    ],
    [level > 1 - 2 * THINNEST_TAIL, "the level of a posterior interval is at most 0.999"],
  ];
  const fault = faults.find(([isFaulty]) => isFaulty);
  if (fault) throw new BadInput(fault[1]);
  const arms = group && context.columns.factor(group.column, [group.treated, group.control]);
  const outcome = resolveColumn(fields, context, arms);
  if (parameter === "proportion") outcome.bounds = [0, 1];
  const variables = [outcome];
  if (predictor) {
    const { perPerson } = fields;
    variables.push(
      resolveColumn({ column: predictor, bounds: predictorBounds, perPerson }, context),
    );
  }
  const values = variables.flatMap((variable) => variable.selection.values);
  const selection = { ...outcome.selection, values };
  return {
    parameter,
    variables,
    selection,
    level,
    probabilities,
    version,
    prior,
    benefit: fields.benefit ?? "higher",
  };
}

export const quantileRows = (quantiles: PosteriorDetails["quantiles"]): Estimate[] =>
  quantiles.map(({ probability, value }) => ({
    term: `${Number((100 * probability).toPrecision(10))}%`,
    probability,
    estimate: value,
  }));
