import { normal } from "../../numerics/distributions.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { total } from "../histograms.js";
import { noiseCeiling } from "./significance.js";

/** One side of a series: counts[i] lie from distances[i] to twice that from the centre. */
export interface Side {
  counts: Float64Array;
  distances: number[];
  noise: NoiseLaw;
}

export interface Tail {
  /** From the centre out to the last cell whose entries can be told from noise. */
  seen: Float64Array;
  /** How far from the centre to clamp. */
  distance: number;
  /** The same for an `extension` of 1, by which sides are compared. */
  length: number;
  /** The factor in distance over which the outermost entries seen thin out fourfold. */
  growth: number;
  /** The σ of a log-normal law with this side's median and extreme quantile. */
  weight: number;
}

// These constants are calibrated by `bench/tails.ts`.
/** The chance of taking noise for entries in the next cells out. */
const FALSE_SIGHTING = 0.008;
/** A false sighting costs more the further out it is, so each empty cell divides that chance. */
const PER_EMPTY_CELL = 7;
const MOST_EMPTY_CELLS = 7;
const LONGEST_RUN = 3;
/** The most extreme quantile that can be read has this many noise deviations of entries beyond it. */
const READABLE = 4.5;
const MOST_GROWTH = 1.8;

/**
 * Reads the most extreme quantile q that shows through the noise, with k entries beyond it, and the
 * quantile q' with 4k beyond it. The clamp is at q × (q / q')^`extension`: if the tail goes on as a
 * power law, that leaves k / 4^`extension` entries beyond it.
 */
export function readTail(side: Side, spread: number | undefined, extension: number): Tail {
  const [first, end] = cellsSeen(side, spread);
  // The cells next to those seen hold entries too. The many before them may hold only noise.
  const counts = side.counts.slice(0, end + 1).fill(0, 0, Math.max(0, first - LONGEST_RUN));
  const entries = total(counts);
  if (end === 0 || entries <= 0)
    return { seen: new Float64Array(), distance: 0, length: 0, growth: 1, weight: 0 };
  const quantile = (beyond: number, place = decaying, cells = counts): number => {
    let further = 0;
    for (let cell = cells.length - 1; cell >= 0; further += cells[cell--]!) {
      const from = further + cells[cell]!;
      if (from >= beyond) return side.distances[cell]! * 2 ** place(beyond, from, further);
    }
    return 0;
  };
  const atMostHalf = (count: number): number => Math.min(entries / 2, count);
  const k = atMostHalf(2 + READABLE * side.noise.stdDev);
  const extreme = quantile(k);
  const growth = extreme / quantile(4 * k);
  // A cluster does not decay within its cell, and must not be cut off.
  const sure = counts.map((count) => (count > Math.max(0.5, k - 2) ? count : 0));
  // As the noise vanishes, so does the part of a person that is left beyond it.
  const left = Math.min(0.3, 10 * side.noise.stdDev) + 2 * side.noise.stdDev;
  const clusterEnd = quantile(atMostHalf(left), even, sure);
  const extended = (power: number): number =>
    Math.max(extreme * Math.min(MOST_GROWTH, growth) ** power, clusterEnd);
  const score = Math.max(1, normal.upperQuantile(k / entries));
  return {
    seen: counts.subarray(0, end),
    distance: extended(extension),
    length: extended(1),
    growth,
    weight: Math.log(extreme / quantile(entries / 2)) / score,
  };
}

/** Where in a cell, from 0 to 1, the entries beyond fall to `beyond` on their way from `from` to `to`. */
type Interpolation = (beyond: number, from: number, to: number) => number;
const even: Interpolation = (beyond, from, to) => (from - beyond) / (from - to);
const decaying: Interpolation = (beyond, from, to) =>
  Math.log(from / beyond) / Math.log(from / Math.max(to, beyond / 8));

function cellsSeen(
  { counts, distances, noise }: Side,
  spread: number | undefined,
): [number, number] {
  const inBulk = spread === undefined ? -Infinity : distances.findLastIndex((d) => d <= 2 * spread);
  let [first, seen] = [Infinity, 0];
  for (let cell = 0; cell < counts.length; cell++) {
    let run = 0;
    for (let start = cell; start >= Math.max(seen, cell - LONGEST_RUN + 1); start--) {
      run += counts[start]!;
      const known = seen > 0 ? Math.max(seen, inBulk) : inBulk;
      const empty = Math.min(MOST_EMPTY_CELLS, Math.max(0, (start + cell) / 2 - known));
      const chance = FALSE_SIGHTING / PER_EMPTY_CELL ** empty;
      if (run > 2 * noise.stdDev && run > noiseCeiling(noise, cell - start + 1, chance)) {
        [first, seen] = [Math.min(first, start), cell + 1];
      }
    }
  }
  return [first, seen];
}
