import { quoted } from "../../services/base/errors.js";
import type { Dictionary } from "../../services/data/dictionary.js";
import { personCohorts } from "../../services/data/select.js";
import { type Examination, examine, type Finding } from "./checks/index.js";
import type { Source } from "./schema.js";
import { openSource } from "./source.js";

/** One fault, however often it recurs. */
export interface Mismatch {
  /** The check that found it, as `ignoreChecks` names it. `header` keeps the source from being offered. */
  check: Finding["check"];
  /** Which of several tables. */
  table?: string | undefined;
  /** The first line of the file, or row of a table, that has it. */
  line?: number | undefined;
  column?: string | undefined;
  message: string;
  /** How many cells or rows have it. */
  count: number;
  /** The first five of them. */
  lines: number[];
  /** What would cure it, as YAML. */
  setting?: string | undefined;
}

export interface ColumnCheck {
  name: string;
  present: number;
  missing: number;
  /** Cells that cannot be read, or lie outside the dictionary's range. */
  mismatches: number;
}

/** It quotes cells, so it is for the steward alone. */
export interface SourceCheck {
  rows: number;
  columns: ColumnCheck[];
  notCollected: string[];
  /** Every repeat counts. The check is green only at 0. */
  mismatchCount: number;
  /** Faults of the whole first, then in the file's order. */
  mismatches: Mismatch[];
  /** How many more there are than the limit lets be listed. */
  unlisted: number;
}

/** Holds every cell of a source against the dictionary, as an agent would read it. */
export async function checkSource(
  source: Source,
  dictionary: Dictionary,
  baseDir: string,
  limit = 1000,
): Promise<SourceCheck> {
  const { tables, notCollected, findings } = await examine(source, dictionary, baseDir);
  const all = findings
    .toSorted((a, b) => a.place - b.place || (a.lines[0] ?? 0) - (b.lines[0] ?? 0))
    .map(asMismatch);
  if (!all.some(({ check }) => check === "header"))
    all.push(...(await withoutCohort(source, dictionary, baseDir)));
  return {
    rows: tables.reduce((sum, { rows }) => sum + rows, 0),
    columns: columnCounts(tables),
    notCollected,
    mismatchCount: all.reduce((sum, { count }) => sum + count, 0),
    mismatches: all.slice(0, limit),
    unlisted: Math.max(0, all.length - limit),
  };
}

export function asMismatch({
  check,
  table,
  column,
  text,
  count,
  lines,
  setting,
}: Finding): Mismatch {
  return { check, table, line: lines[0], column, message: text, count, lines, setting };
}

function columnCounts(tables: Examination["tables"]): ColumnCheck[] {
  const counts = new Map<string, ColumnCheck>();
  for (const column of tables.flatMap(({ columns }) => columns)) {
    const { name } = column;
    const sums = counts.get(name) ?? { name, present: 0, missing: 0, mismatches: 0 };
    for (const kind of ["present", "missing", "mismatches"] as const) sums[kind] += column[kind];
    counts.set(name, sums);
  }
  return [...counts.values()];
}

/** A person's rows may lie anywhere in a source, so this one check loads it as the agent does. */
async function withoutCohort(
  source: Source,
  dictionary: Dictionary,
  baseDir: string,
): Promise<Mismatch[]> {
  const { cohort: column } = dictionary;
  if (column === undefined || source.ignoreChecks?.includes("cohorts")) return [];
  const site = await openSource(source, dictionary, baseDir);
  const cohorts = await personCohorts(site.table, dictionary).finally(() => site.close());
  const count = cohorts.reduce((sum, cohort) => sum + Number(cohort < 0), 0);
  const message = `${count} ${count === 1 ? "person has" : "people have"} no cohort, and will count in the last`;
  return count > 0 ? [{ check: "cohorts", column, message, count, lines: [] }] : [];
}

/** `line 5`, `lines 5, 9 and 98 more`, `header`; or nothing, for a fault of the whole. */
export function placeOf({ check, table, lines, count }: Mismatch): string {
  const more = count > lines.length ? ` and ${count - lines.length} more` : "";
  const rows = lines.length > 0 && `line${count > 1 ? "s" : ""} ${lines.join(", ")}${more}`;
  return [table, check === "header" ? "header" : rows].filter(Boolean).join(", ");
}

export const withSetting = (message: string, setting: string | undefined): string =>
  setting ? `${message.replace(/\.$/, "")}. Setting: ${setting}` : message;

export function describeMismatch(mismatch: Mismatch): string {
  const { column, message, setting } = mismatch;
  const place = [placeOf(mismatch), column && quoted(column)].filter(Boolean).join(", ");
  return `${place && `${place}: `}${withSetting(message, setting)}`;
}
