import { quoted } from "../../base/errors.js";
import { difference } from "../../estimation/measured.js";
import { wald } from "../../estimation/wald.js";
import type { Estimate } from "../../results/result.js";
import { cumulativeIncidence, restrictedMean, survivalCurve } from "./curve.js";
import type { Curve, CurvePoint } from "./details.js";
import { logRank } from "./log-rank.js";
import type { Plan } from "./plan.js";
import {
  binsOf,
  isVisible,
  readTable,
  visibleBins,
  type LifeTable,
  type Released,
} from "./table.js";

export interface TableReport {
  estimates: Estimate[];
  warnings: string[];
  curves: Curve[];
}

interface Setting {
  plan: Plan;
  cuts: number[];
  level: number;
  /** The table of some cells together: of any event, or of the one of interest alone. */
  tableOf(cells: number[], events: "any" | "cause"): LifeTable;
}

const counting = (length: number): number[] => Array.from({ length }, (_, at) => at);

/** Curves, restricted means and the log-rank test, for everyone or for each group of `by`. */
export function reportTables(
  sum: Released,
  cuts: number[],
  plan: Plan,
  level: number,
): TableReport {
  const setting: Setting = {
    plan,
    cuts,
    level,
    tableOf: (cells, events) => readTable(sum, plan, cuts, cells, events),
  };
  const [arms, strata] = [plan.group?.levels ?? [], plan.strata?.levels ?? []];
  const [width, depth] = [Math.max(1, arms.length), Math.max(1, strata.length)];
  const reports = (plan.by?.levels ?? [undefined]).flatMap((label, at) => {
    // For each stratum, each arm's cell.
    const cells = counting(depth).map((stratum) =>
      counting(width).map((arm) => (at * depth + stratum) * width + arm),
    );
    const panel = (stratum: string | undefined, rows: number[][]): TableReport[] => [
      reportArm({ stratum }, rows.flat(), setting),
      ...arms.map((arm, k) =>
        reportArm(
          { stratum, arm },
          rows.map((row) => row[k]!),
          setting,
        ),
      ),
    ];
    const within = strata.flatMap((stratum, k) => panel(joined(label, stratum), [cells[k]!]));
    return [
      ...panel(label, cells),
      ...(plan.group ? [compareArms(label, cells, setting)] : []),
      // A stratum's own curves are for its panel, and get no rows.
      ...within.map(({ curves }) => ({ estimates: [], warnings: [], curves })),
    ];
  });
  return {
    estimates: reports.flatMap((report) => report.estimates),
    warnings: reports.flatMap((report) => report.warnings),
    curves: reports.flatMap((report) => report.curves),
  };
}

const joined = (...labels: (string | undefined)[]): string | undefined =>
  labels.filter((label) => label !== undefined).join(", ") || undefined;

const within = (group: string | undefined): string =>
  group === undefined ? "" : ` in ${quoted(group)}`;

function reportArm(
  { stratum, arm }: { stratum?: string | undefined; arm?: string },
  cells: number[],
  { plan, cuts, level, tableOf }: Setting,
): TableReport {
  const group = joined(stratum, arm);
  const table = tableOf(cells, "any");
  const points = survivalCurve(table, cuts, level);
  const incidence = plan.hasCompeting
    ? cumulativeIncidence(table, tableOf(cells, "cause").events, cuts, level)
    : undefined;
  const times = plan.times.length > 0 ? plan.times : points.map((point) => point.time);
  const rowsOf = (term: string, curve: CurvePoint[]): Estimate[] =>
    times.map((time) => ({ term, group, time, ...curve.find((point) => point.time === time) }));
  const estimates = [
    ...rowsOf("survival", points),
    ...(incidence ? rowsOf("cumulative incidence", incidence) : []),
  ];
  const lost = times
    .filter((time) => !points.some((point) => point.time === time))
    .map((time) => `survival at ${time}`);
  if (plan.horizon !== undefined) {
    const mean = restrictedMean(table, cuts, plan.horizon);
    const { statistic, pValue, ...interval } = mean ? wald(mean, level) : {};
    const limited = Object.entries(interval).map(([name, value]) => [
      name,
      Math.min(plan.horizon!, Math.max(0, value as number)),
    ]);
    estimates.push({
      term: "restricted mean",
      group,
      time: plan.horizon,
      ...(Object.fromEntries(limited) as object),
    });
    if (!mean) lost.push("the restricted mean");
  }
  const bins = binsOf(table);
  const [first] = visibleBins(bins, plan.hasEntry);
  const warnings: string[] = [];
  if (points.length === 0) {
    warnings.push(
      `There is no curve${within(group)}: no people, or too few to tell from the noise.`,
    );
  } else if (lost.length > 0) {
    warnings.push(`Too few people${within(group)} are still at risk to give ${lost.join(", ")}.`);
  }
  if (points.length > 0 && first > 0) {
    warnings.push(
      `Too few people${within(group)} are at risk before time ${cuts[first - 1]}, so the curve is for those who reach it.`,
    );
  }
  const people = Math.max(0, Math.round(bins[0]!.entering));
  const named = Object.entries({ group, stratum, arm, incidence }).filter(
    ([, value]) => value !== undefined,
  );
  return { estimates, warnings, curves: [{ ...Object.fromEntries(named), people, points }] };
}

function compareArms(
  group: string | undefined,
  cells: number[][],
  { plan, cuts, level, tableOf }: Setting,
): TableReport {
  const { horizon } = plan;
  const [first, ...labels] = plan.group!.levels;
  const arms = plan.group!.levels.map((label, at) => ({
    label,
    at,
    table: tableOf(
      cells.map((row) => row[at]!),
      "any",
    ),
  }));
  const present = arms.filter(({ table }) =>
    binsOf(table).some((bin, at) => (at === 0 || plan.hasEntry) && isVisible(bin, 2)),
  );
  const test = logRank(cells.map((row) => present.map(({ at }) => tableOf([row[at]!], "cause"))));
  const estimates: Estimate[] = [{ term: "log-rank", group, ...test }];
  const absent = arms
    .filter((arm) => !present.includes(arm))
    .map(({ label }) => quoted(joined(group, label)!));
  const warnings: string[] = [];
  if (!test) {
    warnings.push(`There is no log-rank test${within(group)}: it needs two groups, and events.`);
  } else if (absent.length > 0) {
    warnings.push(`The log-rank test leaves out ${absent.join(", ")}, with no people or too few.`);
  }
  if (horizon === undefined) return { estimates, warnings, curves: [] };
  const [reference, ...others] = arms.map(({ table }) => restrictedMean(table, cuts, horizon));
  others.forEach((mean, at) => {
    const gap = mean && reference && wald(difference(mean, reference), level);
    estimates.push({
      term: `restricted mean: ${labels[at]} - ${first}`,
      group,
      time: horizon,
      ...gap,
    });
  });
  return { estimates, warnings, curves: [] };
}
