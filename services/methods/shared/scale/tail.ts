import { normal } from "../../../numerics/distributions.js";
import type { NoiseLaw } from "../../../privacy/law.js";
import { clamp } from "../../../statistics/totals.js";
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

/** The chance of taking noise for entries: in the next cell out, and far from any that are seen. */
const NEAR_CHANCE = 0.005;
const FAR_CHANCE = 1e-10;
/** A false sighting costs more the further out it is, so each empty cell divides its chance. */
const CHANCE_DECAY = 3;
const CHANCE_STEPS = Math.ceil(Math.log(NEAR_CHANCE / FAR_CHANCE) / Math.log(CHANCE_DECAY));
const RUN_WIDTHS = [1, 2, 4];
/** The decay is read between two depths: entries further out, in noise standard deviations. */
const OUTER_DEPTH = 5;
const INNER_DEPTH = 40;
const HEAVIEST = 2.5;

/** Follows a tail until it fades into the noise, then extends it until `beyond` entries are left. */
export function readTail(side: Side, spread: number | undefined, beyond: number): Tail {
  const cells = cellsSeen(side, spread);
  if (cells === 0) return { cells, reach: 0, weight: 0 };
  const lastSeen = side.distances[cells]!;
  // The cells just past the last one seen hold entries too, though each is lost in its noise.
  const counts = side.counts.subarray(0, cells + 2);
  const entries = Math.max(1, total(counts));
  const unit = Math.max(1, side.noise.stdDev);
  const outer = Math.min(OUTER_DEPTH * unit, entries / 3);
  const inner = Math.min(INNER_DEPTH * unit, (2 * entries) / 3);
  const [near, far] = [inner, outer].map((depth) => distanceAt(counts, side.distances, depth));
  // Log distance is taken as linear in the normal score: true of a log-normal tail, and cautious
  // for any lighter one.
  const score = (depth: number): number => normal.upperQuantile(depth / (2 * entries));
  const weight = clamp(Math.log(far! / near!) / (score(outer) - score(inner)), 0, HEAVIEST);
  const extended = far! * Math.exp(weight * (score(Math.min(beyond, outer)) - score(outer)));
  return { cells, reach: Math.max(lastSeen, extended), weight };
}

function cellsSeen({ counts, distances, noise }: Side, spread: number | undefined): number {
  const expected = spread === undefined ? -Infinity : distances.findLastIndex((d) => d <= spread);
  const runs = RUN_WIDTHS.map((width) => {
    const ceilings: number[] = [];
    const ceiling = (gap: number): number =>
      (ceilings[gap] ??= noiseCeiling(noise, width, NEAR_CHANCE / CHANCE_DECAY ** gap));
    return { width, sums: runSums(counts, width), ceiling };
  });
  let seen = 0;
  for (let cell = 0; cell < counts.length; cell++) {
    for (const { width, sums, ceiling } of runs) {
      const start = cell - width + 1;
      if (start < seen) break;
      const gap = Math.abs(
        start - (seen > 0 ? Math.max(seen, Math.min(start, expected)) : expected),
      );
      if (sums[start]! > ceiling(Math.min(gap, CHANCE_STEPS))) seen = cell + 1;
    }
  }
  return seen;
}

/** The distance that `depth` entries lie beyond. */
function distanceAt(counts: Float64Array, distances: number[], depth: number): number {
  let further = 0;
  for (let cell = counts.length - 1; cell >= 0; cell--) {
    const count = counts[cell]!;
    if (further + count >= depth) {
      const [near, far] = [distances[cell]!, distances[cell + 1]!];
      return far * (near / far) ** ((depth - further) / count);
    }
    further += count;
  }
  return distances[0]!;
}
