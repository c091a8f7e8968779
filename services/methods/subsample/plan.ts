import { z } from "zod";
import type { Expression } from "../../data/expression.js";
import { separatesSites, type Factor } from "../../data/selection.js";
import { BadInput, quoted, unknownName } from "../../base/errors.js";
import { FITTED_FAMILIES, type FittedFamily } from "../../numerics/fits/glm.js";
import { MAX_FITTED_COEFFICIENTS, type FitSource } from "../../statistics/partition-fits.js";
import type { Context } from "../define.js";
import { boundsField, byFactor, byField, maxRowsField } from "../../estimation/fields.js";
import {
  compileFormula,
  formulaField,
  modelSelection,
  type Model,
} from "../../estimation/formula.js";
import { partitionsField } from "../../estimation/partitions.js";

export const subsampleFields = z.strictObject({
  formula: formulaField,
  family: z
    .enum(FITTED_FAMILIES)
    .default("gaussian")
    .describe("A linear, logistic or Poisson model. Only a linear one may have `(1 | person)`."),
  partitions: partitionsField,
  bounds: z
    .record(z.string().max(500), boundsField)
    .optional()
    .describe("For any term, the [low, high] that holds a partition's estimate. Default: found."),
  maxRows: maxRowsField,
  by: byField,
});
type Fields = z.output<typeof subsampleFields>;

export interface Plan extends Pick<Context, "budget" | "level"> {
  fit: Omit<FitSource, "partitions">;
  /** The coefficients' names, and after them any variances'. */
  terms: string[];
  bounds: ([number, number] | undefined)[];
  by: Factor | undefined;
  partitions: number | undefined;
}

const number = (value: number): Expression => ({ op: "number", value });

/** An outcome that the family cannot have is missing, so its row is dropped and counted. */
function allowed(outcome: Expression, family: FittedFamily): Expression {
  if (family === "gaussian") return outcome;
  const atLeast: Expression = { op: ">=", args: [outcome, number(0)] };
  const atMost: Expression = { op: "<=", args: [outcome, number(1)] };
  const fits: Expression = family === "poisson" ? atLeast : { op: "and", args: [atLeast, atMost] };
  return { op: "if", args: [fits, outcome, { op: "na" }] };
}

function checkModel(model: Model, { family, maxRows }: Fields): void {
  if (model.design.length > MAX_FITTED_COEFFICIENTS) {
    throw new BadInput(`formula: a partition fits at most ${MAX_FITTED_COEFFICIENTS} coefficients`);
  }
  if (separatesSites(modelSelection(model, undefined, maxRows))) {
    throw new BadInput("formula: each partition lies within one site, so leave site out");
  }
  if (model.randomIntercept && family !== "gaussian") {
    throw new BadInput(`formula: a random intercept needs family gaussian, not ${quoted(family)}`);
  }
  if (model.randomIntercept && maxRows < 2) {
    throw new BadInput("maxRows: a random intercept needs at least 2 rows of a person");
  }
}

export function planSubsample(fields: Fields, context: Context): Plan {
  const model = compileFormula(fields.formula, context);
  checkModel(model, fields);
  const terms = [
    ...model.names,
    ...(model.randomIntercept ? ["var(person)", "var(residual)"] : []),
  ];
  const bounds = new Map(Object.entries(fields.bounds ?? {}));
  const stranger = [...bounds.keys()].find((term) => !terms.includes(term));
  if (stranger !== undefined) throw unknownName("term in bounds", stranger, terms);
  const by = byFactor(fields.by, context);
  const values = model.values.with(0, allowed(model.values[0]!, fields.family));
  return {
    fit: {
      selection: modelSelection(
        { ...model, values },
        context.where,
        fields.maxRows,
        by ? [by] : [],
      ),
      design: model.design,
      offset: model.offset,
      model: model.randomIntercept ? "random-intercept" : fields.family,
    },
    terms,
    bounds: terms.map((term) => bounds.get(term)),
    by,
    partitions: fields.partitions,
    budget: context.budget,
    level: context.level,
  };
}
