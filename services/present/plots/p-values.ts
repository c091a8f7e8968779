// What the plots of many tests share.
import type { Estimate } from "../../results/result.js";
import { beta } from "../../numerics/distributions.js";
import { plane } from "./axes.js";
import { ACCENT, DASHED, heightFor, MUTED, type Chart } from "./chart.js";

const BAND_POINTS = 30;
/** Ranks within this share of each other are less than a pixel apart on a Q–Q plot. */
const SAME_RANK = 1 / 200;

export const strengthOf = (pValue: number): number => -Math.log10(Math.max(pValue, 1e-300));

export interface Point {
  x: number;
  y: number;
}

/** Keeps the highest point in each cell of a grid: the others would be hidden behind it. */
export function thin<Kept extends Point>(
  points: readonly Kept[],
  columns: number,
  rows: number,
): Kept[] {
  let [left, right, top] = [Infinity, -Infinity, 0];
  for (const { x, y } of points) {
    left = Math.min(left, x);
    right = Math.max(right, x);
    top = Math.max(top, y);
  }
  const [across, up] = [columns / (right - left || 1), rows / (top || 1)];
  const highest = new Map<number, Kept>();
  for (const point of points) {
    const cell =
      Math.round((point.x - left) * across) * Math.ceil(rows + 1) + Math.round(point.y * up);
    if (point.y > (highest.get(cell)?.y ?? -1)) highest.set(cell, point);
  }
  return [...highest.values()];
}

/** A p-value that stands for `count` tests of about that value. */
export interface Tests {
  pValue: number;
  count: number;
}

/** Sorted p-values, with each run of neighbours as its median. */
export function bunched(sorted: Float64Array): Tests[] {
  const tests: Tests[] = [];
  for (let at = 0; at < sorted.length;) {
    const count = Math.min(sorted.length - at, Math.max(1, Math.floor(at * SAME_RANK)));
    tests.push({ pValue: sorted[at + (count >> 1)]!, count });
    at += count;
  }
  return tests;
}

export function quantileChart(tests: Tests[], remark = ""): Chart {
  const total = tests.reduce((sum, test) => sum + test.count, 0);
  const expected = (rank: number): number => strengthOf(rank / (total + 1));
  let before = 0;
  const points = tests
    .toSorted((a, b) => a.pValue - b.pValue)
    .map(({ pValue, count }) => ({
      x: expected((before += count) - (count - 1) / 2),
      y: strengthOf(pValue),
    }))
    // Tests that a screen set aside have p = 1. They count, but have no place to be drawn at.
    .filter(({ y }) => y > 0);
  // The k-th smallest of n independent uniform values has the law Beta(k, n + 1 − k).
  const band = Array.from({ length: BAND_POINTS + 1 }, (_, at) => {
    const rank = Math.round(total ** (at / BAND_POINTS));
    const [high, low] = [0.025, 0.975].map((p) =>
      strengthOf(beta.quantile(p, rank, total + 1 - rank)),
    );
    return { x: expected(rank), low, high };
  });
  return plane({
    title: "Q–Q plot",
    caption: `With no true effects and independent tests, each point lies in the grey band 95% of the time.${remark}`,
    x: { label: "Expected −log₁₀ p", values: [0, expected(1)] },
    y: { label: "Observed −log₁₀ p", values: [0, points[0]?.y, band[0]!.high] },
    marks: ({ areaY, line, dot }, width) => [
      areaY(band, { x: "x", y1: "low", y2: "high", fill: MUTED, fillOpacity: 0.25 }),
      line(band, { x: "x", y: "x", ...DASHED }),
      dot(thin(points, width / 2, heightFor(width) / 2), { x: "x", y: "y", fill: ACCENT, r: 2.25 }),
    ],
  });
}

export function sortedPValues(estimates: readonly Estimate[]): Float64Array {
  const all = new Float64Array(estimates.length);
  let count = 0;
  for (const { pValue } of estimates) if (pValue !== undefined) all[count++] = pValue;
  return all.subarray(0, count).sort();
}

/** Up to `count` rows, strongest first. Sorting bare numbers is much quicker than sorting rows. */
export function smallestPValues(estimates: readonly Estimate[], count: number): Estimate[] {
  const limit = sortedPValues(estimates)[count - 1] ?? Infinity;
  const small = estimates.filter(({ pValue }) => pValue !== undefined && pValue <= limit);
  return small.sort((a, b) => a.pValue! - b.pValue!).slice(0, count);
}
