// A result in the terminal: the report's words and tables, without its figures.
import { formatSpent } from "../services/base/numbers.js";
import { present, type Presentation } from "../services/present/presentation.js";
import type { TextTable } from "../services/present/table.js";
import { guaranteeStatement } from "../services/privacy/guarantee.js";
import type { Result } from "../services/results/result.js";
import { print, printJson, tableLines } from "./output.js";

const fact = (name: string, text: string): void => print(`${name && `${name}:`}`.padEnd(9) + text);

export function printResult(result: Result, json = false): void {
  if (json) return printJson(result);
  for (const part of present({ result })) printAnalysis(part);
  if (result.analyses) for (const warning of result.warnings) fact("Warning", warning);
  fact("Sites", result.sites.join(", "));
  fact("Privacy", `${formatSpent(result.privacy)}, ${result.privacy.trust} trust`);
  for (const sentence of guaranteeStatement(result)) fact("", sentence);
}

function printAnalysis({ name, question, tables, facts, nothing, warnings }: Presentation): void {
  const title = name === undefined ? question : `== ${name}: ${question}`;
  print(`${title.replaceAll("\n", " ")}\n`);
  for (const table of tables) printTable(table, tables.length > 1);
  if (nothing) print(`${nothing}\n`);
  for (const warning of warnings) fact("Warning", warning);
  for (const [label, text] of Object.entries(facts)) fact(label, text);
  if (name !== undefined) print("");
}

function printTable({ title, columns, rows, notes }: TextTable, isTitled: boolean): void {
  const body = rows.map(({ cells: [label, ...cells], role }) => [
    role === "nested" ? `  ${label}` : label!,
    ...cells,
  ]);
  const lines = tableLines(
    [columns.map((column) => column.title), ...body],
    (at) => columns[at]!.isNumeric,
  );
  print([...(isTitled ? [title] : []), ...lines, ...notes, ""].join("\n"));
}
