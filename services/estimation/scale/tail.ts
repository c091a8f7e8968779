import { normal } from "../../numerics/distributions.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../histograms.js";
import { noiseCeiling, runSums } from "./significance.js";

/** One side of a series: counts[i] lie from distances[i] to distances[i + 1] from the centre. */
export interface Side {
  counts: Float64Array;
  distances: number[];
  noise: NoiseLaw;
}

export interface Tail {
  /** How many cells, from the centre outwards, hold entries that can be told from noise. */
  cells: number;
  /** How far out to clamp. */
  reach: number;
  /** How slowly it decays: the σ of a log-normal tail like it. */
  weight: number;
}

/** The chance of taking noise for entries in the next cell out. */
const NEAR_CHANCE = 0.002;
/** A false sighting costs more the further out it is, so each empty cell divides its chance. */
const CHANCE_DECAY = 3;
const CHANCE_STEPS = 14;
const RUN_WIDTHS = [1, 2, 4, 8];

/** The decay is fitted to about this many of the outermost entries, in units of a cell's noise. */
const FITTED_DEPTH = 30;
/** Cells past the last one seen hold entries too, though each is lost in its noise. */
const UNSEEN_CELLS = 6;
const WEIGHTS = Array.from({ length: 31 }, (_, at) => 0.05 * 1.14 ** at);
/** The bias that clamping may leave in a sum, in standard deviations of that sum's noise. */
const BIAS = 0.15;
const FEWEST_BEYOND = 0.1;

/**
 * Follows a tail until it fades into the noise, and extends it by its rate of decay. `sumNoise` is
 * the noise that a later sum will have, in units of its clamp's reach.
 */
export function readTail(side: Side, spread: number | undefined, sumNoise: number): Tail {
  const cells = cellsSeen(side, spread);
  if (cells === 0) return { cells, reach: 0, weight: 0 };
  const { from, entries, score, weight } = fitDecay(side, cells);
  const scoreAt = (beyond: number): number =>
    normal.upperQuantile(
      Math.min(1, Math.max(FEWEST_BEYOND, beyond) / entries) * normal.survival(score),
    );
  // About how far an entry beyond the clamp overshoots it, in units of its reach.
  const overshoot = weight / Math.max(1, scoreAt(sumNoise / 3) - weight + 0.4);
  const extended = from * Math.exp(weight * (scoreAt((BIAS * sumNoise) / overshoot) - score));
  return { cells, reach: Math.max(side.distances[cells]!, extended), weight };
}

function cellsSeen({ counts, distances, noise }: Side, spread: number | undefined): number {
  const expected = spread === undefined ? undefined : distances.findLastIndex((d) => d <= spread);
  const runs = RUN_WIDTHS.map((width) => {
    const ceilings: number[] = [];
    const ceiling = (gap: number): number =>
      (ceilings[gap] ??= noiseCeiling(noise, width, NEAR_CHANCE / CHANCE_DECAY ** gap));
    return { width, sums: runSums(counts, width), ceiling };
  });
  let seen = 0;
  for (let cell = 0; cell < counts.length; cell++) {
    const known = seen > 0 ? Math.max(seen, Math.min(cell, expected ?? 0)) : expected;
    for (const { width, sums, ceiling } of runs) {
      const start = cell - width + 1;
      const gap = Math.min(CHANCE_STEPS, Math.abs(cell - (width >> 2) - (known ?? -Infinity)));
      if (start >= seen && sums[start]! > ceiling(gap)) seen = cell + 1;
    }
  }
  return seen;
}

/** Beyond the distance `from` lie `entries`, whose log distance is `weight` × a normal score. */
interface Decay {
  from: number;
  entries: number;
  /** The normal score at `from`. */
  score: number;
  weight: number;
}

/**
 * Fits a log-normal tail to the outer cells, which errs on the wide side for any lighter tail. The
 * weight is averaged over its likelihood, so that a tail that noise hides is not taken as short.
 */
function fitDecay({ counts, distances, noise }: Side, cells: number): Decay {
  const all = Math.max(1, total(counts.subarray(0, cells + 1)));
  const depth = Math.min(FITTED_DEPTH * Math.max(1, noise.stdDev), all / 2);
  let first = cells - 1;
  let entries = counts[first]! + (counts[cells] ?? 0);
  while (entries < depth && first > 0) entries += counts[--first]!;
  entries = clamp(entries, 1, all);
  const from = distances[first]!;
  const score = normal.upperQuantile(Math.min(0.9, entries / all));
  const fitted = counts.subarray(first, cells + UNSEEN_CELLS);
  const logs = distances.slice(first, first + fitted.length + 1).map((d) => Math.log(d / from));
  const misfits = WEIGHTS.map((weight) =>
    misfit(
      fitted,
      logs.map((log) => normal.survival(score + log / weight)),
      noise.variance,
    ),
  );
  const least = Math.min(...misfits);
  const chances = misfits.map((one) => Math.exp((least - one) / 2));
  const weight = total(chances.map((chance, at) => chance * WEIGHTS[at]!)) / total(chances);
  return { from, entries, score, weight };
}

/** χ² of the counts against the best multiple of the steps in `survival`. */
function misfit(counts: Float64Array, survival: number[], noiseVariance: number): number {
  let [counted, shared, modelled] = [0, 0, 0];
  counts.forEach((count, at) => {
    const step = survival[at]! - survival[at + 1]!;
    const variance = noiseVariance + Math.max(1, count);
    counted += (count * count) / variance;
    shared += (count * step) / variance;
    modelled += (step * step) / variance;
  });
  return counted - shared ** 2 / modelled;
}
