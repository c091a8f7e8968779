import { canonicalJson } from "../base/canonical.js";
import { quoted, Refused } from "../base/errors.js";
import { columnsRead, type Factor, type Selection } from "../data/selection.js";
import { firstUnlisted } from "../data/variants.js";
import type { Statistic } from "../statistics/define.js";
import type { PreparedAnalysis } from "./prepare.js";

/**
 * Refuses a statistic that reads or shows anything that the accepted study does not. A round may
 * serve several analyses, so each of its selections must lie within one of them, whole: the filter
 * of one analysis never goes with the values of another.
 */
export function checkScope(statistic: Statistic, analyses: readonly PreparedAnalysis[]): void {
  const outside = (what: string): Refused => new Refused(`${what} is outside the accepted study`);
  const asking = analyses.filter(({ statistics }) =>
    statistics.some(({ kind }) => kind === statistic.kind),
  );
  if (asking.length === 0) throw outside(`the statistic ${quoted(statistic.kind)}`);
  for (const selection of statistic.reads) {
    const strays: Stray[] = [];
    const isWithin = asking.some((analysis) => {
      const stray = strayFrom(analysis, selection, statistic);
      if (stray) strays.push(stray);
      return !stray;
    });
    if (!isWithin) throw outside(nearest(strays).what);
  }
}

/** What was not approved, and how many checks passed before it, to name the nearest miss. */
interface Stray {
  what: string;
  passed: number;
}

const nearest = (strays: Stray[]): Stray => strays.reduce((a, b) => (b.passed > a.passed ? b : a));

function strayFrom(
  analysis: PreparedAnalysis,
  selection: Selection,
  { scans = [] }: Statistic,
): Stray | undefined {
  for (const variants of scans) {
    const variant = firstUnlisted(variants, analysis.variants ?? []);
    if (variant !== undefined) return { what: `the variant ${quoted(variant)}`, passed: 0 };
  }
  const column = columnsRead(selection).find((name) => !analysis.columns.used.has(name));
  if (column !== undefined) return { what: `the column ${quoted(column)}`, passed: 1 };
  if (canonicalJson(selection.where) !== canonicalJson(analysis.where)) {
    return { what: "the round's filter", passed: 2 };
  }
  const bySite = [...selection.groups, ...(selection.factors ?? [])].some(isSite);
  if (bySite && !analysis.comparesSites) return { what: "a result by site", passed: 3 };
  const strays = analysis.reads.map((approved) => strayFromSelection(approved, selection));
  if (strays.includes(undefined)) return undefined;
  return nearest([{ what: "the round's selection", passed: 3 }, ...(strays as Stray[])]);
}

const isSite = ({ of }: Factor): boolean => of === "site";

/** A round may leave out values and groups of an approved selection, but may not add or alter any. */
function strayFromSelection(approved: Selection, asked: Selection): Stray | undefined {
  if (!isAmong(asked.values, approved.values)) {
    return { what: "a value that the round computes", passed: 4 };
  }
  const sortsAlike = (some: Factor[] = [], all: Factor[] = []): boolean =>
    isAmong(
      some.filter((factor) => !isSite(factor)),
      all,
    );
  if (!sortsAlike(asked.groups, approved.groups) || !sortsAlike(asked.factors, approved.factors)) {
    return { what: "a grouping of the round", passed: 5 };
  }
  const readsRows = asked.values.length > 0 || (asked.factors?.length ?? 0) > 0;
  if (readsRows && canonicalJson(asked.reduce) !== canonicalJson(approved.reduce)) {
    return { what: "the way that the round reduces a person's rows", passed: 6 };
  }
  return undefined;
}

function isAmong(some: readonly unknown[], all: readonly unknown[]): boolean {
  const listed = new Set(all.map((entry) => canonicalJson(entry)));
  return some.length <= all.length && some.every((entry) => listed.has(canonicalJson(entry)));
}
