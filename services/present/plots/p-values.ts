// What the plots of many tests share.
import { areaY, dot, line } from "@observablehq/plot";
import { beta } from "../../numerics/distributions.js";
import { ACCENT, DASHED, heightFor, MUTED, type Chart } from "./chart.js";

export const P_AXIS = { label: "−log₁₀ p", grid: true, zero: true, nice: true, ticks: 6 };
const BAND_POINTS = 30;

export const strengthOf = (pValue: number): number => -Math.log10(Math.max(pValue, 1e-300));

export interface Point {
  x: number;
  y: number;
}

/** Keeps the first point in each cell of a grid: the others would be hidden behind it. */
export function thin<Kept extends Point>(
  points: readonly Kept[],
  columns: number,
  rows: number,
): Kept[] {
  let [left, right, top] = [Infinity, -Infinity, 0];
  for (const { x, y } of points)
    [left, right, top] = [Math.min(left, x), Math.max(right, x), Math.max(top, y)];
  const [across, up] = [columns / (right - left || 1), rows / (top || 1)];
  const taken = new Set<number>();
  return points.filter(({ x, y }) => {
    const cell = Math.round((x - left) * across) * Math.ceil(rows + 1) + Math.round(y * up);
    return !taken.has(cell) && taken.add(cell);
  });
}

/** A p-value that stands for `count` tests of about that value. */
export interface Tests {
  pValue: number;
  count: number;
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
    }));
  // The k-th smallest of n independent uniform values has the law Beta(k, n + 1 − k).
  const band = Array.from({ length: BAND_POINTS + 1 }, (_, at) => {
    const rank = Math.round(total ** (at / BAND_POINTS));
    const [high, low] = [0.025, 0.975].map((p) =>
      strengthOf(beta.quantile(p, rank, total + 1 - rank)),
    );
    return { x: expected(rank), low, high };
  });
  return {
    title: "Q–Q plot",
    caption: `With no true effects and independent tests, each point lies in the grey band 95% of the time.${remark}`,
    options: (width) => ({
      height: heightFor(width),
      x: { label: "Expected −log₁₀ p", zero: true, ticks: width / 100 },
      y: { ...P_AXIS, label: "Observed −log₁₀ p" },
      marks: [
        areaY(band, { x: "x", y1: "low", y2: "high", fill: MUTED, fillOpacity: 0.25 }),
        line(band, { x: "x", y: "x", ...DASHED }),
        dot(thin(points, width / 2, heightFor(width) / 2), {
          x: "x",
          y: "y",
          fill: ACCENT,
          r: 2.25,
        }),
      ],
    }),
  };
}
