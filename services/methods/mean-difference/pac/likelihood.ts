/** The likelihood of a normal sample that is censored at −1 and 1. */
import type { Normal } from "../../../numerics/clamped-normal.js";
import { normal } from "../../../numerics/distributions.js";

/** A censored sample, each part divided by the sample's size. */
export interface CensoredSample {
  below: number;
  above: number;
  /** Of the values between the cuts. */
  sum: number;
  squares: number;
}

const MOST_STEPS = 500;
const TOLERANCE = 1e-10;

/** The first two moments of a normal law, given that it lies above 1. */
function upperTail({ mean, sd }: Normal): [number, number] {
  const cut = (1 - mean) / sd;
  const hazard = Math.exp(-(cut * cut + Math.log(2 * Math.PI)) / 2 - normal.logSurvival(cut));
  return [mean + sd * hazard, mean * mean + sd * sd + sd * hazard * (1 + mean)];
}

/**
 * Maximises the censored likelihood (equation 14 of Liu, Zhou, Li, Honaker and Shen) by EM. Noise
 * can give sums that no sample has; they are first moved to the nearest that one could.
 */
export function maximiseLikelihood(sample: CensoredSample): Normal {
  const { below, above } = sample;
  const inside = 1 - below - above;
  const sum = Math.max(-inside, Math.min(inside, sample.sum));
  const squares = Math.max(sample.squares, (sum * sum) / inside + 1e-6);
  let fit = { mean: sum - below + above, sd: 1 };
  for (let step = 0; step < MOST_STEPS; step++) {
    const [up, upSquared] = upperTail(fit);
    const [down, downSquared] = upperTail({ mean: -fit.mean, sd: fit.sd });
    const mean = sum + above * up - below * down;
    const sd = Math.sqrt(squares + above * upSquared + below * downSquared - mean * mean);
    const moved = Math.abs(mean - fit.mean) + Math.abs(sd - fit.sd);
    fit = { mean, sd };
    if (moved < TOLERANCE) break;
  }
  return fit;
}
