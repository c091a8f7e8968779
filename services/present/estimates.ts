import type { AnalysisResult, Estimate } from "../methods/result.js";
import { formatNumber, formatPValue } from "./numbers.js";

/** A table of text, for any medium. */
export interface TextTable {
  columns: { title: string; isNumeric: boolean }[];
  rows: string[][];
  /** How many rows were left out of a long result. */
  omitted: number;
}

const LEADING = ["group", "term", "time", "estimate", "stdError", "low", "statistic", "df"];
const TITLES: Record<string, string> = { stdError: "std. error", pValue: "p-value" };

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
  const fields = fieldsOf(shown).filter((field) => field !== "high");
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

function mostTelling(estimates: readonly Estimate[], count: number): Estimate[] {
  const tested = estimates.filter((estimate) => estimate.pValue !== undefined);
  if (tested.length < count) return estimates.slice(0, count);
  return tested.sort((a, b) => a.pValue! - b.pValue!).slice(0, count);
}

function cellOf(estimate: Estimate, field: string): string {
  const { low, high, stdError } = estimate;
  const precision = stdError ?? (low === undefined || high === undefined ? 0 : (high - low) / 4);
  if (field === "low" && (low !== undefined || high !== undefined)) {
    const ends = [low, high].map((end) => (end === undefined ? "?" : formatNumber(end, precision)));
    return ends.join(" to ");
  }
  const value = estimate[field];
  if (typeof value !== "number") return String(value ?? "");
  if (field === "pValue") return formatPValue(value);
  return formatNumber(value, field === "estimate" ? precision : undefined);
}
