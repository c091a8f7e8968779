import type { Budget } from "../../../privacy/budget.js";
import type { SeriesSet } from "../../../statistics/series/define.js";
import type { Clamp } from "../../../statistics/series/moments.js";
import type { Federation } from "../../federation.js";
import { findScales, type Scale } from "../scale/index.js";

/** A clamp, with what its choice means for the estimate. */
export interface Choice {
  clamp: Clamp;
  /** No two values could be told apart, so the clamp is a hair's breadth about the one seen. */
  isFlat?: boolean;
  tailWeight?: number;
  isFaint?: boolean;
  /** From −1, where the lower tail is far the longer, to 1, where the upper is. */
  lean?: number;
  /** The share winsorized at each end, and the noise in the rank of each clamp. */
  winsorized?: { share: number; rankNoise: number };
}

export interface Choices {
  /** One a series; undefined where no clamp could be found. */
  choices: (Choice | undefined)[];
  rest: Budget;
}

export function between(low: number, high: number): Choice {
  if (low < high) return { clamp: { low, centre: low / 2 + high / 2, high } };
  const hair = Math.max(1e-30, 2 * Number.EPSILON * Math.abs(low));
  return { clamp: { low: low - hair, centre: low, high: low + hair }, isFlat: true };
}

/** Clamps wide enough to leave the mean unbiased. */
export async function clampsFromTails(
  federation: Federation,
  series: SeriesSet,
  budget: Budget,
): Promise<Choices> {
  const { scales, rest } = await findScales(federation, series, budget);
  return { choices: scales.map((scale) => scale && aboutMean(scale)), rest };
}

/** The noise follows the longer side alone, so the shorter is made as long for nothing. */
function aboutMean({ low, high, mean, tailWeight, isFaint }: Scale): Choice {
  const radius = Math.max(mean - low, high - mean);
  return {
    ...between(mean - radius, mean + radius),
    tailWeight,
    isFaint,
    lean: (high + low - 2 * mean) / radius || 0,
  };
}
