import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import type { Context } from "../define.js";
import { columnField } from "../fields.js";
import { resolveColumn, type Column } from "../../estimation/means/column.js";
import { columnFields } from "../../estimation/means/fields.js";
import { VERSIONS, type Version } from "./histogram.js";
import type { Parameter } from "./models.js";

/** Quantiles come from draws, and one further out would take too many. */
const THINNEST_TAIL = 0.0005;
const { column, bounds, perPerson } = columnFields;

export const fieldsSchema = z.strictObject({
  column,
  parameter: z
    .enum(["proportion", "rate", "mean", "variance", "slope"])
    .describe("What to estimate. A proportion needs a condition or a 0/1 column; a rate, counts."),
  predictor: columnField.optional().describe("For a slope: the column to regress on."),
  bounds,
  predictorBounds: bounds.describe("Public bounds of the predictor. Default: found from the data."),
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
  variables: Pick<Column, "name" | "bounds">[];
  selection: Column["selection"];
  level: number;
  probabilities: number[];
  version: Version | undefined;
}

export function questionOf(fields: z.output<typeof fieldsSchema>, context: Context): Question {
  const { parameter, predictor, predictorBounds, probabilities, version } = fields;
  const { level } = context;
  const faults: [boolean, string][] = [
    [parameter === "slope" && !predictor, "a slope needs a predictor"],
    [parameter !== "slope" && !!(predictor ?? predictorBounds), "only a slope takes a predictor"],
    [parameter === "proportion" && !!fields.bounds, "a proportion takes no bounds"],
    [parameter === "rate" && (fields.bounds?.[0] ?? 0) < 0, "a rate's bounds cannot be negative"],
    [level > 1 - 2 * THINNEST_TAIL, "the level of a posterior interval is at most 0.999"],
  ];
  const fault = faults.find(([isFaulty]) => isFaulty);
  if (fault) throw new BadInput(fault[1]);
  const outcome = resolveColumn(fields, context);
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
  return { parameter, variables, selection, level, probabilities, version };
}
