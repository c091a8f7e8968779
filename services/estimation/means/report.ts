import { normal } from "../../numerics/distributions.js";
import type { Estimate } from "../../results/result.js";
import { clamp } from "../../statistics/totals.js";
import { heterogeneity } from "../heterogeneity.js";
import { total } from "../histograms.js";
import { difference, errorLaw, type Measured } from "../measured.js";
import type { Scale } from "../scale/index.js";
import { wald } from "../wald.js";
import { skewOf } from "./clamps.js";
import { noScaleWarning, warnOf, type Column } from "./column.js";
import type { GroupMean } from "./index.js";

type Numbers = Pick<Estimate, "estimate" | "stdError" | "low" | "high"> &
  Partial<Record<"people" | "stdDev" | "stdDevLow" | "stdDevHigh", number>>;

/** A tail as slow as that of a log-normal with this σ holds much of the mean out of sight. */
const HEAVY_TAIL = 1.8;
/** With fewer people, or fewer noise deviations of them, a skewed mean's interval can undercover. */
const FEW_FOR_SKEW = { people: 1000, signal: 100 };
/** An allowance for a far group is explained if it adds this many standard errors to the width. */
const NOTABLE = 2;
/** One value stands for a whole group only if the others are surely under this share of it. */
const MOST_OTHERS = 0.05;

/** The range that no mean can leave. */
export const limitsOf = ({ bounds, range }: Column): [number, number] =>
  bounds ?? range ?? [-Infinity, Infinity];

/** Keeps a difference and its interval to what the limits allow. */
export function withinLimits<Row extends Numbers>(row: Row, column: Column): Row {
  const [least, most] = limitsOf(column);
  const { estimate = NaN, low = -Infinity, high = Infinity } = row;
  const kept = (end: number): number => clamp(end, least - most, most - least);
  return { ...row, estimate: kept(estimate), low: kept(low), high: kept(high) };
}

/** The mean with its errors, unless there is none or only one value was seen. */
export const measuredOf = ({ mean, choice }: GroupMean): Measured | undefined =>
  choice?.isFlat ? undefined : mean;

export type Pair = [treated: GroupMean, control: GroupMean];

/** How far the arms' hidden tails differ by chance, over their allowance: see `bench/tails.ts`. */
const UNEVEN_TAILS = 0.12;

export function differenceOf(pair: Pair): Measured | undefined {
  const [treated, control] = pair.map(measuredOf);
  if (!treated || !control) return undefined;
  const apart = difference(treated, control);
  const hidden =
    (UNEVEN_TAILS * Math.hypot(...pair.map(({ hidden }) => hidden.down + hidden.up))) ** 2;
  return { ...apart, samplingVariance: apart.samplingVariance + hidden };
}

/** The value that nearly everyone has, where no other was seen. */
export function soleValue({ mean, choice, clamped, entries }: GroupMean): number | undefined {
  const isSure = mean && choice?.isFlat && clamped + 2 * mean.sumNoise < MOST_OTHERS * entries;
  return isSure ? choice.clamp.centre : undefined;
}

/** A mean's row. Its interval reaches further on the side where a tail may be hidden. */
export function meanNumbers(group: GroupMean, column: Column, level: number): Numbers {
  const [least, most] = limitsOf(column);
  const measured = measuredOf(group);
  if (!measured) return { estimate: soleValue(group), low: least, high: most };
  const { estimate, stdError, low, high } = wald(measured, level);
  const { down, up, suspected } = group.hidden;
  return {
    estimate: clamp(estimate!, least, most),
    stdError,
    low: clamp(low! - down - suspected.down, least, most),
    high: clamp(high! + up + suspected.up, least, most),
    people: Math.round(group.entries),
    ...spreadNumbers(group, column, level),
  };
}

/**
 * The standard deviation of the people held, with an interval for its noise and any hidden tail.
 * It is left out where the noise could be all of it.
 */
function spreadNumbers(
  { mean, choice, hidden }: GroupMean,
  column: Column,
  level: number,
): Numbers {
  const { estimate, variance, varianceNoise } = mean!;
  const margin = normal.upperQuantile((1 - level) / 2) * varianceNoise;
  if (variance <= margin || choice?.winsorized) return {};
  const [least, most] = limitsOf(column);
  // Bhatia and Davis: no values within the limits, and with this mean, have a larger variance.
  const root = (square: number): number =>
    Math.sqrt(clamp((most - estimate) * (estimate - least), 0, square));
  return {
    stdDev: root(variance),
    stdDevLow: root(variance - margin),
    stdDevHigh: Math.min(Math.sqrt(variance + margin + hidden.variance), (most - least) / 2),
  };
}

export function siteTest({ by }: Column, sites: (Measured | undefined)[]): Estimate[] {
  if (by?.of !== "site") return [];
  return heterogeneity(
    sites.flatMap((site) => {
      const law = site && errorLaw(site);
      return law ? { estimate: site.estimate, stdError: law.stdDev, law } : [];
    }),
  );
}

export type ClampDetails = {
  people: number;
  clamp?: [number, number];
  shareClamped?: number;
};

export function clampDetails({ choice, mean, entries, clamped }: GroupMean): ClampDetails {
  return {
    people: Math.max(0, Math.round(entries)),
    ...(choice && { clamp: [choice.clamp.low, choice.clamp.high] }),
    ...(mean && { shareClamped: clamp(clamped / entries, 0, 1) }),
  };
}

/** Noise can hide a long tail, and a small sample can lack it. */
function isTooFewForSkew(scale: Scale): boolean {
  const { counts, noise } = scale.histogram!;
  const enough = Math.max(FEW_FOR_SKEW.people, FEW_FOR_SKEW.signal * noise.stdDev);
  return skewOf(scale) > 0.2 && total(counts) < enough;
}

/** Each group gets the first of these that applies. */
function faultOf(group: GroupMean): keyof ReturnType<typeof messages> | undefined {
  const { choice, mean, isClamped, hidden, joint } = group;
  if (!choice && !joint) return "noScale";
  if (!mean) return "noCount";
  if (joint?.isClipped) return "heavyTail";
  if (!choice) return joint!.isTailUnseen ? "unseenTail" : undefined;
  if (choice.isFlat) return soleValue(group) === undefined ? "noScale" : "oneValue";
  if (choice.winsorized) return "winsorized";
  if (!choice.scale) return isClamped ? "clamped" : undefined;
  // The allowance for a long tail covers those clamped on its side, unless the range stopped it.
  if (isClamped && (skewOf(choice.scale) < 0.5 || hidden.down + hidden.up === 0)) return "clamped";
  if (hidden.suspected.down + hidden.suspected.up > NOTABLE * errorLaw(mean).stdDev)
    return "farGroup";
  if (choice.scale.isFaint) return "faint";
  if (choice.scale.tailWeight > HEAVY_TAIL) return "heavyTail";
  return isTooFewForSkew(choice.scale) ? "fewForSkew" : undefined;
}

const messages = ({ name, bounds, range }: Column) =>
  ({
    noScale: (place) => noScaleWarning(name, place),
    noCount: (place) =>
      `There are too few people${place} to tell their number from the noise, so there is no ` +
      `estimate of ${name}${(bounds ?? range) ? ", and its interval is all that its bounds allow" : ""}. ` +
      "Give a larger budget.",
    oneValue: (place) =>
      `Nearly everyone${place} has the same value of ${name}, which is given as the estimate. Any ` +
      "others are too few to see, and are left out. Give `bounds` to count them in.",
    winsorized: () =>
      `Both ends of ${name} were winsorized, as asked. If it is skewed, the winsorized mean ` +
      "differs from the mean, and the interval does not allow for that.",
    clamped: (place) =>
      `Some values of ${name}${place} lay outside the ${bounds ? "bounds" : "clamp"}. The ` +
      "estimate and its interval are for the clamped values; wider `bounds` would count them in full.",
    farGroup: (place) =>
      `A few values of ${name}${place} may lie far from the rest, though noise could have made it ` +
      "seem so. The interval allows for them. `bounds`, or a range in the dictionary, narrow it.",
    faint: (place) =>
      `There are too few people${place} to be sure of the scale of ${name} at this budget. The ` +
      "clamp may cut off part of the mean, or add needless noise. Give `bounds`.",
    heavyTail: (place) =>
      `${name} has a very long tail${place}. People too few to see through the noise may carry ` +
      "much of its mean, so the interval may miss it. Consider quantiles, or a logarithm.",
    unseenTail: () =>
      `There are too few people to rule out a long tail in ${name}, and its interval assumes none. ` +
      "If it can have one, as many laboratory values do, give `bounds`, or ask for it in a study of its own. " +
      "If it cannot, a tight range in the dictionary says so.",
    fewForSkew: (place) =>
      `${name} is skewed${place}, and there are too few people to show how far its tail goes. ` +
      "The mean may lie beyond the interval, on the side of that tail. Consider quantiles, or a " +
      "logarithm.",
  }) satisfies Record<string, (place: string) => string>;

export function meanWarnings(
  column: Column,
  means: GroupMean[],
  labels: (string | undefined)[] = column.groups,
): string[] {
  const faults = means.map((mean, at) => ({ label: labels[at], fault: faultOf(mean) }));
  return Object.entries(messages(column)).flatMap(([kind, message]) =>
    warnOf(faults, ({ fault }) => fault === kind, message),
  );
}
