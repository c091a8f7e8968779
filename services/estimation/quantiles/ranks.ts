import { total, type Histogram } from "../histograms.js";

/** How a histogram's edges stand to one quantile. */
export interface Ranks {
  entries: number;
  /** For each edge, the noisy entries at or below it, less the quantile's share of them all. */
  excess: number[];
  /** The variance of the noise in each of those. */
  noiseVariance: number[];
  /** The variance of the excess at the true quantile, from sampling. */
  samplingVariance: number;
}

/** The excess is (1 − p) times the cells up to an edge, less p times those above it. */
export function ranksOf({ edges, counts, noise }: Histogram, p: number): Ranks {
  const entries = total(counts);
  let below = 0;
  return {
    entries,
    excess: edges.map((_, at) => (below += counts[at]!) - p * entries),
    noiseVariance: edges.map(
      (_, at) => noise.variance * ((1 - p) ** 2 * (at + 1) + p ** 2 * (edges.length - at)),
    ),
    samplingVariance: Math.max(0, entries) * p * (1 - p),
  };
}

/**
 * The first and last cells in which the excess may pass `target`, allowing `margin` at each edge.
 * Noise can make it pass more than once, and all those cells lie between the two.
 */
export function cellsPassing(
  { excess }: Ranks,
  target: number,
  margin: (edge: number) => number,
): [number, number] {
  const first = excess.findIndex((value, at) => value >= target - margin(at));
  const last = excess.findLastIndex((value, at) => value < target + margin(at)) + 1;
  return [first < 0 ? excess.length : first, last];
}
