import { pooledQuery, type PooledQuery } from "../define.js";
import type { SeriesSet } from "./define.js";
import { cellsIn, type PathGrid } from "./grid.js";

/**
 * For each stop on a path through one series, minus the entries that lie further on.
 *
 * Sensitivity: a person adds, or replaces, one entry of the series. That moves each count by at
 * most 1, and all of them the same way.
 */
export function entriesBeyond(series: SeriesSet, index: number, grid: PathGrid): PooledQuery {
  const stops = cellsIn(grid) - 1;
  const grids = Array.from({ length: series.size }, (_, at) => (at === index ? grid : null));
  return pooledQuery("entries-beyond", {
    statistic: series.histogram(grids),
    each: 1,
    monotone: true,
    evaluate({ counts }) {
      const cells = counts.slice(0, stops + 1);
      const farthestFirst = grid.from < grid.to ? cells.reverse() : cells;
      let beyond = 0;
      return farthestFirst
        .subarray(0, stops)
        .map((count) => (beyond -= count))
        .reverse();
    },
  });
}
