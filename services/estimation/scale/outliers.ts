// A laboratory value often has an ordinary bulk, and a few people so far out that they decide a fit.
// Noise hides those few, but not the larger number on the way to them.
import type { Selection } from "../../data/selection.js";
import type { Budget } from "../../privacy/budget.js";
import { LARGEST_POINT } from "../../statistics/series/grid.js";
import { peopleOutlying, type Fence } from "../../statistics/series/outlying.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../federation.js";
import type { Shoulders } from "./spread.js";

/** A fence lies this many times as far from the median as a shoulder: 3 standard deviations of a normal law. */
const REACH = 3;
/** A tail is long if this share of the people lie past a fence, and so many deviations of the noise. */
const LONG = { share: 0.012, deviations: 3 };
/** Likewise for a tail that may be long. A normal law has 0.13% there. */
const SUSPECTED = { share: 0.004, deviations: 2 };
/**
 * People to one standard deviation of noise: as wanted, the fewest with which a tail of 2% is seldom
 * overlooked, and the fewest with which a look is worth its price.
 */
const SIGNAL = { wanted: 220, sure: 150, least: 60 };
/** The look's part of a search's budget. */
const PRICE = { least: 0.03, most: 0.14 };

/** What the look showed of a value's tails. They are `unseen` where noise could hide a long one. */
export type TailSign = "long" | "suspected" | "unseen" | "short";

export interface TailLook {
  selection: Selection & { reduce: Exclude<Selection["reduce"], object> };
  /** One for each of its values; undefined leaves that one out. */
  shoulders: readonly (Shoulders | undefined)[];
  /** The whole search's budget, and what is left of it. */
  budget: Budget;
  rest: Budget;
}

/** A sign for each value that has a fence, and what is then left of the budget. */
export async function findLongTails(
  federation: Federation,
  { selection, shoulders, budget, rest }: TailLook,
): Promise<{ signs: (TailSign | undefined)[]; rest: Budget }> {
  const fences = shoulders.map((own) => (own ? fenceOf(own) : null));
  const unseen = { signs: fences.map((fence) => (fence ? ("unseen" as const) : undefined)), rest };
  if (!fences.some(Boolean)) return unseen;
  const statistic = peopleOutlying({ selection, fences });
  const noiseAt = (share: Budget): number => federation.noiseFor(statistic, share).counts.stdDev;
  const fewest = Math.min(...shoulders.map((own, at) => (fences[at] ? own!.people : Infinity)));
  const wanted = budget.fractionAt((noiseAt(budget) * SIGNAL.wanted) / fewest);
  const share = budget.share(clamp(wanted, PRICE.least, PRICE.most));
  if (share.units >= rest.units || noiseAt(share) * SIGNAL.least > fewest) return unseen;
  const { totals, noise } = await federation.sum(statistic, share);
  const signs = shoulders.map((own, at) => {
    const beyond = Math.max(...totals.counts.subarray(2 * at, 2 * at + 2));
    return fences[at] ? signOf(beyond, own!.people, noise.counts.stdDev) : undefined;
  });
  return { signs, rest: rest.minus(share) };
}

function signOf(beyond: number, people: number, noise: number): TailSign {
  const passes = ({ share, deviations }: typeof LONG): boolean =>
    beyond > Math.max(share * people, deviations * noise);
  if (passes(LONG)) return "long";
  if (passes(SUSPECTED)) return "suspected";
  return people < SIGNAL.sure * noise ? "unseen" : "short";
}

/** A shoulder may lie on a heap of ties, so neither fence is nearer than the two shoulders' mean would put it. */
function fenceOf({ low, median, high }: Shoulders): Fence | null {
  const reach = (side: number): number => REACH * Math.max(side, (high - low) / 2);
  const fence = { low: median - reach(median - low), high: median + reach(high - median) };
  return high > low && Math.max(-fence.low, fence.high) < LARGEST_POINT ? fence : null;
}
