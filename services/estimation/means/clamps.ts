import type { Budget } from "../../privacy/budget.js";
import type { SeriesSet } from "../../statistics/series/define.js";
import { LARGEST_POINT } from "../../statistics/series/grid.js";
import type { Clamp } from "../../statistics/series/moments.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../federation.js";
import { findScales, type Scale } from "../scale/index.js";

const SKEWED = { lean: 0.5, tailWeight: 0.5 };
/** Below these, intervals on long-tailed values can undercover. `entries` is for a tail weight of 1. */
const THIN = { signal: 100, entries: 1000, mostEntries: 1500 };

/** A clamp, with what its choice means for the estimate. */
export interface Choice {
  clamp: Clamp;
  /** No two values could be told apart, so the clamp is a hair's breadth about the one seen. */
  isFlat?: boolean;
  tailWeight?: number;
  isFaint?: boolean;
  /** The values are skewed, and too few to show how far their tail goes. */
  isTailThin?: boolean;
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
  range: readonly [number, number] | undefined,
): Promise<Choices> {
  const { scales, rest } = await findScales(federation, series, budget);
  const choices = scales.map((scale) => scale && aboutMean(scale));
  const isUsable = range?.every((end) => Math.abs(end) <= LARGEST_POINT);
  return { choices: isUsable ? choices.map((one) => within(one, ...range!)) : choices, rest };
}

/** No clamp need pass a declared range, and the range stands in for one that is in doubt. */
function within(choice: Choice | undefined, least: number, most: number): Choice {
  if (!choice || choice.isFlat || choice.isFaint) return between(least, most);
  const [low, high] = [Math.max(least, choice.clamp.low), Math.min(most, choice.clamp.high)];
  if (low >= high) return between(least, most);
  const narrowed = { low, centre: clamp(choice.clamp.centre, low, high), high };
  return low === least && high === most ? { clamp: narrowed } : { ...choice, clamp: narrowed };
}

/** The noise follows the longer side alone, so the shorter is made as long for nothing. */
function aboutMean(scale: Scale): Choice {
  const { low, high, mean, radius, tailWeight, isFaint } = scale;
  const lean = (high + low - 2 * mean) / radius || 0;
  const isSkewed = Math.abs(lean) > SKEWED.lean && tailWeight > SKEWED.tailWeight;
  const isTailThin = isSkewed && isThin(scale);
  return { ...between(mean - radius, mean + radius), tailWeight, isFaint, isTailThin, lean };
}

/**
 * Noise can hide a long tail, and a small sample can lack it. Either way it looks shorter than it
 * is just when the interval misses, so its weight alone cannot raise the alarm.
 */
function isThin({ signal, entries, tailWeight }: Scale): boolean {
  const enough = Math.min(THIN.mostEntries, THIN.entries * tailWeight ** 2);
  return signal < THIN.signal || entries < enough;
}
