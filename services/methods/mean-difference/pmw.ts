import type { z } from "zod";
import type { Analysis, Context } from "../define.js";
import type { armsField } from "../../estimation/fields.js";
import type { Estimate, Findings } from "../../results/result.js";
import { resolveColumn, type Column } from "../../estimation/means/column.js";
import type { ColumnFields, WinsorFields } from "../../estimation/means/fields.js";
import type { GroupMeans } from "../../estimation/means/index.js";
import { planSharedMeans } from "../../estimation/means/shared.js";
import {
  clampDetails,
  withinLimits,
  meanNumbers,
  differenceOf,
  type Pair,
  soleValue,
  meanWarnings,
  siteTest,
} from "../../estimation/means/report.js";
import { wald } from "../../estimation/wald.js";
import type { PmwDetails } from "./details.js";

type Fields = ColumnFields & WinsorFields & { group: z.output<typeof armsField> };

/** The difference of two clamped means. The arms are disjoint, so each gets the whole budget. */
export function preparePmw(fields: Fields, context: Context): Analysis {
  const { column: armColumn, treated, control } = fields.group;
  const arms = context.columns.factor(armColumn, [treated, control]);
  const column = resolveColumn(fields, context, arms);
  const plan = planSharedMeans(
    [column],
    { ...fields, arms: 2, seeksFarGroup: true },
    context.budget,
  );
  return {
    question: `the difference in the mean of ${column.phrase} between ${armColumn} ${treated} and ${control}`,
    ...plan.scope,
    comparesSites: column.by?.of === "site",
    async run(federation, engine) {
      const [means] = await plan.run({ federation, engine });
      return report(column, arms.levels, means!, context.level);
    },
  };
}

function report(
  column: Column,
  arms: string[],
  { means, people }: GroupMeans,
  level: number,
): Findings {
  const pairs = column.groups.map((_, at) => means.slice(2 * at, 2 * at + 2) as Pair);
  const rows = column.groups.map((group, at) => ({
    term: arms.join(" - "),
    group,
    ...numbers(pairs[at]!, column, level),
  }));
  const cells = means.map((mean, at) => ({
    mean,
    group: column.groups[at >> 1],
    arm: arms[at % 2]!,
  }));
  const armRows = cells.map(({ mean, group, arm }) => ({
    term: `mean: ${arm}`,
    group,
    arm,
    ...meanNumbers(mean, column, level),
  }));
  const labels = cells.map(({ group, arm }) => (group === undefined ? arm : `${group}: ${arm}`));
  return {
    estimates: [...rows, ...siteTest(column, pairs.map(differenceOf)), ...armRows],
    people,
    warnings: meanWarnings(column, means, labels),
    details: {
      estimator: "pmw",
      arms: cells.map(({ mean, group, arm }, at) => ({
        ...(column.by && { group }),
        arm,
        ...(armRows[at]!.estimate !== undefined && { mean: mean.mean!.estimate }),
        ...clampDetails(mean),
      })),
    } satisfies PmwDetails,
  };
}

/**
 * Arms that are alike lose alike to their shared clamp, so the test needs no more allowance. Where
 * they differ, clamping shrinks the difference, so the interval reaches further away from zero. A
 * suspected far group widens it on both sides, unless that would overturn the test.
 */
function numbers(pair: Pair, column: Column, level: number): Omit<Estimate, "term"> {
  const measured = differenceOf(pair);
  if (!measured) {
    const [treated = NaN, control = NaN] = pair.map(soleValue);
    return withinLimits({ estimate: treated - control }, column);
  }
  const row = wald(measured, level);
  const [{ hidden: treated }, { hidden: control }] = pair;
  const sign = Math.sign(measured.estimate) || 1;
  const isSignificant = row.low! * row.high! > 0;
  const reach = (side: 1 | -1, own: "down" | "up", other: "down" | "up"): number => {
    const suspected = Math.max(treated.suspected[own], control.suspected[other]);
    if (side === sign) return suspected + Math.max(treated[own], control[other]);
    return isSignificant ? 0 : suspected;
  };
  const [low, high] = [row.low! - reach(-1, "down", "up"), row.high! + reach(1, "up", "down")];
  return withinLimits({ ...row, low, high }, column);
}
