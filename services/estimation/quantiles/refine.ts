import { nextDown, roundest } from "../../numerics/floats.js";
import { MAX_EDGES } from "../../statistics/series/grid.js";
import type { Histogram } from "../histograms.js";
import { cellsPassing, ranksOf } from "./ranks.js";

/** Standard deviations of noise by which a rank may have been misjudged. */
const MARGIN = 3.5;
const MOST_PIECES = 24;
/** Below this grain the noise is so slight that all quantiles may share many more pieces. */
const SLIGHT_GRAIN = 0.02;
const SHARED_PIECES = 768;
/** A cell this many grains heavy may hold a tie. */
const TIE_GRAINS = 2;

export interface Aim {
  probabilities: readonly number[];
  /** The ends of an interval lie this many standard errors from its estimate. */
  reach: number;
  /** The number of series that share the round. */
  series: number;
}

export interface Refinement {
  edges: number[];
  /** Whether cutting into even pieces should leave no cell far heavier than the grain. */
  isFine: boolean;
}

/**
 * Edges for the next round: cells of about `grain` entries wherever a quantile or an end of its
 * interval may lie, and one cell for each stretch in between.
 */
export function refine(histogram: Histogram, aim: Aim, grain: number): Refinement {
  const { edges, counts, noise } = histogram;
  const wanted = wantedCells(histogram, aim);
  const next = [edges[0]!, edges.at(-1)!];
  const spare = grain < SLIGHT_GRAIN ? SHARED_PIECES / aim.probabilities.length / aim.series : 0;
  const mostPieces = Math.max(MOST_PIECES, Math.floor(spare));
  let isFine = true;
  let gathered = 0;
  for (let cell = 1; cell < edges.length; cell++) {
    if (!wanted.has(cell)) continue;
    const [low, high, count] = [edges[cell - 1]!, edges[cell]!, counts[cell]!];
    if (!wanted.has(cell - 1) || gathered + count > grain) {
      next.push(low);
      gathered = 0;
    }
    gathered += Math.max(0, count);
    if (!wanted.has(cell + 1)) next.push(high);
    if (low >= nextDown(high)) continue;
    next.push(...cuts(low, high, count / grain, mostPieces));
    if (count - MARGIN * noise.stdDev > (MOST_PIECES / 3) * grain) isFine = false;
  }
  return { edges: withinLimit([...new Set(next)].sort((a, b) => a - b)), isFine };
}

/** Many quantiles at a large budget can ask for more edges than a site accepts. */
function withinLimit(edges: number[]): number[] {
  const stride = Math.ceil(edges.length / (MAX_EDGES - 1));
  return edges.filter((_, at) => at % stride === 0 || at === edges.length - 1);
}

function wantedCells(histogram: Histogram, { probabilities, reach }: Aim): Set<number> {
  const wanted = new Set<number>();
  for (const p of probabilities) {
    const ranks = ranksOf(histogram, p);
    const margin = (edge: number): number => 1 + MARGIN * Math.sqrt(ranks.noiseVariance[edge]!);
    const radius = reach * Math.sqrt(ranks.samplingVariance);
    for (const target of [-radius, 0, radius]) {
      const [first, last] = cellsPassing(ranks, target, margin);
      for (let cell = first; cell <= last; cell++) wanted.add(cell);
    }
  }
  return wanted;
}

/** Even cuts. Ties are mostly at round numbers, so the roundest gets a cell that holds it alone. */
function cuts(low: number, high: number, grains: number, mostPieces: number): number[] {
  const pieces = Math.min(mostPieces, Math.round(grains));
  const even = Array.from(
    { length: pieces - 1 },
    (_, at) => low + (high - low) * ((at + 1) / pieces),
  );
  if (grains < TIE_GRAINS) return even;
  const tie = roundest(low, high);
  return [...even, nextDown(tie), tie];
}
