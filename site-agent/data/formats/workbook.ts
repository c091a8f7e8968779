import { readFile } from "node:fs/promises";
import type { CellObject } from "@e965/xlsx";
import { BadInput } from "../../../services/base/errors.js";
import { EXCEL_EPOCH } from "../../../services/data/dates.js";
import { isCode } from "../../../services/data/labels.js";
import { checkFile } from "../files.js";
import { dateCell, numberCell, typedCell } from "../typed.js";

/** A workbook is read whole, into many times its size. */
const MAX_WORKBOOK_BYTES = 64 * 2 ** 20;
/** How many days later a Mac's workbook starts its count. */
const DAYS_TO_1904 = 1462;

export interface Worksheet {
  name: string;
  /** Empty rows and cells are holes. */
  rows: (string | undefined)[][];
  /** Cells that are merged down a column: the first row, and the last, from 0. */
  merges: { column: number; top: number; bottom: number }[];
}

/** The sheets that hold cells, each cell as its file typed it. */
export async function readWorkbook(path: string): Promise<Worksheet[]> {
  await checkFile(path, MAX_WORKBOOK_BYTES);
  const [{ read }, bytes] = await Promise.all([import("@e965/xlsx"), readFile(path)]);
  try {
    // The library would take anything else for text, and guess at its cells.
    if (!/^(504b0304|d0cf11e0)/.test(bytes.toString("hex", 0, 4))) throw new Error("no workbook");
    const options = {
      dense: true,
      cellNF: true,
      sheetStubs: true,
      cellText: false,
      cellHTML: false,
    };
    const book = read(bytes, options);
    const from1904 = Boolean(book.Workbook?.WBProps?.date1904);
    const cellOf = (cell: CellObject | undefined): string => (cell ? asText(cell, from1904) : "");
    return book.SheetNames.flatMap((name) => {
      // A sheet that the library could not parse is absent, and the workbook then damaged.
      const { "!type": type, "!data": data = [], "!merges": merged = [] } = book.Sheets[name]!;
      if (type === "chart") return [];
      const merges = merged.map(({ s, e }) => ({ column: s.c, top: s.r, bottom: e.r }));
      return { name, rows: (data as CellObject[][]).map((row) => row.map(cellOf)), merges };
    });
  } catch {
    throw new BadInput("it is not a workbook, or it is damaged or has a password");
  }
}

/** A row's first cells, without holes. */
export const cellsOf = (row: Worksheet["rows"][number] = [], width = row.length): string[] =>
  Array.from({ length: width }, (_, at) => row[at] ?? "");

function asText(
  { t: type, v: value, f: formula, z: format }: CellObject,
  from1904: boolean,
): string {
  if (type === "z") return formula ? typedCell("unsaved formula", formula) : "";
  if (type === "e") return "#N/A";
  if (typeof value !== "number") return String(value ?? "");
  // Some programs that write formulas save 0 as the value of each.
  if (formula && value === 0) return typedCell("formula of zero", "0");
  // Text in quotes, escaped letters, colours and locales say nothing of what the number is.
  const code = String(format ?? "").replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, "");
  if (code.includes("%")) return typedCell("percent", String(value));
  if (/[dy]/i.test(code) || (/m/i.test(code) && !/[hs]/i.test(code) && !code.includes("["))) {
    return dateCell(daysOf(value, from1904));
  }
  if (/[hms]/i.test(code)) return typedCell("duration", String(value));
  return numberCell(String(value), withZeros(value, code));
}

function daysOf(serial: number, from1904: boolean): number {
  if (from1904) return serial + DAYS_TO_1904 - EXCEL_EPOCH;
  // Excel counts a 29 February 1900, which never was.
  return serial + (serial < 60 ? 1 : 0) - EXCEL_EPOCH;
}

/** Under a format such as `000.00`, the zeros may be part of a code. Rounding is not kept. */
function withZeros(value: number, format: string): string | undefined {
  const [, whole, decimals = ""] = /^(0+)(?:\.(0{1,20}))?$/.exec(format) ?? [];
  if (!whole || value < 0) return undefined;
  const fixed = value.toFixed(decimals.length);
  const shown = fixed.padStart(whole.length + (decimals ? decimals.length + 1 : 0), "0");
  return Number(shown) === value && isCode(shown) ? shown : undefined;
}
