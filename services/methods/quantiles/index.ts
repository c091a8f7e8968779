import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { defineMethod } from "../define.js";
import type { Findings } from "../../results/result.js";
import { total } from "../../estimation/histograms.js";
import { resolveColumn, type Column } from "../../estimation/means/column.js";
import { columnFields } from "../../estimation/means/fields.js";
import {
  findQuantiles,
  LARGEST_QUANTILE_ROUND,
  type FoundQuantiles,
} from "../../estimation/quantiles/index.js";
import { quantileNumbers, quantileWarnings } from "../../estimation/quantiles/report.js";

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
        const request = { probabilities, level, bounds: column.bounds ?? column.range };
        const found = await findQuantiles(federation, series, budget, request);
        return report(column, probabilities, found, level);
      },
    };
  },
});

const percent = (p: number): string => `${Number((100 * p).toPrecision(12))}%`;

function report(
  column: Column,
  probabilities: number[],
  { series, dropped }: FoundQuantiles,
  level: number,
): Findings {
  return {
    estimates: series.flatMap(({ quantiles }, group) =>
      probabilities.map((probability, at) => ({
        term: percent(probability),
        group: column.groups[group],
        probability,
        ...quantileNumbers(quantiles?.[at], level),
      })),
    ),
    people: { used: total(series.map(({ entries }) => entries)), dropped },
    warnings: quantileWarnings(column, series),
  };
}
