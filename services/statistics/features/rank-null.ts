import { Recent } from "../../data/recent.js";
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

const tables = new Recent<ClampedMoments[][]>({ entries: 16, bytes: Infinity });

/**
 * The exact null moments of the standardised U clamped to ±limit, by the sizes of the arms. All are
 * worked out at once, since which sizes a site meets depends on its rows.
 */
export function clampedRankNull(limit: number): (a: number, b: number) => ClampedMoments {
  const table =
    tables.get(`${limit}`) ??
    Array.from({ length: LARGER_ARM + 1 }, (_, larger) => momentsUpTo(larger, limit));
  tables.set(`${limit}`, table, 0);
  return (a, b) => table[Math.min(Math.max(a, b), LARGER_ARM)]![Math.min(a, b, SMALLER_ARM)]!;
}

/** The orderings with each U are the coefficients of Π(1 − q^(larger+i))/(1 − q^i), i ≤ smaller. */
function momentsUpTo(larger: number, limit: number): ClampedMoments[] {
  const most = Math.min(larger, SMALLER_ARM);
  const counts = new Float64Array(Math.floor((most * larger) / 2) + 1);
  counts[0] = 1;
  const moments = [{ variance: 0, slope: 0 }];
  for (let i = 1; i <= most; i++) {
    for (let u = counts.length - 1; u >= larger + i; u--) counts[u]! -= counts[u - larger - i]!;
    for (let u = i; u < counts.length; u++) counts[u]! += counts[u - i]!;
    moments.push(momentsOf(counts, i, larger, limit));
  }
  return moments;
}

/** From the counts up to the centre, about which the law is symmetric. */
function momentsOf(
  counts: Float64Array,
  smaller: number,
  larger: number,
  limit: number,
): ClampedMoments {
  const centre = (smaller * larger) / 2;
  const spread = rankSpread(smaller, larger);
  let [total, variance, slope] = [0, 0, 0];
  for (let u = 0; u <= centre; u++) {
    const ways = u === centre ? counts[u]! : 2 * counts[u]!;
    const z = (u - centre) / spread;
    const clamped = clamp(z, -limit, limit);
    total += ways;
    variance += ways * clamped * clamped;
    slope += ways * clamped * z;
  }
  return { variance: variance / total, slope: slope / total };
}
