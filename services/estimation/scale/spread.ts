// A bulk is read from the cells that stand out of the noise, so it can be far narrower than its series.
import { LARGEST_POINT } from "../../statistics/series/grid.js";
import { clamp } from "../../statistics/totals.js";
import { cellOfRank, total, type Histogram, type HistogramRounds } from "../histograms.js";
import type { Bulk } from "./bulk.js";

/** The edges of the look, in the bulk's standard deviations from its centre. */
const STEPS = [-27, -9, -4, -2, -1, 0, 1, 2, 4, 9, 27];
/** Entries to one standard deviation of noise; and what this may cost, or does where none were counted yet. */
const SIGNAL = 80;
const PRICE = { least: 0.001, most: 0.15, blind: 0.06 };
/** With this many at the least price, the earlier looks saw the whole series. */
const PLAIN_SIGNAL = 1000;
/** A normal law has this share beyond one standard deviation, on each side. */
const OUTER = 0.16;
/** A bulk stands unless the look finds the series this many times as wide. */
const WIDER = 1.25;
/** A standard deviation is cut to this many half interquartile ranges. */
const MOST_SPREADS = 12;

/** The median of a series, and the quantiles that a normal law has a standard deviation from it. */
export interface Shoulders {
  low: number;
  median: number;
  high: number;
  people: number;
}

/**
 * The bulks, each widened where a few coarse cells, all believed, show that it is too narrow. A series
 * without a bulk is looked at about its `guesses`, if it has one.
 */
export async function checkSpreads(
  rounds: HistogramRounds,
  found: readonly (Bulk | undefined)[],
  guesses: readonly (Pick<Bulk, "centre" | "stdDev"> | undefined)[],
): Promise<{ bulks: (Bulk | undefined)[]; shoulders: (Shoulders | undefined)[] }> {
  const bulks = found.map((bulk) => bulk && withoutStrays(bulk));
  const unseen = { bulks, shoulders: bulks.map(() => undefined) };
  const grids = bulks.map((bulk, at) => {
    const scale = bulk?.spread ? bulk : guesses[at];
    const edges = scale ? STEPS.map((step) => scale.centre + step * scale.stdDev) : [];
    const isUsable = edges.every((edge) => Math.abs(edge) <= LARGEST_POINT);
    return isUsable && new Set(edges).size === STEPS.length
      ? { kind: "edges" as const, edges }
      : null;
  });
  if (!grids.some(Boolean)) return unseen;
  const counts = bulks.flatMap((bulk, at) => (grids[at] && bulk ? [bulk.seen] : []));
  const priceAt = (signal: number): number =>
    counts.length > 0 ? rounds.fractionFor(Math.min(...counts) / signal) : PRICE.blind;
  if (priceAt(PLAIN_SIGNAL) < PRICE.least) return unseen;
  const looks = await rounds.release(grids, clamp(priceAt(SIGNAL), PRICE.least, PRICE.most));
  const shoulders = looks.map((look) => look && shouldersOf(look));
  return {
    bulks: bulks.map((bulk, at) => (bulk && looks[at] ? widened(bulk, shoulders[at]) : bulk)),
    shoulders,
  };
}

/** Now and then noise stands out in a cell that is many octaves from the series. */
function withoutStrays(bulk: Bulk): Bulk {
  const stdDev = Math.min(bulk.stdDev, MOST_SPREADS * (bulk.spread ?? Infinity));
  return { ...bulk, stdDev, mean: clamp(bulk.mean, bulk.centre - stdDev, bulk.centre + stdDev) };
}

/** Undefined if few entries lie where they were looked for. */
function shouldersOf(look: Histogram): Shoulders | undefined {
  const people = total(look.counts);
  const near = total(look.counts.subarray(STEPS.indexOf(-2) + 1, STEPS.indexOf(2) + 1));
  if (near < people / 10) return undefined;
  const at = (share: number): number => quantile(look, share);
  return { low: at(OUTER), median: at(0.5), high: at(1 - OUTER), people };
}

/** Undefined if the bulk was nothing but noise. */
function widened(bulk: Bulk, shoulders: Shoulders | undefined): Bulk | undefined {
  if (!shoulders) return undefined;
  const { low, median: centre, high } = shoulders;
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
