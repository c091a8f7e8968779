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

const isValue = (cell: string): boolean => /^\s*[-+−(]?[.,]?\d[\d\s.,:/'+)eTZ-]*$/.test(cell);
const isEmpty = (row: Row): boolean => row.every(isBlank);
const usedWidth = (row: Row): number => row.findLastIndex((cell) => !isBlank(cell)) + 1;
const says = (cell = ""): boolean => !MISSING_MARKERS.has(cell.trim().toLowerCase());

/** Where the table starts among a file's first rows, or undefined if no row could be its header. */
export function findLayout(rows: readonly Row[]): Layout | undefined {
  const body = rows.filter((row) => !isEmpty(row));
  const width = usualWidth(body);
  const full = body.filter((row) => row.length >= width);
  const holdsData = Array.from(
    { length: width },
    (_, at) => full.filter((row) => !isBlank(row[at]!)).length > full.length / 2,
  );
  // The first column may go unnamed, as R and pandas leave their row names.
  const needed = holdsData.filter(Boolean).length;
  const namesAll = (row: Row): boolean =>
    holdsData.every((holds, at) => !holds || (at === 0 && needed > 2) || !isBlank(row[at] ?? ""));
  const top = rows.slice(0, HEADER_WITHIN);
  const firstData = top.findIndex((row) => row.length >= width && isData(row, needed));
  const above = firstData < 0 ? top : top.slice(0, firstData);
  const candidates = [...above.keys()].filter((at) => isNames(top[at]!) && namesAll(top[at]!));
  const skip = pickHeader(top, candidates, firstData) ?? top.findIndex(isGappyHeader(width));
  if (skip < 0 || (firstData >= 0 && skip >= firstData)) return rowNamesLayout(top, firstData);
  const named = usedWidth(rows[skip]!);
  const below = rows.slice(skip + 1).filter((row) => !isEmpty(row));
  const fitting = below.filter((row) => row.length >= named && usedWidth(row) <= named);
  const hasUnits = isUnitsRow(rows[skip + 1] ?? [], below.slice(1));
  return {
    pins: { ...(skip > 0 && { skip }), ...(hasUnits && { skipAfterHeader: 1 }) },
    width: named,
    fit: (fitting.length + 1) / (below.length + 1),
  };
}

/** The number of cells that accounts for most of the cells, so that notes count for little. */
function usualWidth(rows: readonly Row[]): number {
  const cells = new Map<number, number>();
  for (const { length } of rows) cells.set(length, (cells.get(length) ?? 0) + Math.min(length, 3));
  return [...cells].reduce((best, next) => (next[1] > best[1] ? next : best), [0, 0])[0];
}

function isNames(row: Row): boolean {
  const names = row.filter((cell) => !isBlank(cell));
  const values = names.filter(isValue);
  const areYears = values.length > 1 && values.every((cell) => /^\s*(19|20)\d\d\s*$/.test(cell));
  const isWords = values.length < names.length && (areYears || values.length <= names.length / 4);
  return isWords && !/^\s*(#\s|```|sep=)/.test(row[0]!);
}

/** A row of the table proper, unlike `Exported,2021-03-04` above it. */
function isData(row: Row, columns: number): boolean {
  const filled = row.filter((cell) => !isBlank(cell)).length;
  const isDetail = filled === 2 && /:\s*$|^\s*(#|export|date|created|generated)/i.test(row[0]!);
  return filled > Math.min(2, columns - 1) && row.some(isValue) && !isNames(row) && !isDetail;
}

/** The first candidate, or else the first after the last empty row that stands above the data. */
function pickHeader(rows: readonly Row[], candidates: number[], data: number): number | undefined {
  const last = candidates.at(-1) ?? 0;
  const gap = data < 0 ? -1 : rows.slice(0, last).findLastIndex(isEmpty);
  const [first, ...later] = candidates.filter((at) => at > gap);
  if (first === undefined || usedWidth(rows[first]!) > 1 || data < 0) return first;
  // In a file of one column, a title looks like a header.
  return later.findLast((at) => says(rows[at]![0]) && !isUnit(rows[at]![0]!)) ?? first;
}

const isGappyHeader = (width: number) => (row: Row) =>
  row.length >= width && isNames(row) && row.filter((cell) => !isBlank(cell)).length > width / 2;

/** R's write.table gives its row names no cell in the header. */
function rowNamesLayout(rows: readonly Row[], firstData: number): Layout | undefined {
  const [names, data] = [rows[firstData - 1], rows[firstData]];
  if (!names || names.length < 2 || names.length !== data!.length - 1) return undefined;
  if (!isNames(names) || !/^[^,]*$/.test(data![0]!)) return undefined;
  return { pins: { skip: firstData, header: ["", ...names] }, width: data!.length, fit: 0.5 };
}

const isUnit = (cell: string): boolean => /^\s*([([].*[)\]]|[^\d\s]{1,12}\d?)\s*$/.test(cell);

/** Words over the numeric columns, and over the others nothing that they hold. */
function isUnitsRow(row: Row, below: readonly Row[]): boolean {
  const isNumeric = (at: number): boolean => {
    const cells = below.map((other) => other[at] ?? "").filter(says);
    return cells.length > 0 && cells.filter(isValue).length >= 0.8 * cells.length;
  };
  if (row.some(isValue)) return false;
  const said = [...row.keys()].filter((at) => says(row[at]));
  const overNumbers = said.filter(isNumeric).length;
  const isRecord = overNumbers === 1 && said.length > 1;
  return overNumbers > 0 && !isRecord && said.every((at) => isUnit(row[at]!));
}
