/** PRECISE (Zhou and Liu): quantiles read off a private histogram of the posterior. */
import { normal } from "../../numerics/distributions.js";
import type { PublicRandom } from "../../numerics/random.js";
import type { Budget } from "../../privacy/budget.js";
import { largestShift, posteriorMasses } from "../../statistics/posterior-masses.js";
import { clamp } from "../../statistics/totals.js";
import type { CuratorMechanisms } from "../../estimation/federation.js";
import type { NoisyPosterior, Shape } from "./draws.js";
import type { Model } from "./models.js";

export const VERSIONS = ["+m", "+m*", "-m", "-m*"] as const;
export type Version = (typeof VERSIONS)[number];

const FEWEST_BINS = 24;
const MOST_BINS = 400;
/** How far the grid reaches past the furthest quantile, in standard deviations. */
const MARGIN = 1;

export interface Histogram {
  /** Where the first bin begins. */
  start: number;
  binWidth: number;
  masses: number[];
  /** The standard deviation of each mass's noise. */
  noise: number;
}

/** A grid over the bulk of a posterior that has been paid for, so that it reveals nothing more. */
function gridOver(first: NoisyPosterior, tail: number, bins: number): [number, number] {
  const [low, high] = [first.quantile(tail), first.quantile(1 - tail)];
  const margin = (MARGIN * (high - low)) / (2 * normal.upperQuantile(tail));
  return [low - margin, (high - low + 2 * margin) / bins];
}

/** The histogram of the posterior given noisy sums. It needs no noise of its own. */
export function freeHistogram(posterior: NoisyPosterior, tail: number): Histogram {
  const [start, binWidth] = gridOver(posterior, tail, MOST_BINS);
  const below = Array.from({ length: MOST_BINS - 1 }, (_, edge) =>
    posterior.cdf(start + (edge + 1) * binWidth),
  );
  const masses = [...below, 1].map((mass, bin) => mass - (below[bin - 1] ?? 0));
  return { start, binWidth, masses, noise: 0 };
}

/** How the estimate changes with each sum, near the released ones. */
function gradientOf(model: Model, sums: number[], random: PublicRandom): number[] {
  const step = 1e-4 * model.people(sums).used;
  const centreAt = (at: number, move: number): number =>
    model.draw(sums.with(at, sums[at]! + move), random)?.centre ?? NaN;
  return sums.map((_, at) => (centreAt(at, step) - centreAt(at, -step)) / (2 * step));
}

/** Wilson and Hilferty's cube root, which takes a skewed law to a nearly normal one. */
function normalScore(error: number, { mean, stdDev, skewness }: Shape): number {
  const skew = clamp(skewness, -2, 2) || 1e-6;
  return (6 / skew) * (Math.cbrt(1 + (skew * (error - mean)) / (2 * stdDev)) - 1) + skew / 6;
}

/**
 * The posterior's masses, with noise for their true sensitivity. The posterior takes its spread and
 * skew from the first round, and its centre follows the exact sums along the first round's
 * gradient. Those released values stand in for a public n and a floor on the variance.
 * It gives nothing, and spends nothing, where the first round cannot supply them.
 */
export async function privateHistogram(
  curator: CuratorMechanisms,
  { model, first, tail }: { model: Model; first: NoisyPosterior; tail: number },
  budget: Budget,
  random: PublicRandom,
): Promise<Histogram | undefined> {
  const { sums, sampling } = first;
  const slopes = gradientOf(model, sums, random).map((slope) => slope / sampling.stdDev);
  const shift = largestShift(model.statistic, slopes);
  // Finer bins pay only while the noise that they add up to stays well below the tail's mass.
  const precision = Math.sqrt(2 * budget.rho);
  const affordable = ((tail * precision) / (10 * shift)) ** 2;
  const bins = Math.round(clamp(affordable, FEWEST_BINS, MOST_BINS));
  const [start, binWidth] = gridOver(first, tail, bins);
  const origin = slopes.reduce((sum, slope, at) => sum + slope * sums[at]!, 0);
  const offset = start - (model.draw(sums, random)?.centre ?? NaN);
  if (!(binWidth > 0 && Number.isFinite(shift + offset + binWidth))) return undefined;
  const edges = Array.from(
    { length: bins - 1 },
    (_, edge) => origin + normalScore(offset + (edge + 1) * binWidth, sampling),
  );
  const query = posteriorMasses(model.statistic, { slopes, edges });
  const { values, noise } = await curator.noisyValues(query, budget);
  return { start, binWidth, masses: [...values], noise: noise.stdDev };
}

/**
 * Algorithm 2: a uniform draw from the bin whose cumulative mass, from the nearer end, is closest
 * to the tail's. `+` raises negative masses to zero; `m*` divides by the noisy total, `m` by 1.
 */
export function histogramQuantile(
  { start, binWidth, masses }: Histogram,
  version: Version,
  probability: number,
  random: PublicRandom,
): number {
  const kept = version.startsWith("+") ? masses.map((mass) => Math.max(0, mass)) : masses;
  const total = kept.reduce((sum, mass) => sum + mass, 0);
  const target = Math.min(probability, 1 - probability) * (version.endsWith("*") ? total : 1);
  let below = 0;
  const misses = kept.map((mass) => {
    below += mass;
    return Math.abs((probability <= 0.5 ? below : total - below + mass) - target);
  });
  return start + binWidth * (misses.indexOf(Math.min(...misses)) + random.uniform());
}
