import { MISSING_MARKERS } from "../../../services/data/infer.js";
import { isBlank } from "../formats/sheet.js";
import type { Source } from "../schema.js";

type Row = readonly string[];

export interface Layout {
  pins: Pick<Source, "skip" | "header" | "skipAfterHeader">;
  width: number;
  /** The share of the rows below the header that fit it. */
  fit: number;
}

const HEADER_WITHIN = 60;
const UNIT =
  /^([([].*[)\]]|\S+\/\S+|[%$€£#]|°?[cf]|[kmcdµun]?(g|m|l|s|mol)[23²³]?|mmhg|bpm|lbs?|eur|usd|gbp|chf|h|min|y|yrs?|(year|month|week|day|hour|unit|point)s?)$/i;
/** What people write in place of a number. */
const EXCUSE =
  /^(unknown|unk|missing|none|pending|refused|not? .*|n\.?[dk]\.?|k\.a\.|[<>~].*|.* \d.*)$/i;

const isValue = (cell = ""): boolean => /^\s*[-+−($€£]?[.,]?\d[\d\s.,:/'+)%eTZ-]*$/.test(cell);
const isEmpty = (row: Row): boolean => row.every(isBlank);
const filled = (row: Row): number => row.filter((cell) => !isBlank(cell)).length;
const usedWidth = (row: Row): number => row.findLastIndex((cell) => !isBlank(cell)) + 1;
const says = (cell = ""): boolean => !MISSING_MARKERS.has(cell.trim().toLowerCase());

/** Where the table starts among a file's first rows, or undefined if no row could be its header. */
export function findLayout(rows: readonly Row[]): Layout | undefined {
  const width = usualWidth(rows.filter((row) => !isEmpty(row)));
  const full = rows.filter((row) => row.length >= width && !isEmpty(row));
  const used = [...Array(width).keys()].filter(
    (at) => full.filter((row) => !isBlank(row[at]!)).length > full.length / 2,
  );
  // The first column may go unnamed, as R and pandas leave their row names.
  const named = used.filter((at) => at > 0 || used.length === 1);
  const top = rows.slice(0, HEADER_WITHIN);
  const firstData = top.findIndex((row) => row.length >= width && isData(row, used.length));
  const above = [...(firstData < 0 ? top : top.slice(0, firstData)).keys()];
  const candidates = above.filter(
    (at) => isNames(top[at]!) && named.every((column) => !isBlank(top[at]![column] ?? "")),
  );
  const skip =
    pickHeader(rows, candidates) ??
    [...above, firstData].find((at) => isOddHeader(rows, at, width));
  return skip === undefined ? rowNamesLayout(top, firstData) : layoutAt(rows, skip);
}

function layoutAt(rows: readonly Row[], skip: number): Layout {
  const width = usedWidth(rows[skip]!);
  const below = rowsBelow(rows, skip);
  const fitting = below.filter((row) => row.length >= width && usedWidth(row) <= width);
  const hasUnits =
    isUnitsRow(rows[skip + 1] ?? [], rowsBelow(rows, skip + 1)) || isLabelsRow(rows, skip + 1);
  return {
    pins: { ...(skip > 0 && { skip }), ...(hasUnits && { skipAfterHeader: 1 }) },
    width,
    fit: (fitting.length + 1) / (below.length + 1),
  };
}

const rowsBelow = (rows: readonly Row[], at: number): Row[] =>
  rows.slice(at + 1).filter((row) => !isEmpty(row));

/** The number of cells that accounts for most of the cells, so that notes count for little. */
function usualWidth(rows: readonly Row[]): number {
  const cells = new Map<number, number>();
  for (const { length } of rows) cells.set(length, (cells.get(length) ?? 0) + Math.min(length, 3));
  return [...cells].reduce((best, next) => (next[1] > best[1] ? next : best), [0, 0])[0];
}

/** Words, or a word and then rising years. */
function isNames(row: Row): boolean {
  const values = row.filter((cell) => isValue(cell));
  const areYears =
    values.length > 1 &&
    values.every((cell, at) => /^\s*(19|20)\d\d\s*$/.test(cell) && cell > (values[at - 1] ?? ""));
  const isWords = values.length < filled(row) && (values.length === 0 || areYears);
  return isWords && !/^\s*(#\s|```|sep=)/.test(row[0]!);
}

/** A row of the table proper, unlike `Exported,2021-03-04` above it. */
function isData(row: Row, columns: number): boolean {
  const isDetail =
    filled(row) === 2 && /:\s*$|^\s*(#|export|date|created|generated)/i.test(row[0]!);
  const hasValue = row.some((cell) => isValue(cell));
  return filled(row) > Math.min(2, columns - 1) && hasValue && !isNames(row) && !isDetail;
}

/** The first candidate, unless a later one is neither a record nor units: then it was a title. */
function pickHeader(rows: readonly Row[], [first, ...later]: number[]): number | undefined {
  let header = first;
  for (const at of later) {
    const [row, below] = [rows[at]!, rowsBelow(rows, at)];
    const numeric = numericColumns(row, below);
    const followsGap = isEmpty(rows[at - 1]!);
    if (isRecord(row, below) || isUnitsRow(row, below) || isLabelsRow(rows, at)) break;
    if (numeric.some((column) => !says(row[column]) || EXCUSE.test(row[column]!.trim()))) break;
    if (numeric.length === 0 && !followsGap) break;
    header = at;
  }
  return header;
}

/** Whether one of its cells recurs below it, or is a code like the next, as P1 is like P2. */
function isRecord(row: Row, below: readonly Row[]): boolean {
  // Under the wrong separator a cell is a whole line, and its start is enough to go by.
  const shape = (cell = ""): string => cell.slice(0, 500).replace(/\d+/g, "0");
  const others = below.filter((other) => other.some((cell, at) => cell !== row[at]));
  return row.some(
    (cell, at) => !isBlank(cell) && others.some((to) => shape(to[at]) === shape(cell)),
  );
}

function numericColumns(row: Row, below: readonly Row[]): number[] {
  return [...row.keys()].filter((at) => {
    const cells = below.map((other) => other[at]).filter((cell) => says(cell));
    return cells.length > 0 && cells.filter((cell) => isValue(cell)).length >= 0.8 * cells.length;
  });
}

function isUnitsRow(row: Row, below: readonly Row[]): boolean {
  // Dashes under the numbers say that they have no unit.
  if (filled(row) > 1 && filled(row) < row.length && row.every((cell) => /^\s*-?\s*$/.test(cell)))
    return true;
  if (row.some((cell) => isValue(cell)) || !row.some((cell) => UNIT.test(cell.trim())))
    return false;
  const said = numericColumns(row, below).filter((at) => says(row[at]));
  const units = said.filter((at) => UNIT.test(row[at]!.trim()));
  return units.length > 0 && units.length >= said.length / 2;
}

/** Survey tools put each question's words under its short name. `V1, V2` are no names. */
function isLabelsRow(rows: readonly Row[], at: number): boolean {
  const [names = [], row = []] = [rows[at - 1], rows[at]];
  const below = rowsBelow(rows, at);
  const numeric = numericColumns(row, below);
  return (
    names.every((name) => /^\p{L}[\p{L}\d_.]*$/u.test(name)) &&
    new Set(names).size === names.length &&
    new Set(names.map((name) => name.replace(/\d+$/, ""))).size > 1 &&
    filled(row) === names.length &&
    row.some((cell) => /\S \S/.test(cell)) &&
    isNames(row) &&
    !isRecord(row, below) &&
    numeric.length > 0 &&
    numeric.every((column) => says(row[column]) && !EXCUSE.test(row[column]!.trim()))
  );
}

/** A header with gaps or numbers in it still has words over most columns of numbers. */
function isOddHeader(rows: readonly Row[], at: number, width: number): boolean {
  const row = rows[at] ?? [];
  if (row.length < width || filled(row) <= width / 2) return false;
  const numeric = numericColumns(row, rowsBelow(rows, at));
  const worded = numeric.filter((column) => says(row[column]) && !isValue(row[column]));
  return isNames(row) || worded.length > numeric.length / 2;
}

/** R's write.table gives its row names no cell in the header. */
function rowNamesLayout(rows: readonly Row[], firstData: number): Layout | undefined {
  const [names, data] = [rows[firstData - 1], rows[firstData]];
  if (!names || names.length < 2 || names.length !== data!.length - 1) return undefined;
  if (!isNames(names)) return undefined;
  return { pins: { skip: firstData, header: ["", ...names] }, width: data!.length, fit: 0.5 };
}
