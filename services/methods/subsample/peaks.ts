import type { NoiseLaw } from "../../privacy/law.js";

/** The chance that noise alone is taken for a peak, somewhere in a histogram. */
const FALSE_PEAK = 0.02;
const WIDTHS = [1, 2, 3, 4, 6, 8, 12];

export interface Peak {
  /** The centre of mass, in bins: bin i covers i to i + 1. */
  middle: number;
  first: number;
  width: number;
}

/**
 * The run of bins that stands highest above its noise, if noise alone would not explain it. The
 * end bins are left out, since they hold all that lies beyond the edges.
 */
export function findPeak(
  counts: Float64Array,
  noise: NoiseLaw,
  partitions: number,
): Peak | undefined {
  let best = { score: -Infinity, mass: 0, first: 0, width: 1 };
  for (let first = 1; first < counts.length - 1; first++) {
    for (
      let width = 1, mass = 0;
      width <= WIDTHS.at(-1)! && first + width < counts.length;
      width++
    ) {
      mass += counts[first + width - 1]!;
      const score = mass / Math.sqrt(width);
      if (score > best.score && WIDTHS.includes(width)) best = { score, mass, first, width };
    }
  }
  const { score, mass, first, width } = best;
  if (score < noise.radius(1 - FALSE_PEAK / counts.length) || mass < partitions / 8)
    return undefined;
  let [weight, moment] = [0, 0];
  for (let bin = first; bin < first + width; bin++) {
    weight += Math.max(0, counts[bin]!);
    moment += Math.max(0, counts[bin]!) * (bin + 0.5);
  }
  return { middle: moment / weight, first, width };
}
