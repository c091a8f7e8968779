import { normal } from "../../numerics/distributions.js";
import type { Budget } from "../../privacy/budget.js";
import type { SeriesSet } from "../../statistics/series/define.js";
import {
  radiusOf,
  type Clamp,
  type Moment,
  type MomentWeights,
} from "../../statistics/series/moments.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation, NoisySum } from "../federation.js";
import type { Measured } from "../measured.js";

/** The count's noise reaches a mean in proportion to the mean's distance from the clamp's centre. */
export const CENTRED = { sum: 0.72, squares: 0.11, count: 0.07, clamped: 0.1 };
export const OFF_CENTRE = { sum: 0.56, squares: 0.12, count: 0.27, clamped: 0.05 };
/** A count within this many standard deviations of 0 is no divisor. */
const FEWEST = 4;
/** The most that rounding each term to fixed point can take from a variance of u. */
const ROUNDING = 2 ** -23;

export interface SeriesMean {
  /** Noisy, like `clamped`. */
  entries: number;
  /** Entries that lay outside the clamp. */
  clamped: number;
  /** A lower confidence limit for that. */
  surelyClamped: number;
  /** Whether that is far more than noise explains. */
  isClamped: boolean;
  /** Undefined without a clamp, or if the count is lost in its noise. */
  mean: ClampedMean | undefined;
}

export interface ClampedMean extends Measured {
  /** The variance of the clamped values, taken on the high side where noise hides it. */
  variance: number;
  /** The standard deviation of the noise in that. */
  varianceNoise: number;
  /** The standard deviation of the noise in the sum, in people at the clamp. */
  sumNoise: number;
  countNoise: number;
}

export interface ReleasedMeans {
  means: SeriesMean[];
  dropped: number;
  countVariance: number;
  /** The standard deviation of the noise in each count of those clamped. */
  clampedNoise: number;
}

/** One round: each series' clamped mean. */
export async function releaseMeans(
  federation: Federation,
  series: SeriesSet,
  clamps: (Clamp | null)[],
  budget: Budget,
  weights: MomentWeights,
): Promise<ReleasedMeans> {
  const released = await federation.sum(series.moments(clamps, weights), budget);
  const { totals, noise } = released;
  const chanceClamped = Math.max(0.5, noise.clamped.radius(0.998));
  const means = clamps.map((range, at) => {
    const [entries, clamped] = [totals.count[at]!, totals.clamped[at]!];
    const isEnough = entries > Math.max(1.5, FEWEST * noise.count.stdDev);
    const mean = range && isEnough ? readMean(released, at, range) : undefined;
    const surelyClamped = Math.max(0, clamped - noise.clamped.radius(0.95));
    return { entries, clamped, surelyClamped, isClamped: clamped > chanceClamped, mean };
  });
  const dropped = totals.count.at(-1)!;
  return {
    means,
    dropped,
    countVariance: noise.count.variance,
    clampedNoise: noise.clamped.stdDev,
  };
}

/**
 * With true mean m of u, the estimate's error is exactly (sampling error of Σu + the sum's noise −
 * m × the count's noise) / the noisy count.
 */
function readMean({ totals, noise }: NoisySum<Moment>, at: number, range: Clamp): ClampedMean {
  const n = totals.count[at]!;
  const radius = radiusOf(range);
  const estimate = clamp(range.centre + (radius * totals.sum[at]!) / n, range.low, range.high);
  const m = (estimate - range.centre) / radius;
  const offCentre = Math.min(1, Math.hypot(m, noise.sum.stdDev / n));
  const noiseVariance = noise.sum.variance + offCentre ** 2 * noise.count.variance;
  const scatterNoise = Math.hypot(
    noise.squares.stdDev,
    2 * m * noise.sum.stdDev,
    m * m * noise.count.stdDev,
  );
  const likely = positivePart(totals.squares[at]! - n * m * m, scatterNoise) + n * ROUNDING;
  const scatter = (Math.min(n, likely) * n) / (n - 1);
  // Where noise swamps the scatter, `positivePart` has already erred on the wide side.
  const scatterError = Math.min(scatterNoise, (scatter + noiseVariance) / 4);
  const scale = radius / n;
  return {
    estimate,
    variance: (radius ** 2 * scatter) / n,
    varianceNoise: (radius ** 2 * scatterNoise) / n,
    sumNoise: noise.sum.stdDev,
    countNoise: noise.count.stdDev,
    samplingVariance: scale ** 2 * scatter,
    noise: [
      { law: noise.sum, weight: scale },
      { law: noise.count, weight: scale * offCentre },
    ],
    varianceOfVariance: scale ** 4 * (scatterError ** 2 + (2 * scatter ** 2) / (n - 1)),
  };
}

/** The mean of a quantity that cannot be negative, given a noisy reading and a flat prior. */
function positivePart(reading: number, stdDev: number): number {
  const z = Math.max(-30, reading / stdDev);
  return stdDev * (z + normal.density(z) / normal.cdf(z));
}
