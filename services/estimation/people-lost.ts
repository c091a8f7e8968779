import { findColumn, type Dictionary } from "../data/dictionary.js";
import { isPersonFunction } from "../data/expression.js";
import { formatExpression } from "../data/format.js";
import { columnsRead, type Selection } from "../data/selection.js";
import type { Findings } from "../results/result.js";

/** Losing this share of the people who pass the filter is a warning. */
export const LARGE_LOSS = 0.1;
/**
 * The number dropped may get a fiftieth of an analysis's budget, and so seven times the noise of
 * a count that gets it all. It must be three deviations of that.
 */
const ABOVE_NOISE = 21;
const MOST_NAMED = 8;

/** `noise` is the most that noise may have added to the number dropped. */
const isLargeLoss = (used: number, dropped: number, noise: number): boolean =>
  dropped >= 0.5 + noise && dropped >= LARGE_LOSS * (dropped + Math.max(0, used));

function listed(names: string[]): string {
  const all = [...new Set(names)];
  const more = all.length > MOST_NAMED ? ` or ${all.length - MOST_NAMED} more` : "";
  return all.slice(0, MOST_NAMED).join(", ") + more;
}

/**
 * Warns of a large loss of people. Sites release only their number, so the causes are those that
 * the study and the dictionary make possible. `countNoise` is the standard deviation of the noise
 * on a count at the analysis's whole budget.
 */
export function lossWarnings(
  { used = 0, dropped = 0 }: Partial<Findings["people"]> = {},
  countNoise: number,
  { reads, needs }: { reads: readonly Selection[]; needs?: string | undefined },
  dictionary: Dictionary,
): string[] {
  if (!isLargeLoss(used, dropped, ABOVE_NOISE * countNoise)) return [];
  const share = dropped / (dropped + Math.max(0, used));
  const groups = reads
    .flatMap((selection) => selection.groups)
    .flatMap(({ of, ...factor }) => (of === "site" ? [] : { of, ...factor }));
  const changing = groups
    .filter(({ of }) => dictionary.person !== undefined && !isPersonFunction(of.op))
    .map(({ of }) => formatExpression(of));
  const narrowed = groups.flatMap(({ of, levels, missingLevel }) => {
    const declared = of.op === "column" ? findColumn(dictionary, of.name)?.levels : undefined;
    const isNarrowed = !missingLevel && (declared?.length ?? Infinity) > levels.length;
    return isNarrowed ? `whose ${formatExpression(of)} is none of ${listed(levels)}` : [];
  });
  const columns = reads.flatMap(columnsRead);
  const causes = [
    ...(changing.length > 0 ? [`whose rows disagree on ${listed(changing)}`] : []),
    ...new Set(narrowed),
    ...(columns.length > 0 ? [`who lacks a usable value of any of ${listed(columns)}`] : []),
    ...(needs === undefined ? [] : [`who lacks ${needs}`]),
  ];
  const advice = changing[0]
    ? ` If ${changing[0]} changes within a person, group by \`first(${changing[0]})\`, or pick one row with \`where\`.`
    : "";
  return [
    `About ${Math.round(100 * share)}% of the people (${Math.round(dropped)}) were left out, and a ` +
      `larger budget would not bring them back. The result may not hold for them.` +
      (causes.length > 0 ? ` Left out is anyone ${causes.join("; or ")}.` : "") +
      advice,
  ];
}

/** Warns of a large loss of people between survival curves and their hazard ratios. */
export function covariateLossWarnings(
  { used, dropped }: { used: number; dropped: number },
  noise: number,
  canImpute: boolean,
): string[] {
  if (!isLargeLoss(used, dropped, noise)) return [];
  return [
    `About ${Math.round(dropped)} people are in the curves but not in the hazard ratios, since they ` +
      `lack a covariate.${canImpute ? " `missing: impute` keeps them." : ""}`,
  ];
}
