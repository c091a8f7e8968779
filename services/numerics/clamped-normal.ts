/** A normal law clamped to [−1, 1]. */
import { normal } from "./distributions.js";
import { solveIncreasing } from "./roots.js";

export interface Normal {
  mean: number;
  sd: number;
}

export interface Moments {
  mean: number;
  variance: number;
}

/** No fitted law lies further from the window, or spreads wider, than this. */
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
