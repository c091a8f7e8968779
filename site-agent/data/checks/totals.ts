// A row of totals or averages is nobody's, and holds a part of everybody's values.
import { quoted } from "../../../services/base/errors.js";
import { MISSING_MARKERS } from "../../../services/data/infer.js";
import { isBlank } from "../formats/sheet.js";
import { textOf } from "../typed.js";
import { Occurrences, type Row, type TableEvidence, TOTAL_LABEL } from "./evidence.js";
import { listed, type TableCheck } from "./finding.js";

const firstCell = ({ cells }: Row): string => textOf(cells[0]!).trim();

export const totals: TableCheck = (table) => {
  const { firstCells, firstRows, lastRows, isWhole } = table;
  // A plain "Total" that recurs is a category, as of knee replacements.
  const labelled = [...firstCells].filter(([label, { count }]) => {
    const match = TOTAL_LABEL.exec(label);
    return match && (count === 1 || match[1] !== undefined);
  });
  const found = labelled.map(([label, at]) => ({
    text: `the row ${quoted(label)} holds totals or averages, and is nobody's`,
    at: [at],
    cure: { ignoreRows: [label] },
    isSure: true,
  }));
  if (!isWhole) return found;
  const candidates = [
    ...lastRows.map((row, at) => ({
      row,
      kinds: lastRows.map((_, from) => from <= at && summaryIn(row, lastRows.slice(from), table)),
    })),
    ...firstRows
      .slice(0, table.rows > lastRows.length ? 1 : 0)
      .map((row) => ({ row, kinds: [summaryIn(row, [row], table)] })),
  ];
  const unlabelled = candidates.flatMap(({ row, kinds }) => {
    const [kind, label] = [kinds.find(Boolean), firstCell(row)];
    if (!kind || labelled.some(([known]) => known === label)) return [];
    const at = new Occurrences();
    at.add(row.line);
    const isUnique =
      (firstCells.get(label)?.count ?? 1) <=
      (label ? 1 : lastRows.filter((other) => !firstCell(other)).length);
    const text = `this row holds the other rows' ${kind}, and is nobody's${isUnique ? "" : "; delete it"}`;
    return {
      text,
      at: [at],
      cure: isUnique ? { ignoreRows: [label] } : undefined,
      isSure: isUnique && (kind === "totals" || label === ""),
    };
  });
  const known = new Set([...found, ...unlabelled].flatMap(({ at }) => at[0]!.lines));
  return [...found, ...unlabelled, ...footnotes(table, known)];
};

/** Rows at the foot, such as `Median` or `Printed on 3 May`, that start with words where others have a code. */
function footnotes(table: TableEvidence, known: ReadonlySet<number>): ReturnType<TableCheck> {
  const body = table.firstRows.slice(0, table.rows / 2);
  const isCoded = (row: Row): boolean => /^\S*\d\S*$/.test(firstCell(row));
  if (body.length < 5 || !body.every(isCoded)) return [];
  const foot = table.lastRows
    .slice(table.lastRows.findLastIndex(isCoded) + 1)
    .filter(
      (row) =>
        !known.has(row.line) &&
        !MISSING_MARKERS.has(firstCell(row).toLowerCase()) &&
        hasOddBlank(row, body),
    );
  if (foot.length === 0) return [];
  const at = new Occurrences();
  for (const { line } of foot) at.add(line);
  const labels = [...new Set(foot.map(firstCell))];
  const text = `a row that starts with ${listed(labels)} looks like a summary or a note, but counts as a person`;
  return [{ text, at: [at], cure: { ignoreRows: labels } }];
}

/** Whether a row has a blank where none of the others has. */
const hasOddBlank = ({ cells }: Row, others: readonly Row[]): boolean =>
  cells.some((cell, at) => isBlank(cell) && others.every((other) => !isBlank(other.cells[at]!)));

/** Whether a row's numbers are the sums, or the means, of all rows but those `apart`. */
function summaryIn(
  row: Row,
  apart: readonly Row[],
  table: TableEvidence,
): "totals" | "averages" | undefined {
  const numbers = table.columns.flatMap(({ reader, position, numbers: all, span }) => {
    const valueOf = ({ cells }: Row): number => reader.number(cells[position]!) ?? NaN;
    const value = reader.column.type === "number" ? valueOf(row) : NaN;
    const left = apart.map(valueOf).filter(Number.isFinite);
    const [count, sum] = [all.count - left.length, left.reduce((rest, x) => rest - x, all.sum)];
    // A column that never varies equals its mean in every row.
    if (Number.isNaN(value) || count < 3 || span.low >= span.high) return [];
    const decimals = /[.,](\d+)/.exec(textOf(row.cells[position]!))?.[1]!.length ?? 0;
    const rounding =
      0.51 * 10 ** -decimals * Math.abs(reader.mapping.multiply ?? 1) + 1e-9 * Math.abs(value);
    // A match means little where the rounding is coarse beside the value.
    const digits = Math.log10(Math.abs(value) / rounding);
    return {
      isSum: Math.abs(value - sum) <= rounding,
      isMean: Math.abs(value - sum / count) <= rounding,
      digits,
    };
  });
  const others = table.firstRows.filter((other) => !apart.includes(other));
  const isBare = row.cells.some((cell) => TOTAL_LABEL.test(cell)) || hasOddBlank(row, others);
  // Among a few rows, one is often the sum of the others.
  if (!isBare && table.rows < 10) return undefined;
  const fits = (matches: typeof numbers, needed: number): boolean =>
    matches.length >= numbers.length / 2 &&
    matches.reduce((sum, { digits }) => sum + Math.max(0, digits), 0) >= needed;
  if (
    fits(
      numbers.filter(({ isSum }) => isSum),
      isBare ? 1 : 2.5,
    )
  )
    return "totals";
  return fits(
    numbers.filter(({ isMean }) => isMean),
    isBare ? 2 : 7,
  )
    ? "averages"
    : undefined;
}
