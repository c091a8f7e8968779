/** From released scores to p-values and effects. */
import { median } from "../../numerics/median.js";
import { nullLaw, varianceOf } from "./null-law.js";
import type { Question } from "./question.js";
import type { Released } from "./release.js";

/** A variance that the release leaves in doubt by this factor may be that of a constant. */
const DOUBTFUL = 10;

export interface Test {
  /** The feature's place in the question. */
  feature: number;
  statistic: number;
  pValue: number;
  estimate: number;
  stdError: number;
  /** The score's null variance, noise included. */
  variance: number;
  /** Whether the feature may be constant, which would pile its two-sided p-value up near 1. */
  mayBeConstant: boolean;
}

export function testFeatures(
  question: Question,
  { features, scores: { totals, noise }, scoreNoise }: Released,
): Test[] {
  const { alternative, bounds } = question;
  const doubt = noise.variance.stdDev;
  const weights = steadyWeights(totals.weight, noise.weight.radius(0.999));
  const range = bounds ? bounds[1] - bounds[0] : 1;
  return features.map((feature, at) => {
    const score = totals.score[at]!;
    const read = Math.max(0, totals.variance[at]!);
    const law = nullLaw(score, read, { score: scoreNoise, variance: noise.variance });
    const signed = alternative === "less" ? -score : score;
    const least = Math.max(0, read - 3 * doubt) + varianceOf(scoreNoise);
    const perScore = weights[at]! > 0 ? range / weights[at]! : NaN;
    return {
      feature,
      statistic: score / law.stdDev,
      pValue:
        alternative === "two-sided" ? 2 * law.survival(Math.abs(score)) : law.survival(signed),
      estimate: score * perScore,
      stdError: law.stdDev * perScore,
      variance: law.stdDev ** 2,
      mayBeConstant: law.stdDev ** 2 > DOUBTFUL * least,
    };
  });
}

/** Weights differ only through missing values, so each takes the median unless it clearly differs. */
function steadyWeights(weights: Float64Array, radius: number): Float64Array {
  const usual = median(weights);
  return weights.map((weight) => (Math.abs(weight - usual) > radius ? weight : usual));
}
