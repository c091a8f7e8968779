import { nextDown, roundest } from "../../numerics/floats.js";
import { MAX_EDGES } from "../../statistics/series/grid.js";
import type { Histogram } from "../histograms.js";
import { cellsPassing, ranksOf } from "./ranks.js";

/** Standard deviations of noise by which a rank may have been misjudged. */
const MARGIN = 3.5;
const MOST_PIECES = 24;
/** With cells smaller than this, the noise is so slight that all quantiles may share many more pieces. */
const TINY_CELL = 0.02;
const SHARED_PIECES = 768;
/** A cell this many times the wanted size may hold a tie. */
const TIE_SIZE = 2;

export interface Aim {
  probabilities: readonly number[];
  /** The ends of an interval lie this many standard errors from its estimate. */
  z: number;
  /** The number of series that share the round. */
  series: number;
}

export interface Refinement {
  edges: number[];
  /** Whether cutting into even pieces should leave no cell far above the wanted size. */
  isFine: boolean;
}

/**
 * Edges for the next round: cells of about `size` entries wherever a quantile or an end of its
 * interval may lie, and one cell for each stretch in between.
 */
export function refine(histogram: Histogram, aim: Aim, size: number): Refinement {
  const { edges, counts, noise } = histogram;
  const wanted = wantedCells(histogram, aim);
  const next = [edges[0]!, edges.at(-1)!];
  const spare = size < TINY_CELL ? SHARED_PIECES / aim.probabilities.length / aim.series : 0;
  const mostPieces = Math.max(MOST_PIECES, Math.floor(spare));
  let isFine = true;
  let gathered = 0;
  for (let cell = 1; cell < edges.length; cell++) {
    if (!wanted.has(cell)) continue;
    const [low, high, count] = [edges[cell - 1]!, edges[cell]!, counts[cell]!];
    if (!wanted.has(cell - 1) || gathered + count > size) {
      next.push(low);
      gathered = 0;
    }
    gathered += Math.max(0, count);
    if (!wanted.has(cell + 1)) next.push(high);
    if (low >= nextDown(high)) continue;
    next.push(...cuts(low, high, count / size, mostPieces));
    if (count - MARGIN * noise.stdDev > (MOST_PIECES / 3) * size) isFine = false;
  }
  return { edges: withinLimit([...new Set(next)].sort((a, b) => a - b)), isFine };
}

/** Many quantiles at a large budget can ask for more edges than a site accepts. */
function withinLimit(edges: number[]): number[] {
  const every = Math.ceil(edges.length / (MAX_EDGES - 1));
  return edges.filter((_, at) => at % every === 0 || at === edges.length - 1);
}

function wantedCells(histogram: Histogram, { probabilities, z }: Aim): Set<number> {
  const wanted = new Set<number>();
  for (const p of probabilities) {
    const ranks = ranksOf(histogram, p);
    const margin = (edge: number): number => 1 + MARGIN * Math.sqrt(ranks.noiseVariance[edge]!);
    const radius = z * Math.sqrt(ranks.samplingVariance);
    for (const target of [-radius, 0, radius]) {
      const [first, last] = cellsPassing(ranks, target, margin);
      for (let cell = first; cell <= last; cell++) wanted.add(cell);
    }
  }
  return wanted;
}

/** Even cuts. Ties are mostly at round numbers, so the roundest gets a cell that holds it alone. */
function cuts(low: number, high: number, oversize: number, mostPieces: number): number[] {
  const pieces = Math.min(mostPieces, Math.round(oversize));
  const even = Array.from(
    { length: pieces - 1 },
    (_, at) => low + (high - low) * ((at + 1) / pieces),
  );
  if (oversize < TIE_SIZE) return even;
  const tie = roundest(low, high);
  return [...even, nextDown(tie), tie];
}
