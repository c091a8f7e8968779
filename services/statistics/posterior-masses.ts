import { normal } from "../numerics/distributions.js";
import { pooledQuery, type PooledQuery, type Statistic } from "./define.js";
import { placeBlocks } from "./layout.js";

/** Everything here is public, and in standard deviations of the posterior. */
export interface PosteriorGrid {
  /** The posterior's centre is the statistic's totals, in order, times these. */
  slopes: readonly number[];
  /** Where one bin ends and the next begins. The first and last bins take in the tails. */
  edges: readonly number[];
}

/** Covers the rounding error of a normal tail, and of a centre that is a long sum. */
const SLACK = 1e-9;

/** The most that one person moves the centre: each block's bound, with its rounding, at its steepest. */
export function largestShift(statistic: Statistic, slopes: readonly number[]): number {
  return placeBlocks(statistic).reduce((shift, { start, cells, l1, touched, unit }) => {
    const steepest = Math.max(0, ...slopes.slice(start, start + cells).map(Math.abs));
    return shift + steepest * (l1 + touched / unit) * (1 + 1e-6);
  }, SLACK);
}

/**
 * The mass in each bin of a normal posterior of variance 1, whose centre is linear in the totals.
 *
 * Sensitivity: a person shifts the density by at most d, whatever the data. The bins that gain
 * then gain at most the total variation t = 2Φ(d/2) − 1 in all, and those that lose lose as much.
 * So one bin moves by at most t, and the histogram by 2t in L1 and √2·t in L2.
 */
export function posteriorMasses(statistic: Statistic, grid: PosteriorGrid): PooledQuery {
  const shift = largestShift(statistic, grid.slopes);
  const variation = 1 - 2 * normal.survival(shift / 2);
  return pooledQuery("posterior-masses", {
    statistic,
    each: variation + SLACK,
    l1: 2 * variation + SLACK * grid.edges.length,
    l2: Math.SQRT2 * variation + SLACK * grid.edges.length,
    evaluate(totals) {
      const cells = Object.keys(statistic.blocks).flatMap((name) => [...totals[name]!]);
      const centre = cells.reduce((sum, cell, at) => sum + cell * (grid.slopes[at] ?? 0), 0);
      const below = [0, ...grid.edges.map((edge) => normal.cdf(edge - centre)), 1];
      return Float64Array.from(below.slice(1), (mass, bin) => mass - below[bin]!);
    },
  });
}
