import type { Estimate, Result } from "../results/result.js";

const LEADING = ["group", "term", "time", "estimate", "stdError", "low", "high", "statistic", "df"];

/** Every field that some estimate has, the usual ones first. */
function fieldsOf(estimates: readonly Estimate[]): string[] {
  const present = new Set<string>();
  for (const estimate of estimates) for (const field in estimate) present.add(field);
  return [...new Set([...LEADING, "pValue", ...present])].filter((field) => present.has(field));
}

/**
 * Where a spreadsheet would see a formula begin. One that is set to split at semicolons or tabs
 * ignores our quotes, and so finds cells inside a text.
 */
const FORMULA = /(?<=^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g;

/** Without this mark Excel reads UTF-8 as the system's code page. */
const BYTE_ORDER_MARK = "\ufeff";

function cellOf(value: Estimate[string]): string {
  if (typeof value === "string") return `"${value.replace(FORMULA, "'").replaceAll('"', '""')}"`;
  if (typeof value === "boolean") return value ? "TRUE" : "FALSE";
  return value === undefined ? "" : String(value);
}

/** Every estimate, unrounded, as RFC 4180. Several analyses follow one another, each by name. */
export function csvTable({ estimates, analyses }: Result): string {
  const rows: Estimate[] =
    analyses?.flatMap(({ name, estimates }) =>
      estimates.map((row) => ({ ...row, analysis: name })),
    ) ?? estimates;
  const found = rows.length > 0 ? fieldsOf(rows) : ["term"];
  const fields = analyses ? [...new Set(["analysis", ...found])] : found;
  const lines = [fields, ...rows.map((row) => fields.map((field) => row[field]))];
  const text = lines.map((cells) => `${cells.map(cellOf).join()}\r\n`).join("");
  return /\P{ASCII}/u.test(text) ? BYTE_ORDER_MARK + text : text;
}
