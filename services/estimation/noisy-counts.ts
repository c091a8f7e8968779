import { total } from "./histograms.js";

export const wholeCount = (count: number): number => Math.max(0, Math.round(count));

/**
 * The whole numbers nearest to noisy counts that are never negative and add up to `sum`: one amount
 * is taken from every count, those below 0 are set to it, and the largest remainders are rounded up.
 */
export function wholeCounts(counts: Iterable<number>, sum = wholeCount(total(counts))): number[] {
  const noisy = [...counts];
  let [running, shift] = [0, 0];
  for (const [rank, count] of noisy.toSorted((a, b) => b - a).entries()) {
    const needed = ((running += count) - sum) / (rank + 1);
    if (rank === 0 || count > needed) shift = needed;
  }
  const exact = noisy.map((count) => Math.max(0, count - shift));
  const whole = exact.map(Math.floor);
  const byRemainder = [...exact.keys()].sort((a, b) => (exact[b]! % 1) - (exact[a]! % 1));
  for (const at of byRemainder.slice(0, sum - total(whole))) whole[at]!++;
  return whole;
}

/** Adds rows of like length, cell by cell. */
export const addUp = (rows: readonly ArrayLike<number>[]): number[] =>
  Array.from(rows[0]!, (_, at) => total(rows.map((row) => row[at]!)));
