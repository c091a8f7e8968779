import { normal } from "../../numerics/distributions.js";
import { noScaleWarning, warnOf, type Column } from "../means/column.js";
import type { SeriesQuantiles } from "./index.js";
import type { Quantile } from "./read.js";

/** What is unknown is not finite, and so is left out of a result. */
export function quantileNumbers(
  quantile: Quantile | undefined,
  level: number,
): Record<"estimate" | "stdError" | "low" | "high", number> {
  const { estimate = NaN, low = NaN, high = NaN } = quantile ?? {};
  const stdError = (high - low) / (2 * normal.upperQuantile((1 - level) / 2));
  return { estimate, stdError, low, high };
}

export function quantileWarnings(
  { name, groups, bounds, isBinary }: Column,
  series: SeriesQuantiles[],
): string[] {
  const labelled = series.map(({ quantiles }, at) => ({ quantiles, label: groups[at] }));
  return [
    ...warnOf(
      labelled,
      ({ quantiles }) => !quantiles,
      (place) => noScaleWarning(name, place),
    ),
    ...warnOf(
      labelled,
      ({ quantiles }) => quantiles?.some(({ low, high }) => !Number.isFinite(high - low)),
      (place) =>
        `Too few people${place} lie beyond a quantile of ${name} to close its interval, so what is ` +
        "unknown is left out. Ask for one nearer the median, or give `bounds` or a larger budget.",
    ),
    ...warnOf(
      isBinary ? [] : labelled,
      ({ quantiles }) =>
        quantiles?.some(({ low, high }) => low === bounds?.[0] || high === bounds?.[1]),
      (place) =>
        `An interval${place} reaches the bounds. If values of ${name} lie outside them, so may the quantile.`,
    ),
  ];
}
