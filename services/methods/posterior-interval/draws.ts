/**
 * The posterior given noisy sums, after Bernstein and Sheldon, "Differentially Private Bayesian
 * Inference for Exponential Families". Under a flat prior on the true sums, a draw of them is the
 * release less a draw of the noise, and the parameter follows from them as it would without noise.
 * An impossible draw moves to the nearest possible sums and is not thrown away, which keeps the
 * coverage of a parameter near the end of its range.
 */
import type { PublicRandom } from "../../numerics/random.js";
import { clamp } from "../../statistics/totals.js";
import type { NoisySum } from "../../estimation/federation.js";
import type { Model } from "./models.js";

const FEWEST_DRAWS = 4000;
/** Enough for the furthest quantile to stray by a fifteenth of a standard deviation at most. */
const DRAWS_IN_TAIL = 50;

export interface Shape {
  mean: number;
  stdDev: number;
  skewness: number;
}

export interface NoisyPosterior {
  /** The release, repaired. */
  sums: number[];
  /** The share of draws in which the sums did not determine the parameter. */
  undetermined: number;
  stdDev: number;
  /** The law of the parameter about its estimate, were there no noise. */
  sampling: Shape;
  cdf(value: number): number;
  quantile(probability: number): number;
}

export const tailOf = (probabilities: number[]): number =>
  Math.min(...probabilities.map((probability) => Math.min(probability, 1 - probability)));

export function noisyPosterior(
  model: Model,
  { totals, noise }: NoisySum<string>,
  tail: number,
  random: PublicRandom,
): NoisyPosterior {
  const names = Object.keys(model.statistic.blocks);
  const sums = names.flatMap((name) => [...totals[name]!]);
  const laws = names.flatMap((name) => Array.from(totals[name]!, () => noise[name]!));
  model.repair(sums);
  const count = Math.max(FEWEST_DRAWS, Math.ceil(DRAWS_IN_TAIL / tail));
  const draws: number[] = [];
  const errors: number[] = [];
  const [low, high] = model.support;
  const possible: number[] = [];
  for (let made = 0; made < count; made++) {
    for (let at = 0; at < sums.length; at++) possible[at] = sums[at]! - laws[at]!.sample(random);
    model.repair(possible);
    const draw = model.draw(possible, random);
    if (!draw) continue;
    const value = clamp(draw.value, low, high);
    draws.push(value);
    errors.push(value - draw.centre);
  }
  const sorted = Float64Array.from(draws).sort();
  return {
    sums,
    undetermined: 1 - draws.length / count,
    stdDev: shapeOf(draws).stdDev,
    sampling: shapeOf(errors),
    cdf: (value) => (sorted.findLastIndex((draw) => draw <= value) + 1) / sorted.length,
    quantile: (probability) => quantileOf(sorted, count, probability, model.support),
  };
}

/** A draw that says nothing counts as lying beyond the quantile, on whichever side that is. */
function quantileOf(
  sorted: Float64Array,
  count: number,
  probability: number,
  [low, high]: Model["support"],
): number {
  const missing = count - sorted.length;
  if (probability === 0.5) return missing < count / 2 ? sorted[sorted.length >> 1]! : NaN;
  if (probability < 0.5) return sorted[Math.floor(probability * count) - missing] ?? low;
  return sorted[Math.ceil(probability * count) - 1] ?? high;
}

function shapeOf(values: number[]): Shape {
  const origin = values[0] ?? 0;
  const mean = origin + values.reduce((sum, value) => sum + (value - origin), 0) / values.length;
  let [squares, cubes] = [0, 0];
  for (const value of values) {
    const square = (value - mean) * (value - mean);
    squares += square;
    cubes += square * (value - mean);
  }
  const stdDev = Math.sqrt(squares / values.length);
  return { mean, stdDev, skewness: cubes / values.length / stdDev ** 3 };
}
