import type { AnalysisResult, Estimate } from "../results/result.js";
import { formatNumber, formatPValue } from "./numbers.js";

/** A table of text, for any medium. */
export interface TextTable {
  columns: { title: string; isNumeric: boolean }[];
  rows: string[][];
  /** How many rows were left out of a long result. */
  omitted: number;
}

const LEADING = ["group", "term", "time", "estimate", "stdError", "low", "statistic", "df"];
const TITLES: Record<string, string> = {
  stdError: "std. error",
  pValue: "p-value",
  adjustedPValue: "adjusted p",
  logStdError: "std. error of log",
  logBayesFactor: "log Bayes factor",
  stdDev: "std. dev.",
  atRisk: "at risk",
  ratioLow: "its interval",
  shareLow: "its interval",
};
/** An interval's two ends share one column. */
const HIGH_END = new Map([
  ["low", "high"],
  ["ratioLow", "ratioHigh"],
  ["shareLow", "shareHigh"],
]);

/** Every field that some estimate has, the usual ones first. */
export function fieldsOf(estimates: readonly Estimate[]): string[] {
  const present = new Set<string>();
  for (const estimate of estimates) for (const field in estimate) present.add(field);
  const usual = LEADING.flatMap((field) => (field === "low" ? ["low", "high"] : [field]));
  return [...new Set([...usual, "pValue", ...present])].filter((field) => present.has(field));
}

/** A result's estimates as people read them. A long list of tests shows its smallest p-values. */
export function estimateTable(
  { estimates, level }: Pick<AnalysisResult, "estimates" | "level">,
  maxRows: number,
): TextTable {
  const shown = estimates.length > maxRows ? mostTelling(estimates, maxRows) : estimates;
  const lowEnd = new Map([...HIGH_END].map(([low, high]) => [high, low]));
  const fields = [...new Set(fieldsOf(shown).map((field) => lowEnd.get(field) ?? field))];
  const interval = `${Number((level * 100).toPrecision(6))}% interval`;
  return {
    columns: fields.map((field) => ({
      title: field === "low" ? interval : (TITLES[field] ?? field),
      isNumeric: shown.some((estimate) => typeof estimate[field] === "number"),
    })),
    rows: shown.map((estimate) => fields.map((field) => cellOf(estimate, field))),
    omitted: estimates.length - shown.length,
  };
}

/** Rows of one kind share a table, so that tests, curves and ratios leave no wastes of blank cells. */
export function byKind(estimates: readonly Estimate[]): Estimate[][] {
  const kinds = new Map<string, Estimate[]>();
  let latest = "";
  for (const row of estimates) {
    const isTestAlone = row.estimate === undefined && row.pValue !== undefined;
    const marks = ["time", "ratio", "share", "stdDev", "pValue"].filter((field) => field in row);
    // A row with no marks, such as one whose estimate is withheld, stays with its neighbour.
    if (!isTestAlone) latest = marks.join() || latest;
    const kind = isTestAlone ? "test" : latest;
    if (!kinds.has(kind)) kinds.set(kind, []);
    kinds.get(kind)!.push(row);
  }
  return [...kinds.values()];
}

function mostTelling(estimates: readonly Estimate[], count: number): Estimate[] {
  const tested = smallestPValues(estimates, count);
  return tested.length < count ? estimates.slice(0, count) : tested;
}

export function sortedPValues(estimates: readonly Estimate[]): Float64Array {
  const all = new Float64Array(estimates.length);
  let count = 0;
  for (const { pValue } of estimates) if (pValue !== undefined) all[count++] = pValue;
  return all.subarray(0, count).sort();
}

/** Up to `count` rows, strongest first. Sorting bare numbers is much quicker than sorting rows. */
export function smallestPValues(estimates: readonly Estimate[], count: number): Estimate[] {
  const limit = sortedPValues(estimates)[count - 1] ?? Infinity;
  const small = estimates.filter(({ pValue }) => pValue !== undefined && pValue <= limit);
  return small.sort((a, b) => a.pValue! - b.pValue!).slice(0, count);
}

function cellOf(estimate: Estimate, field: string): string {
  const upper = HIGH_END.get(field);
  const [low, high] = upper ? [estimate[field], estimate[upper]] : [estimate.low, estimate.high];
  const spread = typeof low === "number" && typeof high === "number" ? (high - low) / 4 : 0;
  const precision = upper && field !== "low" ? spread : (estimate.stdError ?? spread);
  if (upper && (low ?? high) !== undefined) {
    const ends = [low, high].map((end) =>
      typeof end === "number" ? formatNumber(end, precision) : "?",
    );
    return ends.join(" to ");
  }
  const value = estimate[field];
  if (typeof value !== "number") return String(value ?? "");
  if (field === "pValue" || field === "adjustedPValue") return formatPValue(value);
  return formatNumber(value, field === "estimate" ? precision : undefined);
}
