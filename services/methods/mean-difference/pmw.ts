import type { z } from "zod";
import { peopleSeries } from "../../statistics/series/people.js";
import type { Analysis, Context } from "../define.js";
import type { armsField } from "../fields.js";
import type { Estimate, Findings } from "../../results/result.js";
import { resolveColumn, type Column } from "../../estimation/means/column.js";
import type { ColumnFields, WinsorFields } from "../../estimation/means/fields.js";
import { planMeans, type GroupMean, type GroupMeans } from "../../estimation/means/index.js";
import {
  clampDetails,
  intervalOf,
  meanWarnings,
  siteTest,
  type Interval,
} from "../../estimation/means/report.js";
import { difference } from "../../estimation/measured.js";

type Fields = ColumnFields & WinsorFields & { group: z.output<typeof armsField> };

/** The difference of two clamped means. The arms are disjoint, so each gets the whole budget. */
export function preparePmw(fields: Fields, context: Context): Analysis {
  const { column: armColumn, treated, control } = fields.group;
  const arms = context.columns.factor(armColumn, [treated, control]);
  const column = resolveColumn(fields, context, arms);
  const plan = planMeans(column, fields, context.budget, arms.levels.length);
  return {
    question: `the difference in the mean of ${column.phrase} between ${armColumn} ${treated} and ${control}`,
    reads: [column.selection],
    statistics: peopleSeries.statistics,
    comparesSites: column.by?.of === "site",
    largestRound: plan.largestRound,
    run: async (federation) =>
      report(column, arms.levels, await plan.run(federation), context.level),
  };
}

function report(
  column: Column,
  arms: string[],
  { means, people }: GroupMeans,
  level: number,
): Findings {
  const pairs = column.groups.map((_, at) => means.slice(2 * at, 2 * at + 2));
  const intervals = pairs.map((pair) => {
    const [treated, control] = pair.map(({ mean, choice }) => (choice?.isFlat ? undefined : mean));
    return treated && control && intervalOf(difference(treated, control), level);
  });
  const rows = column.groups.map((group, at) => ({
    term: arms.join(" - "),
    group,
    ...numbers(pairs[at]!, intervals[at], column.bounds),
  }));
  const labelled = means.map((mean, at) => {
    const [group, arm] = [column.groups[at >> 1], arms[at % 2]!];
    return { ...mean, group, arm, label: group === undefined ? arm : `${group}: ${arm}` };
  });
  return {
    estimates: [...rows, ...siteTest(column, intervals)],
    people,
    warnings: meanWarnings(column, labelled),
    details: {
      estimator: "pmw",
      arms: labelled.map((one) => ({
        ...(column.by && { group: one.group }),
        arm: one.arm,
        ...(one.mean && { mean: one.mean.estimate }),
        ...clampDetails(one),
      })),
    },
  };
}

function numbers(
  pair: GroupMean[],
  interval: Interval | undefined,
  bounds: Column["bounds"],
): Omit<Estimate, "term"> {
  const widest = bounds ? bounds[1] - bounds[0] : Infinity;
  if (interval) {
    const { estimate, stdError, low, high, law } = interval;
    return {
      estimate,
      stdError,
      low: Math.max(-widest, low),
      high: Math.min(widest, high),
      statistic: estimate / stdError,
      pValue: 2 * law.survival(Math.abs(estimate)),
    };
  }
  const [treated, control] = pair.map(({ mean, choice }) =>
    mean && choice?.isFlat ? choice.clamp.centre : mean?.estimate,
  );
  if (treated === undefined || control === undefined) return { low: -widest, high: widest };
  return { estimate: treated - control };
}
