/** A normal law seen through a window whose cuts are at −1 and 1. */
import { normal } from "../../../numerics/distributions.js";
import { solveIncreasing } from "../../../numerics/roots.js";

export interface Normal {
  mean: number;
  sd: number;
}

export interface Moments {
  mean: number;
  variance: number;
}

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
/** No fitted law lies further from the window, or spreads wider, than this many radii. */
const REACH = 20;

/** The moments of the law once clamped to the window, and the share that lies inside. */
export function clampedMoments({ mean, sd }: Normal): Moments & { inside: number } {
  const [low, high] = [(-1 - mean) / sd, (1 - mean) / sd];
  const [below, above] = [normal.cdf(low), normal.survival(high)];
  const inside = 1 - below - above;
  const first = low * below + high * above + normal.density(low) - normal.density(high);
  const edges = low * normal.density(low) - high * normal.density(high);
  const second = low * low * below + high * high * above + inside + edges;
  return { mean: mean + sd * first, variance: sd * sd * (second - first * first), inside };
}

/** The normal law that has these moments once clamped, wherever the cuts fall in it. */
export function unclamp(moments: Moments): Normal {
  const withSd = (sd: number): Normal => ({
    mean: solveIncreasing((mean) => clampedMoments({ mean, sd }).mean, moments.mean, -REACH, REACH),
    sd,
  });
  const varianceAt = (logSd: number): number => clampedMoments(withSd(Math.exp(logSd))).variance;
  // Clamping only ever narrows a law.
  const least = Math.log(moments.variance) / 2;
  return withSd(Math.exp(solveIncreasing(varianceAt, moments.variance, least, Math.log(REACH))));
}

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
