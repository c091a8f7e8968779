import { nextDown, roundest } from "../../numerics/floats.js";
import { sumLaw } from "../../privacy/law.js";
import { clamp } from "../../statistics/totals.js";
import type { Histogram } from "../histograms.js";
import { cellsPassing, ranksOf } from "./ranks.js";

/** Without bounds, whatever lies further out than the histogram can show is infinite. */
export interface Quantile {
  estimate: number;
  low: number;
  high: number;
  /** The standard deviation of the estimate's rank, in entries, that noise adds. */
  rankNoise: number;
}

/** Ranks are whole numbers, and the law that stands in for theirs is continuous. */
const CONTINUITY = 0.5;
/** In noise deviations: a cell with less may be empty, and one with more is far fuller than was meant. */
const [GAP, TIE] = [2.5, 8];

/**
 * The interval holds every cell that a test of "a share p lies at or below this edge" cannot rule
 * out. It never interpolates, so it is as valid on tied data as on continuous.
 */
export function readQuantile(
  histogram: Histogram,
  p: number,
  level: number,
  [least, most]: readonly [number, number] = [-Infinity, Infinity],
): Quantile {
  const { edges, counts, noise } = histogram;
  const ranks = ranksOf(histogram, p);
  const { excess, noiseVariance, samplingVariance } = ranks;
  const cell = excess.filter((value) => value < 0).length;
  const law = sumLaw(
    [
      { law: noise, weight: 1 - p, count: Math.max(1, cell) },
      { law: noise, weight: p, count: Math.max(1, edges.length + 1 - cell) },
    ],
    samplingVariance,
  );
  const z = law.radius(level) / law.stdDev;
  const margin = (edge: number): number =>
    CONTINUITY + z * Math.sqrt(samplingVariance + noiseVariance[edge]!);
  const [first, last] = cellsPassing(ranks, 0, margin);
  const lowerEnd = (at: number): number => {
    const [below = -Infinity, above] = [edges[at - 1], edges[at]];
    return above !== undefined && below >= nextDown(above) ? above : below;
  };
  const inside = (at: number): number => {
    if (at === 0) return -Infinity;
    return at === edges.length ? Infinity : roundest(edges[at - 1]!, edges[at]!);
  };
  // Noise can place the quantile in the gap between two ties, where nobody is.
  const held = [cell - 1, cell + 1, cell - 2, cell + 2].find(
    (at) => first <= at && at <= last && counts[at]! > TIE * noise.stdDev,
  );
  const chosen = counts[cell]! < GAP * noise.stdDev ? (held ?? cell) : cell;
  return {
    estimate: clamp(inside(chosen), least, most),
    low: clamp(lowerEnd(first), least, most),
    high: clamp(edges[last] ?? Infinity, least, most),
    rankNoise: Math.sqrt(noiseVariance[Math.min(cell, edges.length - 1)]!),
  };
}
