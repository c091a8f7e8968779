import { normal } from "../../numerics/distributions.js";
import type { Budget } from "../../privacy/budget.js";
import type { SeriesSet } from "../../statistics/series/define.js";
import type { Grid } from "../../statistics/series/grid.js";
import type { Federation } from "../federation.js";
import { HistogramRounds, total, type Histogram } from "../histograms.js";
import { findScales } from "../scale/index.js";
import { readQuantile, type Quantile } from "./read.js";
import { refine, type Refinement } from "./refine.js";

/** Fractions of the budget, for the rounds before the last. Those after the first may be skipped. */
const NARROWING = [0.15, 0.06, 0.06, 0.06, 0.06, 0.06];
const BOUNDED_LOOK = 0.1;
const BOUNDED_BINS = 16;
/** The last round's largest part of the budget. */
export const LARGEST_QUANTILE_ROUND = 1 - NARROWING[0]!;
/** The entries wanted in a cell, in standard deviations of its noise. Finer cells add more noise than detail. */
const CELL_SIZE = 2.5;

export interface QuantileRequest {
  /** The same for every series, or chosen from its noisy number of entries. */
  probabilities: readonly number[] | ((entries: number) => readonly number[]);
  level: number;
  /** Public bounds on every series, which spare the search for their scale. */
  bounds?: readonly [number, number] | undefined;
}

export interface SeriesQuantiles {
  /** One a probability; undefined if there were too few entries to find the series' scale. */
  quantiles: Quantile[] | undefined;
  /** Noisy. */
  entries: number;
  entriesVariance: number;
}

export interface FoundQuantiles {
  series: SeriesQuantiles[];
  dropped: number;
}

/**
 * Quantiles of every series, with intervals, from histograms that close in on them. It spends all
 * of `budget`, and all it reports comes from its last round.
 */
export async function findQuantiles(
  federation: Federation,
  series: SeriesSet,
  budget: Budget,
  { probabilities, level, bounds }: QuantileRequest,
): Promise<FoundQuantiles> {
  const { rounds, start } = await firstHistograms(federation, series, budget, bounds);
  const wanted = start.map((histogram) =>
    typeof probabilities === "function"
      ? probabilities(total(histogram?.counts ?? []))
      : probabilities,
  );
  const z = normal.upperQuantile((1 - level) / 2);
  let histograms = start;
  const plan = (fraction?: number): (Refinement | undefined)[] => {
    const noise = rounds.noiseAt(fraction);
    return histograms.map((histogram, at) => {
      const aim = { probabilities: wanted[at]!, z, series: series.size };
      return (
        histogram && refine(histogram, aim, CELL_SIZE * noise * aim.probabilities.length ** 0.25)
      );
    });
  };
  for (const [round, fraction] of NARROWING.entries()) {
    if (!start.some(Boolean)) break;
    if (round > 0 && plan().every((next) => next?.isFine ?? true)) break;
    const grids = plan(fraction).map((next) => (next ? gridOf(next) : null));
    histograms = await rounds.release(grids, fraction);
  }
  const last = await rounds.release(plan().map(gridOf));
  return {
    series: last.map((histogram, at) => ({
      quantiles: start[at] && wanted[at]!.map((p) => readQuantile(histogram!, p, level, bounds)),
      entries: total(histogram!.counts),
      entriesVariance: histogram!.counts.length * histogram!.noise.variance,
    })),
    dropped: rounds.dropped,
  };
}

const gridOf = (next: Refinement | undefined): Grid => ({
  kind: "edges",
  edges: next?.edges ?? [],
});

async function firstHistograms(
  federation: Federation,
  series: SeriesSet,
  budget: Budget,
  bounds: QuantileRequest["bounds"],
): Promise<{ rounds: HistogramRounds; start: (Histogram | undefined)[] }> {
  if (bounds) {
    const rounds = new HistogramRounds(federation, series, budget);
    const grid: Grid = { kind: "even", low: bounds[0], high: bounds[1], bins: BOUNDED_BINS };
    const grids = Array.from({ length: series.size }, () => grid);
    return { rounds, start: await rounds.release(grids, BOUNDED_LOOK) };
  }
  const { scales, rest } = await findScales(federation, series, budget);
  const start = scales.map((scale) => scale?.histogram);
  return { rounds: new HistogramRounds(federation, series, rest), start };
}
