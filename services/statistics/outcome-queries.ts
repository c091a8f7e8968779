/**
 * Queries on a pooled table whose row totals are public. Neighbours differ in one person's outcome,
 * so these bounds say nothing about taking part, and belong to the `outcome` account alone.
 */
import type { Factor } from "../data/selection.js";
import { marginsOf, pearson } from "../numerics/pearson.js";
import { categoryCounts } from "./categories.js";
import { pooledQuery, type PooledQuery, type Statistic } from "./define.js";

export interface OutcomeTable {
  rows: Factor;
  columns: Factor;
}

/** In multiples of the sensitivity: far below anything that noise could make of a χ². */
const MISMATCH = -(2 ** 27);

const countsOf = ({ rows, columns }: OutcomeTable): Statistic<"people"> =>
  categoryCounts({ groups: [rows], columns: [columns] });

/**
 * The table row by row, with a last column for missing outcomes, then the people in no row.
 *
 * Sensitivity: a changed outcome takes 1 from a cell and adds 1 to another.
 */
export function outcomeCounts(table: OutcomeTable): PooledQuery {
  return pooledQuery("outcome-counts", {
    statistic: countsOf(table),
    each: 1,
    l1: 2,
    l2: Math.SQRT2,
    evaluate: ({ people }) => people,
  });
}

/**
 * Pearson's χ², with missing outcomes counted in column `missingAs`: one past the last level makes
 * them a column of their own.
 *
 * Sensitivity: `chiSquareSensitivity`, which holds only for the declared row totals. Any other
 * table gives a constant. Neighbours share their row totals, so both give it or neither does.
 */
export function outcomeChiSquare(
  table: OutcomeTable,
  rowTotals: readonly number[],
  missingAs: number,
): PooledQuery {
  const missing = table.columns.levels.length;
  const each = chiSquareSensitivity(rowTotals, missingAs === missing ? missing + 1 : missing);
  return pooledQuery("outcome-chi-square", {
    statistic: countsOf(table),
    each,
    evaluate({ people }) {
      const counts = new Float64Array(people.length - 1);
      people.subarray(0, -1).forEach((count, at) => {
        const isMissing = at % (missing + 1) === missing;
        counts[isMissing ? at - missing + missingAs : at]! += count;
      });
      const margins = marginsOf(counts, missing + 1);
      const isAsDeclared = margins.rows.every((total, row) => total === rowTotals[row]);
      return Float64Array.of(isAsDeclared ? pearson(counts, margins) : MISMATCH * each);
    },
  });
}

/** Whether a noisy `outcomeChiSquare` says that the table's rows were not as declared. */
export function isMismatch(query: PooledQuery, released: number): boolean {
  return released < (MISMATCH * query.each) / 2;
}

/**
 * Equation 6 of Sei and Ohsuga, "Privacy-preserving chi-squared test of independence for small
 * samples". At least two rows must hold people.
 */
export function chiSquareSensitivity(rowTotals: readonly number[], columns: number): number {
  const occupied = rowTotals.filter((total) => total > 0).sort((a, b) => a - b);
  const [least, next] = occupied as [number, number];
  const people = occupied.reduce((sum, total) => sum + total, 0);
  if (columns === 2) return people ** 2 / (least * (people - least + 1));
  return ((least + next) * people) / (least * (1 + next));
}
