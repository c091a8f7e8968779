// Tables of text, as journals print them, for any medium.
import { formatCount } from "../base/numbers.js";

export interface TextTable {
  title: string;
  columns: { title: string; isNumeric: boolean }[];
  rows: TextRow[];
  notes: string[];
  /** How many rows were left out of a long result. */
  omitted: number;
}

export interface TextRow {
  cells: string[];
  /** A heading names the nested rows below it. */
  role?: "heading" | "nested" | undefined;
}

/** A title, and a cell for each row. A column of empty cells is left out. */
export type Column = [title: string, cells: readonly (string | undefined)[]];

const MOST_ROWS = 500;

interface Layout {
  title: string;
  /** The first holds the rows' labels, and the others numbers. */
  columns: Column[];
  /** For each row, the heading that it stands under. */
  sections?: readonly (string | undefined)[];
  notes?: (string | false | undefined)[];
  /** Rows that were left out before. */
  omitted?: number;
}

/** One table, or none if there are no rows. */
export function textTable({ title, columns, sections = [], ...more }: Layout): TextTable[] {
  const labels = columns[0]![1];
  if (labels.length === 0) return [];
  const kept = columns.filter(([, cells], at) => at === 0 || cells.some(Boolean));
  const rows = labels.slice(0, MOST_ROWS).flatMap((_, at): TextRow[] => {
    const [cells, section] = [kept.map(([, column]) => column[at] ?? ""), sections[at]];
    if (section === undefined) return [{ cells }];
    const heading = {
      cells: cells.map((_, k) => (k === 0 ? section : "")),
      role: "heading" as const,
    };
    return [...(section === sections[at - 1] ? [] : [heading]), { cells, role: "nested" }];
  });
  const omitted = (more.omitted ?? 0) + Math.max(0, labels.length - MOST_ROWS);
  const notes = [
    ...(more.notes ?? []),
    omitted > 0 &&
      `${formatCount(omitted)} more rows are left out here; the CSV file has them all.`,
  ].filter((note) => typeof note === "string");
  const titles = kept.map(([name], at) => ({ title: name, isNumeric: at > 0 }));
  return [{ title, columns: titles, rows, notes, omitted }];
}
