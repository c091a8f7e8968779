import { clamp } from "../totals.js";

/** Past these arm sizes the standardised law hardly changes: its clamped variance by under 1%. */
const SMALLER_ARM = 20;
const LARGER_ARM = 200;

export interface ClampedMoments {
  /** E[clamp(z)²]. */
  variance: number;
  /** E[clamp(z)·z]: how much of a small shift in z survives the clamp. */
  slope: number;
}

/** The standard deviation of Mann and Whitney's U, without ties. */
export function rankSpread(treated: number, control: number): number {
  return Math.sqrt((treated * control * (treated + control + 1)) / 12);
}

/** The exact null moments of the standardised U clamped to ±limit, by the sizes of the arms. */
export function clampedRankNull(limit: number): (a: number, b: number) => ClampedMoments {
  const known: ClampedMoments[][] = Array.from({ length: SMALLER_ARM + 1 }, () => []);
  return (a, b) => {
    const smaller = Math.min(a, b, SMALLER_ARM);
    const larger = Math.min(Math.max(a, b), LARGER_ARM);
    return (known[smaller]![larger] ??= exactMoments(smaller, larger, limit));
  };
}

function exactMoments(smaller: number, larger: number, limit: number): ClampedMoments {
  const centre = (smaller * larger) / 2;
  const spread = rankSpread(smaller, larger);
  let [total, variance, slope] = [0, 0, 0];
  lowerHalfCounts(smaller, larger).forEach((count, u) => {
    const ways = u === centre ? count : 2 * count;
    const z = (u - centre) / spread;
    const clamped = clamp(z, -limit, limit);
    total += ways;
    variance += ways * clamped * clamped;
    slope += ways * clamped * z;
  });
  return { variance: variance / total, slope: slope / total };
}

/** The orderings with each U up to the centre: coefficients of Π(1 − q^(larger+i))/(1 − q^i). */
function lowerHalfCounts(smaller: number, larger: number): Float64Array {
  const counts = new Float64Array(Math.floor((smaller * larger) / 2) + 1);
  counts[0] = 1;
  for (let i = 1; i <= smaller; i++) {
    for (let u = counts.length - 1; u >= larger + i; u--) counts[u]! -= counts[u - larger - i]!;
    for (let u = i; u < counts.length; u++) counts[u]! += counts[u - i]!;
  }
  return counts;
}
