import { z } from "zod";
import { peopleSeries } from "../../statistics/series/people.js";
import { defineMethod } from "../define.js";
import type { Estimate, Findings } from "../../results/result.js";
import { resolveColumn, type Column } from "../../estimation/means/column.js";
import { columnFields, winsorFields } from "../../estimation/means/fields.js";
import { planMeans, type GroupMean, type GroupMeans } from "../../estimation/means/index.js";
import {
  clampDetails,
  meanInterval,
  meanWarnings,
  siteTest,
  type Interval,
} from "../../estimation/means/report.js";

export const mean = defineMethod({
  name: "mean",
  summary: "The mean of a column, with no bounds needed",
  fields: z.strictObject({ ...columnFields, ...winsorFields }),
  trusts: ["distributed", "curator"],
  example: { column: "cost" },
  prepare(fields, context) {
    const column = resolveColumn(fields, context);
    const plan = planMeans(column, fields, context.budget);
    return {
      question: `the mean of ${column.phrase}`,
      reads: [column.selection],
      statistics: peopleSeries.statistics,
      comparesSites: column.by?.of === "site",
      largestRound: plan.largestRound,
      run: async (federation) => report(column, await plan.run(federation), context.level),
    };
  },
});

function report(column: Column, { means, people }: GroupMeans, level: number): Findings {
  const intervals = means.map(({ mean, choice }) =>
    mean && !choice?.isFlat ? meanInterval(mean, choice!, level) : undefined,
  );
  const rows = column.groups.map((group, at) => ({
    term: column.name,
    group,
    ...numbers(means[at]!, intervals[at], column.bounds),
  }));
  const details = column.groups.map((group, at) => ({ group, ...clampDetails(means[at]!) }));
  return {
    estimates: [...rows, ...siteTest(column, intervals)],
    people,
    warnings: meanWarnings(
      column,
      means.map((mean, at) => ({ ...mean, label: column.groups[at] })),
    ),
    details: column.by ? { groups: details } : clampDetails(means[0]!),
  };
}

function numbers(
  { mean, choice }: GroupMean,
  interval: Interval | undefined,
  bounds: Column["bounds"],
): Omit<Estimate, "term"> {
  if (!mean) return { low: bounds?.[0], high: bounds?.[1] };
  if (!interval) return { estimate: choice!.clamp.centre };
  const { estimate, stdError, low, high } = interval;
  const [least, most] = bounds ?? [-Infinity, Infinity];
  return { estimate, stdError, low: Math.max(least, low), high: Math.min(most, high) };
}
