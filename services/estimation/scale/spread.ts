// A bulk is read from the cells that stand out of the noise, so it can be far narrower than its series.
import { clamp } from "../../statistics/totals.js";
import { cellOfRank, total, type Histogram, type HistogramRounds } from "../histograms.js";
import type { Bulk } from "./bulk.js";

/** The edges of the look, in the bulk's standard deviations from its centre. */
const STEPS = [-27, -9, -4, -2, -1, 0, 1, 2, 4, 9, 27];
/** Entries to one standard deviation of noise, and the least and the most that this may cost. */
const SIGNAL = 80;
const PRICE = { least: 0.001, most: 0.15 };
/** With this many at the least price, the earlier looks saw the whole series. */
const PLAIN_SIGNAL = 1000;
/** A normal law has this share beyond one standard deviation, on each side. */
const OUTER = 0.16;
/** A bulk stands unless the look finds the series this many times as wide. */
const WIDER = 1.25;
/** A standard deviation is cut to this many half interquartile ranges. */
const MOST_SPREADS = 12;

/** The bulks, each widened where a few coarse cells, all believed, show that it is too narrow. */
export async function checkSpreads(
  rounds: HistogramRounds,
  found: readonly (Bulk | undefined)[],
): Promise<(Bulk | undefined)[]> {
  const bulks = found.map((bulk) => bulk && withoutStrays(bulk));
  const grids = bulks.map((bulk) => {
    const edges = bulk?.spread ? STEPS.map((step) => bulk.centre + step * bulk.stdDev) : [];
    return new Set(edges).size === STEPS.length ? { kind: "edges" as const, edges } : null;
  });
  if (!grids.some(Boolean)) return bulks;
  const fewest = Math.min(...bulks.map((bulk, at) => (grids[at] ? bulk!.seen : Infinity)));
  if (rounds.fractionFor(fewest / PLAIN_SIGNAL) < PRICE.least) return bulks;
  const price = clamp(rounds.fractionFor(fewest / SIGNAL), PRICE.least, PRICE.most);
  const looks = await rounds.release(grids, price);
  return bulks.map((bulk, at) => (looks[at] ? widened(bulk!, looks[at]) : bulk));
}

/** Now and then noise stands out in a cell that is many octaves from the series. */
function withoutStrays(bulk: Bulk): Bulk {
  const stdDev = Math.min(bulk.stdDev, MOST_SPREADS * (bulk.spread ?? Infinity));
  return { ...bulk, stdDev, mean: clamp(bulk.mean, bulk.centre - stdDev, bulk.centre + stdDev) };
}

/** Undefined if the bulk was nothing but noise. */
function widened(bulk: Bulk, look: Histogram): Bulk | undefined {
  const near = total(look.counts.subarray(STEPS.indexOf(-2) + 1, STEPS.indexOf(2) + 1));
  if (near < total(look.counts) / 10) return undefined;
  const [low, centre, high] = [OUTER, 0.5, 1 - OUTER].map((share) => quantile(look, share)) as [
    number,
    number,
    number,
  ];
  const stdDev = (high - low) / 2;
  if (!(stdDev > WIDER * bulk.stdDev)) return bulk;
  const extent = [2 * low - centre, 2 * high - centre] as const;
  return { ...bulk, centre, mean: (low + centre + high) / 3, stdDev, extent };
}

function quantile({ edges, counts, noise }: Histogram, share: number): number {
  const kept = counts.map((count) => (count > noise.stdDev ? count : 0));
  const { cell, within } = cellOfRank(kept, share * total(kept));
  const [from, to] = [edges[cell - 1] ?? edges[0]!, edges[cell] ?? edges.at(-1)!];
  return from + (to - from) * (within / kept[cell]!);
}
