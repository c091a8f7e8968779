import type { Budget } from "../../privacy/budget.js";
import type { SeriesSet } from "../../statistics/series/define.js";
import { radiusOf, type Clamp } from "../../statistics/series/moments.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../federation.js";
import { findScales, type Range, type Scale } from "../scale/index.js";
import type { SeriesMean } from "./release.js";

// These constants are calibrated by `bench/tails.ts`.
const TAIL_LOOK = 0.4;
/** Arms that share a clamp lose much the same to it, so a difference can have a nearer one. */
const EXTENSION = { mean: 1, difference: 0.25 };
/** The leans at which the allowance for a hidden tail begins, and is given in full. */
const SKEWED = { from: 0.4, to: 1 };
/** A tail that thins out slowly earns most of it sooner, since the part in view is then the least of it. */
const SLOW = { lean: { from: 0.35, to: 0.55 }, weight: { from: 0.65, to: 0.8 }, skew: 0.85 };
/** The people beyond a clamp that noise could hide, in standard deviations of the sum's noise. */
const HIDDEN_PEOPLE = 1.7;
/** They lie further out by 5 standard deviations if they are 0.2% of all, and by 55 from 0.4%. */
const furtherOut = (share: number): number => Math.min(55, 4.7 * (share / 0.002) ** 3.3);
/** A tail that comes into view raises the standard deviation, and must not widen the allowance with it. */
const MOST_OVER_BULK = 2.5;

/** A clamp, with what its choice means for the estimate. */
export interface Choice {
  clamp: Clamp;
  /** No two values could be told apart, so the clamp is a hair's breadth about the one seen. */
  isFlat?: boolean;
  /** Where the clamp was found from the tails. */
  scale?: Scale;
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

/** Clamps a little past the last of each tail that shows through the noise. */
export async function clampsFromTails(
  federation: Federation,
  series: SeriesSet,
  budget: Budget,
  range: Range | undefined,
  purpose: keyof typeof EXTENSION,
): Promise<Choices> {
  const { scales, rest } = await findScales(federation, series, budget, {
    known: Array.from({ length: series.size }, () => ({ range })),
    extension: EXTENSION[purpose],
    tailLook: TAIL_LOOK,
  });
  return { choices: scales.map((scale) => scale && aboutMean(scale, range)), rest };
}

/** The noise follows the longer side alone, so the shorter is made as long for nothing. */
function aboutMean(scale: Scale, [least, most]: Range = [-Infinity, Infinity]): Choice {
  const { mean, radius } = scale;
  if (!scale.histogram) return between(scale.low, scale.high);
  const choice = between(Math.max(least, mean - radius), Math.min(most, mean + radius));
  return { ...choice, clamp: { ...choice.clamp, centre: mean }, scale };
}

/** How far people that noise may hide beyond a clamp could move the mean, and the variance. */
export interface HiddenTail {
  down: number;
  up: number;
  variance: number;
  /** The same for a far group of which there is some sign: see `far-group.ts`. */
  suspected: { down: number; up: number };
}

export const NO_TAIL: HiddenTail = { down: 0, up: 0, variance: 0, suspected: { down: 0, up: 0 } };

/**
 * The tail that an interval allows for. No release can show a handful of people, so this is an
 * assumption: on the long side of skewed values, as many as noise could hide lie twice as far out
 * as the clamp, or up to 3.5 times where the visible tail thins out slowly. If they could be a
 * sizeable share of everyone, they may be a population of their own that the visible tail says
 * little about, and are put further out still. People whom the last round shows to be clamped count
 * likewise, on either side if the values seem symmetric.
 */
export function hiddenTail(
  { mean, entries, surelyClamped }: SeriesMean,
  choice: Choice | undefined,
  sharing: { people: number; suspected: number },
  [least, most]: Range = [-Infinity, Infinity],
): HiddenTail {
  if (!mean || !choice?.scale) return NO_TAIL;
  const { clamp: kept, scale } = choice;
  const [unseen, skew] = [HIDDEN_PEOPLE * mean.sumNoise, skewOf(scale)];
  const radius = radiusOf(kept);
  const usual =
    radius * (Number.isFinite(scale.tailGrowth) ? clamp(scale.tailGrowth - 0.7, 1, 2.5) : 1);
  const deviations = furtherOut(unseen / Math.max(entries, sharing.people));
  const further =
    deviations * Math.min(scale.stdDev, MOST_OVER_BULK * (scale.bulkStdDev ?? Infinity));
  const ofCounted = usual + (deviations * scale.stdDev) / 3;
  const shift = (side: -1 | 1, room: number): number => {
    const isLong = side * scale.lean > 0;
    const assumed = isLong ? unseen * skew * Math.min(room, usual + further) : 0;
    const counted = surelyClamped * (isLong ? 1 : 1 - skew) * Math.min(room, ofCounted);
    return Math.max(assumed, counted) / entries;
  };
  const [down, up] = [shift(-1, kept.low - least), shift(1, most - kept.high)];
  const beyond = (room: number, allowed: number): number =>
    Math.max(0, (1 - skew) * sharing.suspected * Math.min(room, ofCounted) - allowed);
  const suspected = { down: beyond(kept.low - least, down), up: beyond(most - kept.high, up) };
  return { down, up, variance: (down + up) * (2 * radius + usual), suspected };
}

/** From 0, for tails of about one length, to 1. */
export function skewOf({ lean, tailWeight }: Scale): number {
  const slow = along(SLOW.lean, Math.abs(lean)) * along(SLOW.weight, tailWeight);
  return Math.max(along(SKEWED, Math.abs(lean)), SLOW.skew * slow);
}

/** How far a value lies on the way between two others, from 0 to 1. */
export const along = ({ from, to }: typeof SKEWED, value: number): number =>
  clamp((value - from) / (to - from), 0, 1);
