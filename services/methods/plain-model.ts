/** A linear or logistic model that serves another method, fitted by the engine. */
import { BadInput } from "../base/errors.js";
import type { Expression } from "../data/expression.js";
import { compileFormula } from "../estimation/formula.js";
import { fitModels, type Fitted, type Runner, type Unfitted } from "../estimation/models/fitted.js";
import { glmOutcome } from "../estimation/models/outcomes.js";
import { planModel, scopeOf } from "../estimation/models/plan.js";
import { scaleOfPair } from "../estimation/variables.js";
import type { Budget } from "../privacy/budget.js";
import type { Context } from "./define.js";

export type PlainModel = ReturnType<typeof scopeOf> & {
  /** The design's columns that belong to terms other than the intercept and `site`. */
  columns: number[];
  size: number;
  fit(runner: Runner, budget: Budget): Promise<Fitted | Unfitted>;
};

/** It reads one row a person. `outcome` takes the place of the formula's own. */
export function plainModel(
  formula: string,
  family: "binomial" | "gaussian",
  context: Context,
  outcome?: Expression,
): PlainModel {
  const model = compileFormula(formula, context, { isFull: true });
  if (model.randomIntercept || model.siteIntercept || !model.intercept) {
    throw new BadInput("the model needs an intercept, and takes no random effect");
  }
  if (outcome) model.values[0] = outcome;
  const isBinary = family === "binomial";
  const plan = planModel(
    {
      ...{ model, outcomes: [model.values[0]!], groups: [], offset: model.offset },
      fixed: new Map(isBinary ? [[0, scaleOfPair([0, 1])]] : []),
      reduce: { maxRows: 1 },
      variance: isBinary ? "model" : "sandwich",
    },
    {},
    context,
  );
  return {
    ...scopeOf(plan),
    columns: model.terms.flatMap(({ label, columns }) => (label === "site" ? [] : columns)),
    size: model.design.length,
    async fit(runner, budget) {
      const fits = await fitModels(runner, plan, (setting) => glmOutcome(family, setting), budget);
      return "failure" in fits ? fits : fits.models[0]!;
    },
  };
}
