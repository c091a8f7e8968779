/** A phenotype and its covariates, as the score test's null model reads them. */
import { BadInput } from "../../base/errors.js";
import { inField } from "../../data/columns.js";
import { findColumn } from "../../data/dictionary.js";
import type { Expression } from "../../data/expression.js";
import type { Selection } from "../../data/selection.js";
import { indicator } from "../../estimation/formula.js";
import type { Runner } from "../../estimation/models/fitted.js";
import type { Solution } from "../../estimation/solve/solution.js";
import {
  inverseLower,
  inverseOf,
  lowerRoot,
  mapSpectrum,
  Matrix,
  sandwich,
  spectrum,
} from "../../numerics/linear.js";
import type { Budget } from "../../privacy/budget.js";
import type { StatisticKind } from "../../statistics/index.js";
import { clamp } from "../../statistics/totals.js";
import type { Context } from "../define.js";
import { plainModel } from "../plain-model.js";
import type { Setting } from "./design.js";
import type { GwasFields } from "./fields.js";
import { fitShares, type Fitted } from "./null-model.js";

export interface Trait {
  isNumeric: boolean;
  reads: Selection[];
  statistics: readonly StatisticKind[];
  /** The part of the budget that fitting takes, if more than a count does. */
  share: number | undefined;
  fit(runner: Runner, budget: Budget): Promise<Fitted | { warning: string }>;
}

export function traitOf(setting: Setting, fields: GwasFields, context: Context): Trait {
  const { covariates = [] } = fields;
  const { sites } = setting;
  const [status] = setting.selection.groups;
  const isCase = status && indicator(status.of as Expression, status.levels[0]!, status.levels[1]!);
  if (isCase && covariates.length === 0) {
    const selection = { ...setting.selection, values: [isCase], groups: [] };
    return {
      ...{ isNumeric: false, reads: [selection], statistics: [], share: undefined },
      fit: ({ federation }, budget) => fitShares(federation, setting, selection, budget),
    };
  }
  const family = isCase ? "binomial" : "gaussian";
  const written = (text: string, otherwise = text): string =>
    findColumn(context.columns.dictionary, text) ? `\`${text}\`` : otherwise;
  const name = fields.phenotype as string;
  const terms = ["1", ...covariates.map((term) => written(term)), ...(sites?.[1] ? ["site"] : [])];
  const formula = `${isCase ? "I(0)" : written(name, `I(${name})`)} ~ ${terms.join(" + ")}`;
  if (covariates.some((term) => /\boffset\s*\(/.test(term))) {
    throw new BadInput("covariates: an offset cannot be one");
  }
  const model = inField("covariates", () => plainModel(formula, family, context, isCase));
  return {
    isNumeric: !isCase,
    reads: model.reads,
    statistics: model.statistics,
    share: clamp(Math.sqrt((2 * model.size) / setting.variants), 0.06, 0.35),
    async fit(runner, budget) {
      const fitted = await model.fit(runner, budget);
      if ("failure" in fitted) return { warning: fitted.failure };
      const solution = fitted.groups[0]!;
      const { selection, design } = fitted.model.equation;
      const { estimate, noise } = solution.dispersion;
      return {
        model: {
          ...{ selection, design, family, sites },
          coefficients: solution.estimates.map((value) => (Number.isFinite(value) ? value : 0)),
          offsets: (sites ?? [""]).map(() => 0),
        },
        people: Math.max(0, fitted.people.used),
        stdDev: Math.sqrt(Math.max(estimate, noise, 1e-100)),
        inflation: inflationOf(solution, model.columns),
        whitening: model.columns.length > 0 ? whiteningOf(solution) : undefined,
      };
    },
  };
}

/**
 * An error in the covariates' coefficients reaches a score through the part of the genotype that
 * they explain. The score's variance already holds that part once, so it needs scaling only by the
 * largest ratio of those coefficients' noise to their sampling variance, where that passes 1.
 */
function inflationOf({ sampling, noise }: Solution, columns: number[]): number {
  if (columns.length === 0) return 1;
  const whole = sampling.selection(columns, columns);
  const scales = Matrix.diag(whole.diag().map((variance) => 1 / Math.sqrt(variance)));
  const whitening = mapSpectrum(
    sandwich(scales, whole),
    (value) => 1 / Math.sqrt(Math.max(1e-9, value)),
  ).mmul(scales);
  return Math.max(1, ...spectrum(sandwich(whitening, noise.selection(columns, columns))).values);
}

/** The intercept's information is that of everyone, so dividing by it leaves that of one person. */
function whiteningOf({ information, whitening }: Solution): Matrix {
  const everyone = sandwich(inverseOf(whitening), information).get(0, 0);
  return inverseLower(lowerRoot(information)).mmul(whitening).mul(Math.sqrt(everyone));
}
