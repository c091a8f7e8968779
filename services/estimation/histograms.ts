import type { Budget } from "../privacy/budget.js";
import type { NoiseLaw } from "../privacy/law.js";
import type { SeriesSet } from "../statistics/series/define.js";
import { cellsIn, edgesOf, type Grid } from "../statistics/series/grid.js";
import type { Federation } from "./federation.js";

/** Noisy counts. Cell i is (edges[i − 1], edges[i]], and the first and last have no outer end. */
export interface Histogram {
  edges: number[];
  counts: Float64Array;
  /** The noise in each cell. */
  noise: NoiseLaw;
}

export function total(counts: Iterable<number>): number {
  let sum = 0;
  for (const count of counts) sum += count;
  return sum;
}

/** The cell that holds the entry of a given rank, and that entry's rank within it. */
export function cellOfRank(
  counts: ArrayLike<number>,
  rank: number,
): { cell: number; within: number } {
  let [cell, within] = [0, rank];
  while (cell < counts.length - 1 && within > counts[cell]!) within -= counts[cell++]!;
  return { cell, within };
}

/** Rounds of histograms, each paid for by a fraction of one budget. */
export class HistogramRounds {
  /** What is left of the budget. */
  rest: Budget;
  /** The noisy number of people dropped, as of the latest round. */
  dropped = 0;

  constructor(
    private readonly federation: Federation,
    readonly series: SeriesSet,
    private readonly budget: Budget,
  ) {
    this.rest = budget;
  }

  /** Spends `fraction` of the whole budget, or else all that is left. */
  async release(grids: (Grid | null)[], fraction?: number): Promise<(Histogram | undefined)[]> {
    const share = this.share(fraction);
    this.rest = this.rest.minus(share);
    const { totals, noise } = await this.federation.sum(this.series.histogram(grids), share);
    this.dropped = totals.counts.at(-1)!;
    let end = 0;
    return grids.map((grid) => {
      if (!grid) return undefined;
      const counts = totals.counts.subarray(end, (end += cellsIn(grid)));
      return { edges: edgesOf(grid), counts, noise: noise.counts };
    });
  }

  /** The standard deviation in each cell, if every series were released at that price. */
  noiseAt(fraction?: number): number {
    const grids = Array.from<Grid>({ length: this.series.size }).fill({ kind: "edges", edges: [] });
    return this.federation.noiseFor(this.series.histogram(grids), this.share(fraction)).counts
      .stdDev;
  }

  /** The fraction of the budget that would bring each cell's noise down to `stdDev`. */
  fractionFor(stdDev: number): number {
    return this.budget.fractionAt(this.noiseAt(1) / stdDev);
  }

  private share(fraction: number | undefined): Budget {
    return fraction === undefined ? this.rest : this.budget.share(fraction);
  }
}
