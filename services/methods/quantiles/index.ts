import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { normal } from "../../numerics/distributions.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { defineMethod } from "../define.js";
import type { Findings } from "../../results/result.js";
import { total } from "../../estimation/histograms.js";
import {
  noScaleWarning,
  resolveColumn,
  warnOf,
  type Column,
} from "../../estimation/means/column.js";
import { columnFields } from "../../estimation/means/fields.js";
import {
  findQuantiles,
  LARGEST_QUANTILE_ROUND,
  type FoundQuantiles,
} from "../../estimation/quantiles/index.js";

const MOST_QUANTILES = 5000;

export const quantiles = defineMethod({
  name: "quantiles",
  summary: "The median and other quantiles of a column, with no bounds needed",
  fields: z.strictObject({
    ...columnFields,
    probabilities: z
      .array(z.number().gt(0).lt(1))
      .min(1)
      .max(100)
      .default([0.25, 0.5, 0.75])
      .describe("The share of people at or below each quantile: 0.5 is the median."),
  }),
  trusts: ["distributed", "curator"],
  example: { column: "cost", probabilities: [0.5, 0.9] },
  prepare(fields, context) {
    const { probabilities } = fields;
    const { budget, level } = context;
    const column = resolveColumn(fields, context);
    const series = peopleSeries({ selection: column.selection });
    if (series.size * probabilities.length > MOST_QUANTILES) {
      throw new BadInput(`the groups and probabilities make more than ${MOST_QUANTILES} quantiles`);
    }
    return {
      question: `the ${probabilities.map(percent).join(", ")} quantiles of ${column.phrase}`,
      reads: [column.selection],
      statistics: peopleSeries.statistics,
      comparesSites: column.by?.of === "site",
      largestRound: LARGEST_QUANTILE_ROUND,
      async run(federation) {
        const request = { probabilities, level, bounds: column.bounds };
        const found = await findQuantiles(federation, series, budget, request);
        return report(column, probabilities, found, level);
      },
    };
  },
});

const percent = (p: number): string => `${Number((100 * p).toPrecision(12))}%`;

function report(
  { name, groups, bounds }: Column,
  probabilities: number[],
  { series, dropped }: FoundQuantiles,
  level: number,
): Findings {
  const standardErrors = 2 * normal.upperQuantile((1 - level) / 2);
  const labelled = series.map((one, at) => ({ ...one, label: groups[at] }));
  return {
    estimates: labelled.flatMap(({ quantiles, label }) =>
      probabilities.map((probability, at) => {
        const { estimate, low = NaN, high = NaN } = quantiles?.[at] ?? {};
        const stdError = (high - low) / standardErrors;
        return {
          term: percent(probability),
          group: label,
          probability,
          estimate,
          stdError,
          low,
          high,
        };
      }),
    ),
    people: { used: total(series.map(({ entries }) => entries)), dropped },
    warnings: [
      ...warnOf(
        labelled,
        ({ quantiles }) => !quantiles,
        (place) => noScaleWarning(name, place),
      ),
      ...warnOf(
        labelled,
        ({ quantiles }) => quantiles?.some(({ low, high }) => !Number.isFinite(high - low)),
        (place) =>
          `Too few people${place} lie beyond a quantile to close its interval, so what is unknown ` +
          "is left out. Ask for one nearer the median, or give `bounds` or a larger budget.",
      ),
      ...warnOf(
        labelled,
        ({ quantiles }) =>
          quantiles?.some(({ low, high }) => low === bounds?.[0] || high === bounds?.[1]),
        (place) =>
          `An interval${place} reaches the bounds. If values of ${name} lie outside them, so may the quantile.`,
      ),
    ],
  };
}
