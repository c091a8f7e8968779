import type { Law } from "../../../privacy/law.js";
import { clamp } from "../../../statistics/totals.js";
import type { Estimate } from "../../result.js";
import { heterogeneity } from "../heterogeneity.js";
import { errorLaw, type Measured } from "../measured.js";
import { noScaleWarning, warnOf, type Column } from "./column.js";
import type { GroupMean } from "./index.js";

/** A tail as slow as that of a log-normal with this σ holds much of the mean out of sight. */
const HEAVY_TAIL = 1.8;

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
