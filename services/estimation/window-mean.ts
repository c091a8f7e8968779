/** Reads the mean of partitions' values, and its error, from noisy sums over a window. */
import { clampedMoments, unclamp } from "../numerics/clamped-normal.js";
import type { Moments, Normal } from "../numerics/clamped-normal.js";
import { sumLaw, type NoiseTerm } from "../privacy/law.js";
import { clamp } from "../statistics/totals.js";
import type { Window } from "../statistics/windows.js";
import type { Measured } from "./measured.js";

export interface Divisor {
  usable: number;
  usableVariance: number;
}

/** The noisy sums of `windowBlocks`, for one window. */
interface WindowSums extends Divisor {
  sum: number;
  sumNoise: NoiseTerm[];
  squares: number;
  squaresVariance: number;
}

/** In the window's own units, with its ends at −1 and 1. */
export interface Reading extends Moments {
  /** The mean of the normal law that, clamped, has these moments. It does not depend on the window. */
  unclamped: number;
  /** The share of that law inside the window. */
  inside: number;
  /** The standard deviation of the noise in `mean`. */
  meanNoise: number;
  /** The error of `unclamped`: its sampling variance, and the noise in it. */
  sampling: number;
  noise: NoiseTerm[];
  divisorVariance: number;
  df: number;
}

/** The relative error of an earlier round's guess at the variance. */
const GUESS_ERROR = 0.4;
/** Fixed point resolves no smaller variance. */
const LEAST_VARIANCE = 1e-7;
/** Beyond this mean, or this share of the most variance that it allows, clamping cannot be undone. */
export const MOST_OFF_CENTRE = 0.8;

/** How far short of those allotted the usable partitions are expected to fall, as a share. */
const SHORTFALL = 0.1;

/**
 * The number of usable partitions, which divides the sums. Most partitions are usable, so a noisy
 * count is believed only as far as it shows otherwise. Undefined if they are too few to read a sum
 * through its noise.
 */
export function divisorOf(
  counted: number,
  variance: number,
  allotted: number,
  sumNoise: number,
): Divisor | undefined {
  const short = Math.max(0, allotted - counted);
  const priorVariance = Math.max((SHORTFALL * allotted) ** 2, short ** 2 - 4 * variance);
  const weight = priorVariance / (priorVariance + variance);
  const usable = allotted - weight * short;
  return usable >= Math.max(5, sumNoise)
    ? { usable, usableVariance: weight * variance }
    : undefined;
}

export function readWindow(sums: WindowSums, window: Window, expected: Normal): Reading {
  const { usable, usableVariance } = sums;
  const mean = sums.sum / usable;
  const noise = sums.sumNoise.map((term) => ({ ...term, weight: term.weight / usable }));
  const meanNoise = sumLaw(noise, 0).stdDev ** 2;
  const squares = sums.squares / usable;
  const measured = squares + 0.5 - mean ** 2 + meanNoise;
  const measuredNoise =
    (sums.squaresVariance + squares ** 2 * usableVariance) / usable ** 2 +
    4 * mean ** 2 * meanNoise;
  const guess = clampedMoments({
    mean: (expected.mean - window.centre) / window.radius,
    sd: expected.sd / window.radius,
  }).variance;
  // The squares get little of the budget, so they are weighed against the guess by their noise.
  const weight = 1 / (1 + measuredNoise / (GUESS_ERROR * Math.max(guess, LEAST_VARIANCE)) ** 2);
  const seen = clamp(mean, -MOST_OFF_CENTRE, MOST_OFF_CENTRE);
  const least = Math.max(LEAST_VARIANCE, (1 - weight) * guess);
  const variance = Math.max(least, guess + weight * (measured - guess));
  const law = unclamp({
    mean: seen,
    variance: Math.min(variance, MOST_OFF_CENTRE * (1 - seen ** 2)),
  });
  const { inside } = clampedMoments(law);
  return {
    mean,
    variance,
    unclamped: law.mean + (mean - seen) / inside,
    inside,
    meanNoise: Math.sqrt(meanNoise),
    sampling: variance / (usable - 1) / inside ** 2,
    noise: noise.map((term) => ({ ...term, weight: term.weight / inside })),
    divisorVariance: (mean / usable / inside) ** 2 * usableVariance,
    df: Math.max(1, inside * usable - 1),
  };
}

/**
 * The error of an estimator that is right only if its window is where it should be. Its distance
 * from the unclamped mean, which needs no such luck, is counted as error too.
 */
export function measure(place: number, reading: Reading, { centre, radius }: Window): Measured {
  const { sampling, noise, divisorVariance, unclamped, df } = reading;
  return {
    estimate: centre + radius * place,
    samplingVariance: (sampling + divisorVariance + (place - unclamped) ** 2) * radius ** 2,
    noise: noise.map((term) => ({ ...term, weight: term.weight * radius })),
    varianceOfVariance: (2 * (sampling * radius ** 2) ** 2) / df,
  };
}
