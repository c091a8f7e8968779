// Stacks an outcome's equation with those that weight it, impute for it or build on it.
import { families } from "../../numerics/families.js";
import type { DesignColumn } from "../../statistics/design.js";
import { BEND_SCALE } from "../../statistics/equations/bend.js";
import { CLUSTER_COUNT, type EquationSpec } from "../../statistics/equations/equation.js";
import { BALANCE } from "../../statistics/equations/propensity.js";
import { clamp } from "../../statistics/totals.js";
import type { Column } from "../formula.js";
import { isWeighted } from "../is-weighted.js";
import { noInputs, type Model, type Stage } from "../solve/model.js";
import { curvesOf } from "../splines.js";
import { CONSTANT, guessedMoment, isSlope, type Layout } from "./geometry.js";
import { imputed, imputedBlock, keepingGaps, predictorsBeside } from "./imputation.js";
import { designBlock, joined, single, type Block, type Outcome, type Setting } from "./outcomes.js";
import { selectionOf, type Fitting, type ModelPlan } from "./plan.js";
import type { Survey } from "./survey.js";

/** A propensity's scores count this much beside the outcome's. */
const PROPENSITY_PRIORITY = 0.7;
/** Until a round has shown how many rows people have. */
const GUESSED_ROWS = 3;
/** The size of a person's sums by site, beside a coefficient's score. */
const SITE_SUMS = 1.1;

export type OutcomeOf = (setting: Setting, fitting: Fitting) => Outcome;

/** The columns with their splines as curves, now that the knots are known. */
export function withCurves(
  design: Column[],
  { variables }: Fitting,
  { knots }: Survey,
): DesignColumn[] {
  const bases = variables.splines.map(({ value }, at) => curvesOf(value, knots[at]!));
  return design.map(({ splines, ...column }) =>
    splines
      ? { ...column, curves: splines.map(({ spline, basis }) => bases[spline]![basis]!) }
      : column,
  );
}

export const layoutOf = ({ variables }: Fitting, { scales, shares }: Survey): Layout => ({
  scales,
  levels: variables.factors.map(({ levels }, at) => ({
    shares: shares[at] ?? levels.map(() => 1 / levels.length),
    isCounted: shares[at] !== undefined,
  })),
});

export function assemble(
  plan: ModelPlan,
  fitting: Fitting,
  found: Survey,
  outcomeOf: OutcomeOf,
): Model {
  const layout = layoutOf(fitting, found);
  const design = withCurves(fitting.design, fitting, found);
  const rows = typeof plan.reduce === "object" ? Math.min(plan.reduce.maxRows, GUESSED_ROWS) : 1;
  const gaps = found.gaps.filter((gap) => gap.isImputed);
  const isMain = fitting === plan.fittings[0];
  const outcome = outcomeOf(
    {
      layout,
      design,
      offset: plan.offset,
      rows,
      isLikelihood: gaps.length > 0 && !plan.propensity,
    },
    fitting,
  );
  const selection = selectionOf(plan, fitting.variables);
  const equation: EquationSpec = { selection, design, response: outcome.response };
  const stage = (block: Block, dispersion = 1, isLinear = false): Stage => ({
    ...{ size: block.parameters.length, dispersion, isLinear },
  });
  const before: Block[] = [];
  const after: Block[] = [];
  const stages = [stage(outcome, outcome.dispersion, outcome.isLinear)];
  let probeSize = outcome.probeSize ?? 0;

  if (plan.checksBends && plan.variance === "model" && !plan.clusters && isMain) {
    const slopes = [...design.keys()].filter((at) => isSlope(layout, design[at]!));
    if (slopes.length > 0) equation.bends = slopes;
    probeSize += BEND_SCALE ** 2 * slopes.length;
  }
  if (plan.weights) {
    const { centre } = layout.scales[plan.weights.value]!;
    equation.weights = {
      ...plan.weights,
      unit: clamp(centre, 1e-9 * plan.weights.max, plan.weights.max),
    };
  }
  if (plan.propensity) {
    const { arm, estimand } = plan.propensity;
    const own = withCurves(plan.propensity.design, fitting, found);
    const scales = isMain ? own.map((column) => standardising(layout, column)) : undefined;
    equation.propensity = { arm, estimand, design: own, scales };
    const mass = rows * families.binomial.weight(found.treated);
    const predictor = families.binomial.predictor(found.treated);
    const block = designBlock(layout, own, {
      mass,
      predictor,
      priority: PROPENSITY_PRIORITY,
      isOutcome: false,
    });
    before.push({ ...block, parameters: block.parameters.map((one) => ({ ...one, mass })) });
    stages.unshift(stage(before[0]!));
    if (isMain) probeSize += 2.5 * own.length * (BALANCE.scale * rows) ** 2;
  }
  if (gaps.length > 0) {
    const { propensity } = equation;
    const columns = propensity ? predictorsBeside(propensity, equation) : design;
    equation.impute = gaps.map((gap, at) => imputed(gap, gaps.slice(at), columns, layout));
    equation.selection = keepingGaps(selection, gaps);
    const block = joined(...equation.impute.map((one) => imputedBlock(one, layout, rows)));
    before.unshift(block);
    // Unless the outcome's model is weighted by a propensity, one likelihood holds both.
    if (propensity) stages.unshift(stage(block));
    else stages[0] = stage(joined(block, outcome));
  }
  if (plan.standardise && isMain) {
    equation.standardise = plan.standardise;
    const { response } = outcome;
    const family = families[response.kind === "glm" ? response.family : "poisson"];
    const { centre, spread } = layout.scales[0]!;
    const dispersion =
      response.kind === "glm" && response.hasScale ? spread ** 2 : outcome.dispersion;
    const variance = (dispersion * family.slope(centre) ** 2) / family.weight(centre) || 1;
    for (let level = 0; level < plan.standardise.levels; level++) {
      after.push(single(level === 0 ? centre : 0, rows, 1));
      stages.push({
        ...stage(after[level]!, (level === 0 ? 2 : 4) * variance, true),
        isDerived: true,
      });
    }
  }
  const { parameters, whitening } = joined(...before, outcome, ...after);
  if (plan.clusters) {
    equation.clusters = { ...plan.clusters, scale: SITE_SUMS / Math.sqrt(outcome.dispersion) };
    probeSize += CLUSTER_COUNT ** 2 + SITE_SUMS ** 2 * parameters.length;
  }
  const first = before.reduce((sum, block) => sum + block.parameters.length, 0);
  const last = first + outcome.parameters.length;
  const { link, constrain, mass, event, isLog } = outcome;
  return {
    ...{ equation, stages, parameters, whitening, mass, event, isLog, probeSize },
    variance: plan.variance,
    massError: rows > 1 || outcome.isLog || isWeighted(plan) ? 1 : 0.1,
    tail: tailOf(equation, layout),
    inputs: outcome.inputs?.(first) ?? noInputs(),
    link: link && { ...link, constant: parameters.map((_, at) => link.constant[at - first] ?? 0) },
    constrain: (all, from) =>
      constrain
        ? all.toSpliced(
            first,
            last - first,
            ...constrain(all.slice(first, last), from.slice(first, last)),
          )
        : all,
  };
}

function tailOf(
  { response, weights, propensity }: EquationSpec,
  { scales }: Layout,
): Model["tail"] {
  const hasLargeWeights = weights ?? (propensity && propensity.estimand !== "overlap");
  if (hasLargeWeights || scales.some((scale) => scale.isSkewed)) return "long";
  const kind = response.kind === "glm" ? response.family : response.kind;
  if (kind === "binomial" || kind === "ordinal") return "bounded";
  return kind === "gaussian" ? "normal" : kind === "hazard" ? "rate" : "long";
}

/** A column's guessed mean and standard deviation. The constant stays 1, and so counts people. */
function standardising(layout: Layout, column: DesignColumn): [number, number] {
  const mean = guessedMoment(layout, column, CONSTANT);
  const spread = Math.sqrt(Math.max(0, guessedMoment(layout, column, column) - mean ** 2));
  return spread > 0 ? [mean, column.levels.length > 0 ? Math.max(spread, 0.5) : spread] : [0, 1];
}
