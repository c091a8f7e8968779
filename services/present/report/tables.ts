import type { AnalysisResult } from "../../results/result.js";
import { byKind, estimateTable } from "../estimates.js";
import { aside, facts, html, numberColumns, table, textColumns, type Content } from "../html.js";
import { formatNumber } from "../numbers.js";
import { count } from "./techniques.js";

const MAX_ROWS = 500;
/** A scan's plots show every test, and its table only the strongest. */
const MAX_SCAN_ROWS = 50;
const MAX_DETAIL_ROWS = 30;

export function estimateTables(
  { method, estimates, level }: AnalysisResult,
  label: string,
): Content {
  if (estimates.length === 0)
    return aside(method === "discoveries" ? "No discoveries." : "No estimates.");
  const isScan = method === "gwas" || method === "discoveries";
  const kinds = isScan || estimates.length > MAX_ROWS ? [estimates] : byKind(estimates);
  return kinds.map((kind) => {
    const { columns, rows, omitted } = estimateTable(
      { estimates: kind, level },
      isScan ? MAX_SCAN_ROWS : MAX_ROWS,
    );
    const rest = `${count(omitted)} more rows are left out here. The CSV export has them all.`;
    return [table(label, columns, rows), omitted > 0 && aside(rest)];
  });
}

interface Crossing {
  rows: string[];
  columns: string[];
  counts: number[][];
}

/** A contingency test's noisy counts, and which way round its effects are. */
export function crossTable({ method, details }: AnalysisResult): Content {
  if (method !== "chi-square" || !details.table) return false;
  const { rows, columns, counts } = details.table as Crossing;
  const lines = rows.map((name, at) => [
    name,
    ...counts[at]!.map((cell) => count(Math.round(cell) || 0)),
  ]);
  return [
    typeof details.effects === "string" && aside(`Effects are for ${details.effects}.`),
    table("Noisy counts", [...textColumns("noisy counts"), ...numberColumns(...columns)], lines),
  ];
}

/** A value that fits in a cell, as text. */
function short(value: unknown): string | undefined {
  if (typeof value === "number") return formatNumber(value);
  if (typeof value === "string" || typeof value === "boolean") return String(value);
  if (!Array.isArray(value) || value.length > 4) return undefined;
  const items = value.map((item) =>
    Array.isArray(item) ? `[${short(item) ?? "…"}]` : short(item),
  );
  return items.includes(undefined) ? undefined : items.join(", ");
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function recordTable(name: string, value: unknown): Content {
  if (!Array.isArray(value) || value.length > MAX_DETAIL_ROWS || !value.every(isRecord))
    return false;
  const fields = [...new Set(value.flatMap(Object.keys))].filter((field) =>
    value.some((row) => short(row[field])),
  );
  const columns = fields.map((title) => ({
    title,
    isNumeric: value.some((row) => typeof row[title] === "number"),
  }));
  const rows = value.map((row) => fields.map((field) => short(row[field])));
  return fields.length > 1 && [html`<h3>${name}</h3>`, table(name, columns, rows)];
}

/** The details that are small enough to read. Curves and matrices stay in the result's JSON. */
export function detailTables({ details }: AnalysisResult): Content {
  const entries = Object.entries(details);
  const values = entries
    .map(([name, value]) => [name, short(value)] as const)
    .filter(([, text]) => text);
  const tables = entries.map(([name, value]) => recordTable(name, value)).filter(Boolean);
  if (values.length + tables.length === 0) return false;
  return html`<details>
    <summary>Details</summary>
    ${facts(Object.fromEntries(values))}${tables}
  </details>`;
}
