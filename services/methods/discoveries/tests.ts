/** From released scores to p-values and effects. */
import { normal } from "../../numerics/distributions.js";
import type { ScoreBlock } from "../../statistics/features/scores.js";
import type { NoisySum } from "../federation.js";
import { type Question, tailsOf } from "./question.js";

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

/**
 * What to add to a null variance that was read with an error of standard deviation `doubt`, so that
 * p-values stay valid out to `z` standard deviations. A tail falls as exp(−z²·read/2·true), so a
 * normal error inflates it as much as reading (z·doubt)²/4·true too little would; a third in place
 * of the quarter covers higher orders and Laplace errors. The error itself bounds what is needed.
 */
export function varianceMargin(variance: number, doubt: number, z: number): number {
  const reach = Math.max(2, z) ** 2;
  return doubt * Math.min((reach * doubt) / (3 * variance), reach / 2);
}

/** Each released feature's test. Its null law is a normal plus the noise really added. */
export function testFeatures(
  question: Question,
  features: readonly number[],
  { totals, noise }: NoisySum<ScoreBlock>,
): Test[] {
  const { alternative, bounds, fdr, names } = question;
  const strictest = normal.upperQuantile(fdr / names.length / tailsOf(question));
  const doubt = noise.variance.stdDev;
  const weights = steadyWeights(totals.weight, noise.weight.radius(0.999));
  const range = bounds ? bounds[1] - bounds[0] : 1;
  return features.map((feature, at) => {
    const score = totals.score[at]!;
    const read = Math.max(0, totals.variance[at]!);
    const margin = varianceMargin(read + noise.score.variance, doubt, strictest);
    const law = noise.score.plusNormal(read + margin);
    const signed = alternative === "less" ? -score : score;
    const least = Math.max(0, read - 3 * doubt) + noise.score.variance;
    const perScore = weights[at]! > 0 ? range / weights[at]! : NaN;
    return {
      feature,
      statistic: score / law.stdDev,
      pValue: alternative === "two-sided" ? 2 * law.survival(Math.abs(score)) : law.survival(signed),
      estimate: score * perScore,
      stdError: law.stdDev * perScore,
      variance: law.stdDev ** 2,
      mayBeConstant: law.stdDev ** 2 > DOUBTFUL * least,
    };
  });
}

export function median(values: Float64Array): number {
  const sorted = values.slice().sort();
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** Weights differ only through missing values, so each takes the median unless it clearly differs. */
function steadyWeights(weights: Float64Array, radius: number): Float64Array {
  const usual = median(weights);
  return weights.map((weight) => (Math.abs(weight - usual) > radius ? weight : usual));
}
