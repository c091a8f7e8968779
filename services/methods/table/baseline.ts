/** The rows that make margins a baseline table: an overall column, the missing, and differences. */
import { total } from "../../estimation/histograms.js";
import { addUp, wholeCount, wholeCounts } from "../../estimation/noisy-counts.js";
import { noisyShare } from "../../estimation/noisy-share.js";
import { normal } from "../../numerics/distributions.js";
import type { NoiseLaw } from "../../privacy/law.js";
import type { Estimate } from "../../results/result.js";
import { cellRows, groupsOf, type Setting } from "./cells.js";
import type { Summary } from "./details.js";
import type { ColumnRows, Sizes } from "./part.js";

/** Missing people get a row only if noise passes their number this rarely. */
const FALSE_MISSING = 0.001;

export const tagged = (rows: Estimate[], summary: Summary, column?: string): Estimate[] =>
  rows.map((row) => ({ ...row, column, summary }));

/** A number of people in each group, and then overall if there are groups. */
export function sizeRows(term: string, sizes: Sizes, setting: Setting): Estimate[] {
  const { level, budget } = setting;
  // A sum of several draws of Laplace noise has a law between that of one draw and the normal.
  const ofLaplace = budget.pure ? -Math.log(1 - level) / Math.SQRT2 : 0;
  const z = Math.max(normal.upperQuantile((1 - level) / 2), ofLaplace);
  const row = (estimate: number, count: number, variance: number, group?: string): Estimate => {
    const stdError = Math.sqrt(variance);
    const [low, high] = [estimate - z * stdError, estimate + z * stdError];
    return { term, group, estimate, stdError, low, high, count };
  };
  const { noisy, whole, variance } = sizes;
  const rows = groupsOf(setting).map((group, at) => row(noisy[at]!, whole[at]!, variance, group));
  const overall = row(total(noisy), total(whole), variance * noisy.length);
  return setting.by ? [...rows, overall] : rows;
}

/** Whether some people lack a value, beyond what noise explains: in any group, or in all together. */
export function showsThrough({ noisy, variance }: Omit<Sizes, "whole">): boolean {
  const chance = (copies: number): number =>
    0.5 + normal.upperQuantile(FALSE_MISSING) * Math.sqrt(copies * variance);
  return noisy.some((count) => count > chance(1)) || total(noisy) > chance(noisy.length);
}

/** The people of each group who are not among those `present`. */
export function missingFrom(present: number[], variance: number, sizes: Sizes | undefined): Sizes {
  if (!sizes) return { noisy: present.map(() => 0), whole: present.map(() => 0), variance };
  const noisy = present.map((count, at) => sizes.noisy[at]! - count);
  const whole = noisy.map((count, at) => Math.min(sizes.whole[at]!, wholeCount(count)));
  return { noisy, whole, variance: variance + sizes.variance };
}

export function missingRows(column: string, missing: Sizes, setting: Setting): Estimate[] {
  const rows = showsThrough(missing) ? sizeRows(`${column} missing`, missing, setting) : [];
  return tagged(rows, "missing", column);
}

/** What a group's values have for a standardised difference. What is unknown is NaN. */
export interface Location {
  estimate: number;
  stdError: number;
  /** An interval that is not the estimate ± z × `stdError`, as a median's is not. */
  low?: number;
  high?: number;
  /** Of the values, and the standard error of that. */
  variance: number;
  varianceError: number;
}

/**
 * Each group against the first: their difference over the root of their mean variance. Each end of
 * its interval comes from the matching ends of the groups' own (Zou and Donner's MOVER).
 */
export function differenceRows(
  term: string,
  [first, ...others]: Location[],
  setting: Setting,
): Estimate[] {
  const [against, ...groups] = groupsOf(setting);
  const z = normal.upperQuantile((1 - setting.level) / 2);
  return others.map((other, at) => {
    const row = { term: `standardised difference: ${term}`, group: groups[at], against };
    const variance = (first!.variance + other.variance) / 2;
    const estimate = (other.estimate - first!.estimate) / Math.sqrt(variance);
    const ofSpread =
      (estimate * Math.hypot(first!.varianceError, other.varianceError)) / (4 * variance);
    const combined = (one: number, another: number, spread: number): number =>
      Math.hypot(Math.hypot(one, another) / Math.sqrt(variance), spread);
    const stdError = combined(first!.stdError, other.stdError, ofSpread);
    if (!Number.isFinite(stdError)) return row;
    const reach = (own: Location, end: "low" | "high"): number =>
      Math.max(z * own.stdError, Math.abs((own[end] ?? own.estimate) - own.estimate));
    return {
      ...{ ...row, estimate, stdError },
      low: estimate - combined(reach(other, "low"), reach(first!, "high"), z * ofSpread),
      high: estimate + combined(reach(other, "high"), reach(first!, "low"), z * ofSpread),
    };
  });
}

/** A column's noisy counts at each level, for each group. */
export interface Tally {
  name: string;
  terms: string[];
  levels: string[];
  counts: Float64Array[];
  noise: NoiseLaw;
  missing: Omit<Sizes, "whole">;
}

/** Whole counts add up to their group's size with the missing, and over the groups to the overall. */
export function countedColumn(
  tally: Tally,
  sizes: Sizes | undefined,
  setting: Setting,
): ColumnRows {
  const { name, terms, levels, counts, noise, missing } = tally;
  const hasMissing = showsThrough(missing);
  const wholes = counts.map((own, at) =>
    wholeCounts(hasMissing ? [...own, missing.noisy[at]!] : own, sizes?.whole[at]),
  );
  const rowsOf = (cells: Float64Array, whole: number[], group?: string, copies = 1): Estimate[] =>
    cellRows({ terms, group, counts: cells, whole, copies }, noise, setting.level).map(
      (row, at) => ({ ...row, column: name, level: levels[at], summary: "count" }),
    );
  const lacking = missingRows(
    name,
    { ...missing, whole: wholes.map((all) => all.at(-1)!) },
    setting,
  );
  const groups = groupsOf(setting);
  const overall = Float64Array.from(addUp(counts));
  // A level that nobody, or everybody, is seen to have gives a spread that is all noise.
  const isSeen = (level: number): boolean =>
    showsThrough({ noisy: [overall[level]!], variance: groups.length * noise.variance }) &&
    showsThrough({
      noisy: [total(overall) - overall[level]!],
      variance: groups.length * (terms.length - 1) * noise.variance,
    });
  const shareAt = (own: Float64Array, level: number): Location => {
    const rest = { count: total(own) - own[level]!, copies: own.length - 1 };
    const { estimate, stdError } = noisyShare({ count: own[level]!, copies: 1 }, rest, noise, 0.95);
    const varianceError = Math.abs(1 - 2 * estimate) * stdError;
    const variance = isSeen(level) ? estimate * (1 - estimate) : NaN;
    return { estimate, stdError, variance, varianceError };
  };
  // Of two levels, the first's difference is the second's with its sign changed.
  const differences = terms.flatMap((term, at) =>
    differenceRows(
      term,
      terms.length === 2 && at === 0 ? [] : counts.map((own) => shareAt(own, at)),
      setting,
    ).map((row) => ({ ...row, level: levels[at] })),
  );
  return {
    name,
    rows: groups.flatMap((group, at) => [
      ...rowsOf(counts[at]!, wholes[at]!, group),
      ...lacking.slice(at, at + 1),
    ]),
    across: [
      ...(setting.by ? rowsOf(overall, addUp(wholes), undefined, groups.length) : []),
      ...lacking.slice(groups.length),
      ...tagged(differences, "smd", name),
    ],
  };
}
