/** From released scores to p-values and effects. */
import { median } from "../../numerics/median.js";
import type { Law, NoiseLaw } from "../../privacy/law.js";
import type { ScoreBlock } from "../../statistics/features/scores.js";
import type { NoisySum } from "../../estimation/federation.js";
import type { Question } from "./question.js";

/** A variance that the release leaves in doubt by this factor may be that of a constant. */
const DOUBTFUL = 10;
const MARGIN_STEPS = 11;
/** A Laplace error counts as a normal one this much wider, which holds down to p = 1e-9. */
const HEAVY_TAIL = 1.25;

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
 * What to add to a null variance that was read with an error of standard deviation `doubt`, for a
 * p-value to be valid at `z` standard deviations. A tail falls as exp(−z²·read/2·true), so a normal
 * error inflates it as much as reading (z·doubt)²/4·true too little would. The padded variance
 * stands in for the true one, and a third for the quarter covers higher orders.
 */
export function varianceMargin(variance: number, doubt: number, z: number): number {
  return (Math.sqrt(variance ** 2 + (4 / 3) * (Math.max(2, z) * doubt) ** 2) - variance) / 2;
}

/** The law to read a score's p-value from: a normal plus the noise really added. */
export function nullLaw(
  score: number,
  variance: number,
  noise: Record<"score" | "variance", NoiseLaw>,
): Law {
  const total = variance + noise.score.variance;
  const doubt = noise.variance.stdDev * (noise.variance.kind === "laplace" ? HEAVY_TAIL : 1);
  let margin = 0;
  // The margin depends on z, and z on the margin. Each step at least halves the gap.
  for (let step = 0; step < MARGIN_STEPS; step++) {
    const z = Math.abs(score) / Math.sqrt(total + margin);
    margin = varianceMargin(total, doubt, z);
  }
  return noise.score.plusNormal(variance + margin);
}

export function testFeatures(
  question: Question,
  features: readonly number[],
  { totals, noise }: NoisySum<ScoreBlock>,
): Test[] {
  const { alternative, bounds } = question;
  const doubt = noise.variance.stdDev;
  const weights = steadyWeights(totals.weight, noise.weight.radius(0.999));
  const range = bounds ? bounds[1] - bounds[0] : 1;
  return features.map((feature, at) => {
    const score = totals.score[at]!;
    const read = Math.max(0, totals.variance[at]!);
    const law = nullLaw(score, read, noise);
    const signed = alternative === "less" ? -score : score;
    const least = Math.max(0, read - 3 * doubt) + noise.score.variance;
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
