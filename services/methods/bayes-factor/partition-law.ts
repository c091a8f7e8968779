/** The law of one partition's statistic, and of its truncated log Bayes factor. */
import {
  logBayesFactor,
  shareAt,
  truncated,
  type ReferenceTest,
} from "../../numerics/moment-prior.js";

/** Here every partition's evidence is near its ceiling, and the series below is still finite. */
export const LARGEST_NONCENTRALITY = 256;

/** A statistic's range, cut into bins. The last bin also holds all that lies beyond it. */
export interface Bins {
  df1: number;
  df2: number;
  edges: Float64Array;
  middles: Float64Array;
  /** Each bin's probability under the null. */
  masses: Float64Array;
}

/** Bins are even in θ, for a share of sin²θ, since the density in θ has no pole. */
export function binsFor(df1: number, df2: number, count: number, lastTail: number): Bins {
  const width = Math.asin(Math.sqrt(shareAt(lastTail, { df1, df2 }))) / count;
  const shares = (length: number, offset: number): Float64Array =>
    Float64Array.from({ length }, (_, at) => Math.sin((at + offset) * width) ** 2);
  const middles = shares(count, 0.5);
  const logs = middles.map((y) => ((df1 - 1) * Math.log(y) + (df2 - 1) * Math.log1p(-y)) / 2);
  const peak = Math.max(...logs);
  const heights = logs.map((log) => Math.exp(log - peak));
  const sum = heights.reduce((a, b) => a + b);
  return { df1, df2, edges: shares(count + 1, 0), middles, masses: heights.map((h) => h / sum) };
}

/** Each bin's probability under a noncentral F: the null's, times e^(−λ/2) ₁F₁(b; c; λy/2). */
export function massesAt({ df1, df2, middles, masses }: Bins, noncentrality: number): Float64Array {
  if (noncentrality === 0) return masses;
  const half = Math.min(noncentrality, LARGEST_NONCENTRALITY) / 2;
  const shifted = masses.map((mass, at) => {
    let term = Math.exp(-half);
    let ratio = term;
    for (let i = 0; term > 1e-12 * ratio; i++) {
      term *= (((df1 + df2) / 2 + i) * half * middles[at]!) / ((df1 / 2 + i) * (i + 1));
      ratio += term;
    }
    return mass * ratio;
  });
  const sum = shifted.reduce((a, b) => a + b);
  // A shortfall within the midpoint rule's error is not mass beyond the last bin.
  if (sum > 0.999) return shifted.map((mass) => mass / sum);
  shifted[shifted.length - 1]! += 1 - sum;
  return shifted;
}

export function evidenceAt(
  shares: Float64Array,
  reference: ReferenceTest,
  truncation: number,
): Float64Array {
  return shares.map((share) => truncated(logBayesFactor(share, reference), truncation));
}

export function momentsOf(
  values: Float64Array,
  masses: Float64Array,
): { mean: number; variance: number } {
  let mean = 0;
  let square = 0;
  for (let at = 0; at < values.length; at++) {
    mean += masses[at]! * values[at]!;
    square += masses[at]! * values[at]! ** 2;
  }
  return { mean, variance: Math.max(0, square - mean * mean) };
}
