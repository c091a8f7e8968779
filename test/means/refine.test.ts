import { expect, it } from "vitest";
import { refine } from "../../services/estimation/quantiles/refine.js";
import { MAX_EDGES } from "../../services/statistics/series/grid.js";

it("asks for no more edges than a site accepts, over the whole range", () => {
  const cells = 4000;
  const edges = Array.from({ length: cells + 1 }, (_, at) => at);
  const counts = Float64Array.of(0, ...Array(cells).fill(100), 0);
  // Noise so heavy that any cell may hold the median, and each is cut into 24.
  const noise = { stdDev: 1e5, variance: 1e10 };
  const next = refine({ edges, counts, noise }, { probabilities: [0.5], z: 2, series: 1 }, 1);
  expect(next.edges.length).toBeLessThanOrEqual(MAX_EDGES);
  expect(next.edges.length).toBeGreaterThan(MAX_EDGES / 2);
  expect([next.edges[0], next.edges.at(-1)]).toEqual([0, cells]);
  expect(next.edges.every((edge, at) => at === 0 || edge > next.edges[at - 1])).toBe(true);
});
