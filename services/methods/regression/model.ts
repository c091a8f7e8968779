import type { Selection } from "../../data/selection.js";
import { families, type FamilyName } from "../../numerics/families.js";
import type { DesignColumn } from "../../statistics/design.js";
import { regressionScores } from "../../statistics/regression.js";
import type { Model } from "../../estimation/formula.js";
import type { Scale, ScoreModel } from "../../estimation/newton/state.js";
import type { Beginning } from "./start.js";

/** Weights plan for an offset this many standard deviations up, and at most for e³ times more. */
const PLANNED_OFFSET = { deviations: 2, most: 3 };
/** Until a round has shown how many rows people have. */
const GUESSED_ROWS = 4;

/** A regression, with all that is known before anything is spent. */
export interface Plan {
  formula: Model;
  family: FamilyName;
  selection: Selection;
  groups: number;
  /** The most rows that a person can have. */
  rows: number;
  variance: ScoreModel["variance"];
}

export function scoreModel(plan: Plan, scales: Scale[]): { model: ScoreModel } & Beginning {
  const { formula, family, selection, groups, rows, variance } = plan;
  const { centre = 0, spread = 0 } = formula.offset === undefined ? {} : scales[formula.offset]!;
  const isRate = family === "poisson";
  const above = isRate ? Math.min(PLANNED_OFFSET.deviations * spread, PLANNED_OFFSET.most) : 0;
  const planned = centre + above;
  const offset = formula.offset === undefined ? undefined : { value: formula.offset, planned };
  const modelOf = (design: DesignColumn[]): ScoreModel => ({
    design,
    scales,
    levels: formula.factors.map((factor) => factor.levels.length),
    statistic: (request) => regressionScores({ selection, design, family, offset, ...request }),
    isLinear: family === "gaussian",
    hasDispersion: families[family].hasDispersion,
    variance,
    residualRange: residualRange(plan, scales[0]!),
    headroom: Math.exp(above),
    linkUnit: family === "gaussian" ? scales[0]!.spread : 1,
  });
  return {
    model: modelOf(formula.design),
    interceptOnly: modelOf([{ values: [], levels: [] }]),
    family,
    groups,
    rows: Math.min(rows, GUESSED_ROWS),
    offset: { typical: centre, planned },
  };
}

/** The least bound lets through the events of a rare outcome, which no histogram might show. */
function residualRange({ family, rows, formula }: Plan, outcome: Scale): [number, number] {
  switch (family) {
    case "binomial":
      return [1, Math.sqrt(rows) * (formula.offset === undefined ? 1 : 2)];
    case "poisson":
      return [2, 1e6];
    case "gamma":
      return [0.01, 1e6];
    case "gaussian":
      return [(outcome.isDiscrete ? 2 : 1e-6) * outcome.spread, 1e6 * outcome.spread];
  }
}
