import { quoted } from "../../base/errors.js";
import type { NoisySum } from "../../estimation/federation.js";
import type { Estimate } from "../../results/result.js";
import { difference } from "../../estimation/measured.js";
import { wald } from "../../estimation/wald.js";
import { restrictedMean, survivalCurve, type CurvePoint } from "./curve.js";
import { logRank } from "./log-rank.js";
import type { Plan } from "./plan.js";
import { binsOf, isVisible, readTable, type LifeTable } from "./table.js";

export interface TableReport {
  estimates: Estimate[];
  warnings: string[];
  curves: { group?: string; points: CurvePoint[] }[];
}

interface Arm {
  group: string | undefined;
  table: LifeTable;
}

/** Curves, restricted means and the log-rank test, for everyone or for each group of `by`. */
export function reportTables(
  sum: NoisySum<"exits" | "positions">,
  cuts: number[],
  plan: Plan,
  level: number,
): TableReport {
  const levels = plan.group?.levels ?? [];
  const width = Math.max(1, levels.length);
  const reports = (plan.by?.levels ?? [undefined]).flatMap((stratum, at) => {
    const cells = Array.from({ length: width }, (_, k) => at * width + k);
    const everyone = { group: stratum, table: readTable(sum, cuts.length + 1, cells) };
    const arms = levels.map((label, k) => ({
      group: stratum === undefined ? label : `${stratum}, ${label}`,
      table: readTable(sum, cuts.length + 1, [cells[k]!]),
    }));
    return [
      ...[everyone, ...arms].map((arm) => reportArm(arm, cuts, plan, level)),
      ...(plan.group ? [compareArms(stratum, arms, cuts, plan, level)] : []),
    ];
  });
  return {
    estimates: reports.flatMap((report) => report.estimates),
    warnings: reports.flatMap((report) => report.warnings),
    curves: reports.flatMap((report) => report.curves),
  };
}

const within = (group: string | undefined): string =>
  group === undefined ? "" : ` in ${quoted(group)}`;

function reportArm({ group, table }: Arm, cuts: number[], plan: Plan, level: number): TableReport {
  const points = survivalCurve(table, cuts, level);
  const times = plan.times.length > 0 ? plan.times : points.map((point) => point.time);
  const found = times.map((time) => points.find((point) => point.time === time));
  const estimates = times.map((time, at): Estimate => ({
    term: "survival",
    group,
    time,
    ...found[at],
  }));
  const lost = times.filter((_, at) => !found[at]).map((time) => `survival at ${time}`);
  if (plan.horizon !== undefined) {
    const mean = restrictedMean(table, cuts, plan.horizon);
    const { statistic, pValue, ...interval } = mean ? wald(mean, level) : {};
    estimates.push({ term: "restricted mean", group, time: plan.horizon, ...interval });
    if (!mean) lost.push("the restricted mean");
  }
  const warnings: string[] = [];
  if (points.length === 0) {
    warnings.push(
      `There is no curve${within(group)}: no people, or too few to tell from the noise.`,
    );
  } else if (lost.length > 0) {
    warnings.push(`Too few people${within(group)} are still at risk to give ${lost.join(", ")}.`);
  }
  return { estimates, warnings, curves: [{ ...(group !== undefined && { group }), points }] };
}

function compareArms(
  group: string | undefined,
  arms: Arm[],
  cuts: number[],
  { horizon, group: factor }: Plan,
  level: number,
): TableReport {
  const present = arms.filter(({ table }) => isVisible(binsOf(table)[0]!, 2));
  const test = logRank(present.map(({ table }) => table));
  const estimates: Estimate[] = [{ term: "log-rank", group, ...test }];
  const absent = arms.filter((arm) => !present.includes(arm)).map((arm) => quoted(arm.group!));
  const warnings: string[] = [];
  if (!test) {
    warnings.push(`There is no log-rank test${within(group)}: it needs two groups, and events.`);
  } else if (absent.length > 0) {
    warnings.push(`The log-rank test leaves out ${absent.join(", ")}, with no people or too few.`);
  }
  if (horizon === undefined) return { estimates, warnings, curves: [] };
  const [reference, ...others] = arms.map(({ table }) => restrictedMean(table, cuts, horizon));
  const [first, ...labels] = factor!.levels;
  others.forEach((mean, at) => {
    const gap = mean && reference && wald(difference(mean, reference), level);
    const term = `restricted mean: ${labels[at]} - ${first}`;
    estimates.push({ term, group, time: horizon, ...gap });
  });
  return { estimates, warnings, curves: [] };
}
