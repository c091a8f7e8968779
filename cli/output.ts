// Standard output holds results; progress and notes go to standard error.
import type { AnalysisResult, Result } from "../services/results/result.js";
import { estimateTable } from "../services/present/estimates.js";
import { formatLoss } from "../services/present/numbers.js";
import { guaranteeStatement } from "../services/privacy/guarantee.js";
import { plain } from "../services/present/plain.js";

const MAX_ROWS = 200;

/** A note or progress, on standard error. */
export function say(text: string): void {
  process.stderr.write(`${plain(text)}\n`);
}

export function print(text: string): void {
  process.stdout.write(`${plain(text)}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value)}\n`);
}

type Rows = readonly (readonly (string | number)[])[];

export function printTable(rows: Rows): void {
  for (const line of tableLines(rows)) print(line);
}

/** Aligned columns under the first row's titles. Columns that hold only numbers align right. */
export function tableLines(rows: Rows): string[] {
  const cells = rows.map((row) => row.map((cell) => plain(String(cell)).replaceAll("\n", " ")));
  const columns = (cells[0] ?? []).map((_, at) => ({
    width: cells.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0),
    isNumeric: cells.slice(1).every((row) => /^([-<]?\s?\d[\d.e+-]*)?$/.test(row[at] ?? "")),
  }));
  return cells.map((row) => {
    const padded = columns.map(({ width, isNumeric }, at) =>
      isNumeric ? (row[at] ?? "").padStart(width) : (row[at] ?? "").padEnd(width),
    );
    return padded.join("  ").trimEnd();
  });
}

export function printResult(result: Result, json = false): void {
  if (json) return printJson(result);
  for (const analysis of result.analyses ?? []) {
    print(`${analysis.name.replaceAll("\n", " ")} (${analysis.method})`);
    printFindings(analysis);
    print("");
  }
  printFindings(result);
  print(`Sites:   ${result.sites.join(", ")}`);
  print(`Privacy: ${formatLoss(result.privacy)}, ${result.privacy.trust} trust`);
  for (const sentence of guaranteeStatement(result)) print(`         ${sentence}`);
}

function printFindings(result: AnalysisResult): void {
  const { columns, rows, omitted } = estimateTable(result, MAX_ROWS);
  if (rows.length > 0) printTable([columns.map((column) => column.title), ...rows]);
  else if (result.method !== "analyses") print("No estimates.");
  if (omitted > 0) print(`… and ${omitted} more; --json gives them all.`);
  if (rows.length > 0) print("");
  for (const warning of result.warnings) print(`Warning: ${warning}`);
  if (!result.people) return;
  const { used, dropped } = result.people;
  print(`People:  about ${used} used${dropped === undefined ? "" : `, ${dropped} dropped`}`);
}
