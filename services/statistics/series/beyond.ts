import { pooledQuery, type PooledQuery } from "../define.js";
import type { SeriesSet } from "./define.js";
import type { Grid } from "./grid.js";

/**
 * For the edges of one series, taken upwards or downwards, minus the entries that lie further on.
 *
 * Sensitivity: a person adds, or replaces, one entry of the series. That moves each count by at
 * most 1, and all of them the same way.
 */
export function entriesBeyond(
  series: SeriesSet,
  index: number,
  edges: number[],
  direction: "up" | "down",
): PooledQuery {
  const grid: Grid = { kind: "edges", edges };
  const grids = Array.from({ length: series.size }, (_, at) => (at === index ? grid : null));
  return pooledQuery("entries-beyond", {
    statistic: series.histogram(grids),
    each: 1,
    monotone: true,
    evaluate({ counts }) {
      const cells = counts.slice(0, edges.length + 1);
      const farthestFirst = direction === "up" ? cells.reverse() : cells;
      let beyond = 0;
      return farthestFirst
        .subarray(0, edges.length)
        .map((count) => (beyond -= count))
        .reverse();
    },
  });
}
