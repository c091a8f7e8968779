/** The null law of a score whose variance was released with noise too. */
import { sumLaw, type Law, type NoiseLaw, type NoiseTerm } from "../../privacy/law.js";

const MARGIN_STEPS = 11;
/** A Laplace error counts as a normal one this much wider, which holds down to p = 1e-9. */
const HEAVY_TAIL = 1.25;

/**
 * What to add to a null variance that was read with an error of standard deviation `doubt`, for a
 * p-value to be valid at `z` standard deviations. A tail falls as exp(−z²·read/2·true), so a normal
 * error inflates it as much as reading (z·doubt)²/4·true too little would. The padded variance
 * stands in for the true one, and a third for the quarter covers higher orders.
 */
export function varianceMargin(variance: number, doubt: number, z: number): number {
  return (Math.sqrt(variance ** 2 + (4 / 3) * (Math.max(2, z) * doubt) ** 2) - variance) / 2;
}

export const varianceOf = (noise: readonly NoiseTerm[]): number =>
  noise.reduce((sum, { law, weight }) => sum + weight ** 2 * law.variance, 0);

/** The law to read a score's p-value from: a normal plus the noise really added. */
export function nullLaw(
  score: number,
  variance: number,
  noise: { score: readonly NoiseTerm[]; variance: NoiseLaw },
): Law {
  const total = variance + varianceOf(noise.score);
  const doubt = noise.variance.stdDev * (noise.variance.kind === "laplace" ? HEAVY_TAIL : 1);
  let margin = 0;
  // The margin depends on z, and z on the margin. Each step at least halves the gap.
  for (let step = 0; step < MARGIN_STEPS; step++) {
    const z = Math.abs(score) / Math.sqrt(total + margin);
    margin = varianceMargin(total, doubt, z);
  }
  return sumLaw(noise.score, variance + margin);
}
