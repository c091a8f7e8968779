import type { Law } from "../../privacy/law.js";
import { clamp } from "../../statistics/totals.js";
import type { Estimate } from "../../results/result.js";
import { heterogeneity } from "../heterogeneity.js";
import { errorLaw, type Measured } from "../measured.js";
import type { Choice } from "./clamps.js";
import { noScaleWarning, warnOf, type Column } from "./column.js";
import type { GroupMean } from "./index.js";

/** A tail as slow as that of a log-normal with this σ holds much of the mean out of sight. */
const HEAVY_TAIL = 1.8;
/** An interval's extra length, in standard deviations of the sum's noise, for a tail weight of 1. */
const HIDDEN_TAIL = 0.3;

export interface Interval {
  estimate: number;
  stdError: number;
  low: number;
  high: number;
  law: Law;
}

export function intervalOf(measured: Measured, level: number): Interval {
  const { estimate } = measured;
  const law = errorLaw(measured);
  const radius = law.radius(level);
  return { estimate, stdError: law.stdDev, low: estimate - radius, high: estimate + radius, law };
}

/** What the clamp cuts from a long tail pulls the estimate one way, so that end gets more room. */
export function meanInterval(mean: Measured, choice: Choice, level: number): Interval {
  const interval = intervalOf(mean, level);
  const { lean = 0, tailWeight = 0 } = choice;
  const sum = mean.noise[0]!;
  const room = HIDDEN_TAIL * lean * tailWeight * sum.weight * sum.law.stdDev;
  return {
    ...interval,
    low: interval.low + Math.min(0, room),
    high: interval.high + Math.max(0, room),
  };
}

export function siteTest({ by }: Column, intervals: (Interval | undefined)[]): Estimate[] {
  return by?.of === "site" ? heterogeneity(intervals.filter((site) => site !== undefined)) : [];
}

export function clampDetails({
  choice,
  mean,
  entries,
  clamped,
}: GroupMean): Record<string, unknown> {
  return {
    people: Math.max(0, Math.round(entries)),
    ...(choice && { clamp: [choice.clamp.low, choice.clamp.high] }),
    ...(mean && { shareClamped: clamp(clamped / entries, 0, 1) }),
  };
}

export function meanWarnings(
  { name, bounds }: Column,
  means: (GroupMean & { label: string | undefined })[],
): string[] {
  return [
    ...warnOf(
      means,
      ({ choice }) => !choice,
      (place) => noScaleWarning(name, place),
    ),
    ...warnOf(
      means,
      ({ choice, mean }) => choice && !mean,
      (place) =>
        `There are too few people${place} to tell their number from the noise, so ` +
        (bounds ? "the interval is all that the bounds allow." : "there is no estimate.") +
        (bounds ? " Give a larger budget." : " Give `bounds`, or a larger budget."),
    ),
    ...warnOf(
      means,
      ({ choice, mean }) => mean && choice?.isFlat,
      (place) =>
        `Nearly everyone${place} has the same value of ${name}, and any others are too few to ` +
        "find their scale, so there is no interval. Give `bounds` to count them in.",
    ),
    ...warnOf(
      means,
      ({ choice, mean, isClamped }) => mean && isClamped && !choice?.winsorized && !choice?.isFlat,
      (place) =>
        `Some values of ${name}${place} lay outside the ${bounds ? "bounds" : "clamp"}. The ` +
        "estimate and its interval are for the clamped values; wider `bounds` would count them in full.",
    ),
    ...warnOf(
      means,
      ({ choice, mean }) => mean && choice?.isFaint && !choice.isFlat,
      (place) =>
        `There are too few people${place} to be sure of the scale of ${name} at this budget. The ` +
        "clamp may cut off part of the mean, or add needless noise. Give `bounds`.",
    ),
    ...warnOf(
      means,
      ({ choice, mean }) => mean && choice?.isTailThin && !choice.isFaint,
      (place) =>
        `${name} is skewed${place}, and there are too few people to show how far its tail goes. ` +
        "The mean may lie beyond the interval, on the side of that tail. Consider quantiles, or a " +
        "logarithm.",
    ),
    ...warnOf(
      means,
      ({ choice, mean }) => mean && (choice?.tailWeight ?? 0) > HEAVY_TAIL,
      (place) =>
        `${name} has a very long tail${place}. People too few to see through the noise may carry ` +
        "much of its mean, so the interval may miss it. Consider quantiles, or a logarithm.",
    ),
    ...warnOf(
      means,
      ({ choice, mean }) => mean && choice?.winsorized,
      () =>
        `Both ends of ${name} were winsorized, as asked. If it is skewed, the winsorized mean ` +
        "differs from the mean, and the interval does not allow for that.",
    ),
  ];
}
