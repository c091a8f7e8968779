/** Where the score comes from: an expression, or the coefficients of an earlier analysis. */
import { BadInput, quoted, unknownName } from "../../base/errors.js";
import { inField } from "../../data/columns.js";
import type { Expression } from "../../data/expression.js";
import { formatExpression } from "../../data/format.js";
import { columnsRead, type Selection } from "../../data/selection.js";
import { compare, onlyWhere } from "../../estimation/only-where.js";
import type { Engine } from "../../estimation/engine.js";
import { predictorOf, valueAt, type Predictor } from "../../estimation/fitted-predictor.js";
import { outcome as outcomeOf } from "../../estimation/formula.js";
import type { Fits } from "../../estimation/models/fitted.js";
import { declaredRange } from "../../estimation/variables.js";
import type { Context } from "../define.js";
import type { Plan } from "../regression/plan.js";

export interface Score {
  selection: Selection & { reduce: { maxRows: 1 } };
  /** Whether the expression is a probability; undefined if the dictionary does not say. A model gives log odds. */
  kind: "risk" | "log odds" | "points" | undefined;
  warnings: string[];
  /** Undefined if the model could not be fitted. */
  terms(engine: Engine): Promise<Predictor | undefined>;
}

/** 0 or 1, and missing otherwise. */
function binary(text: string, context: Context): Expression {
  const value = inField("outcome", () => outcomeOf(text, context));
  const [low, high] = declaredRange(text, context.columns).range ?? [0, 1];
  if (context.columns.typeOf(text) === "number" && (low < 0 || high > 1)) {
    throw new BadInput(
      `outcome: it must be 0 or 1, but ${quoted(text)} can be ${high > 1 ? high : low}; write a condition`,
    );
  }
  return onlyWhere(value, { op: "or", args: [compare(value, "==", 0), compare(value, "==", 1)] });
}

export function givenScore(outcome: string, risk: string, context: Context): Score {
  const { columns, where } = context;
  const values = [binary(outcome, context), inField("risk", () => columns.number(risk))];
  const { range } = declaredRange(risk, columns);
  return {
    selection: { where, values, groups: [], reduce: { maxRows: 1 } },
    kind: range && (range[0] >= 0 && range[1] <= 1 ? "risk" : "points"),
    warnings: [],
    terms: () => Promise.resolve({ design: [valueAt(1)], coefficients: [1] }),
  };
}

export function modelScore(outcome: string | undefined, name: string, context: Context): Score {
  const { earlier, columns, where } = context;
  const analysis = earlier.find((one) => one.name === name);
  if (!analysis)
    throw unknownName(
      "earlier analysis under model:",
      name,
      earlier.map((one) => one.name),
    );
  const plan = analysis.method === "regression" ? (analysis.offers as Plan) : undefined;
  if (plan?.family !== "binomial" || plan.by || plan.clusters || plan.firstSite !== undefined) {
    throw new BadInput(
      `model: ${quoted(name)} must be a logistic regression, without by, (1 | site) or variance: site`,
    );
  }
  const { values, factors } = plan.fittings[0]!.variables;
  const selection: Score["selection"] = {
    ...{ where, factors, groups: [], reduce: { maxRows: 1 } },
    values: values.with(0, binary(outcome ?? plan.formula.response, context)),
  };
  // Sites let an analysis read only the columns that it has resolved itself.
  for (const column of columnsRead(selection)) {
    columns.condition(formatExpression({ op: "missing", args: [{ op: "column", name: column }] }));
  }
  const isApparent = JSON.stringify(analysis.where) === JSON.stringify(where);
  const optimism =
    `The model ${quoted(name)} is judged on the people that it was fitted to, which flatters it. ` +
    "To validate it, give the two analyses filters that pick different people.";
  return {
    selection,
    kind: "log odds",
    warnings: isApparent ? [optimism] : [],
    async terms(engine) {
      const [fitted] = ((await engine.after(name)) as Fits | undefined)?.models ?? [];
      return fitted && predictorOf(fitted, plan.offset);
    },
  };
}
