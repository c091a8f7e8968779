/** What a score test's null model means for the reading of its results. */
import type { Outcome, Setting } from "./design.js";
import type { Centred } from "./null-model.js";
import { significanceLevel } from "./power.js";

/** Covariates whose noise has this many times their sampling variance are only roughly adjusted for. */
const ROUGH_FIT = 10;

export function modelWarnings(setting: Setting, fit: Centred, outcomes: Outcome[]): string[] {
  const level = significanceLevel(setting);
  const hasEffect = outcomes.some(
    ({ estimate, pValue = 1 }) => estimate !== undefined && pValue <= level,
  );
  const warnings = [
    fit.inflation > ROUGH_FIT &&
      "The covariates' effects were mostly lost in noise. That costs every test much of its power, " +
        "and variants that follow ancestry may still seem associated. Drop collinear covariates " +
        "and rare levels, leave out small groups of distant ancestry, or spend more.",
    hasEffect &&
      fit.model.adjustment !== undefined &&
      "Effects and their intervals are shrunk by the share of a variant's variance that the " +
        "covariates explain within sites. That matters where sites mix ancestries.",
    fit.isTailCut &&
      "The phenotype is skewed, and its tail was clamped. Effects are those among the other " +
        "values, and can be well under the difference in the mean. Consider its logarithm.",
  ];
  return warnings.filter((warning) => warning !== false);
}
