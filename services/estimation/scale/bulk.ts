import { roundest } from "../../numerics/floats.js";
import type { Grid, OctaveGrid } from "../../statistics/series/grid.js";
import { clamp } from "../../statistics/totals.js";
import { cellOfRank, total, type Histogram, type HistogramRounds } from "../histograms.js";
import { standingOut } from "./significance.js";

export type Range = readonly [number, number];

/** What is public about a series before any search. */
export interface Known {
  /** The dictionary's range. */
  range?: Range | undefined;
  /** A lower bound on the standard deviation. No cell is made finer than it. */
  leastSpread?: number | undefined;
  /** The number of entries, where they are partitions. */
  entries?: number | undefined;
  /** Leaves the series out of the search. */
  skip?: boolean;
}

/** Sizes from 1e-30 to 1e30, by sign and binary exponent. */
export const EVERY_SIZE: OctaveGrid = {
  kind: "octaves",
  centre: 0,
  from: -100,
  to: 100,
  fineness: 0,
};

/** Fractions of the budget. A second histogram by size is only for series that the first misses. */
export interface Prices {
  first: number;
  second: number;
  zoom: number;
  allZooms: number;
}
/** Where the number of entries is known, a histogram costs what it needs, between these. */
const [CHEAPEST, DEAREST] = [0.001, 0.45];

const RANGE_BINS = 12;
const MOST_ZOOMS = 7;
const ZOOM_BINS = 256;
/** Entries to one standard deviation of noise, for each kind of histogram to find them. */
const SIGNAL = { look: 16, zoom: 64 };
/** A series is crowded if its 2% and 98% quantiles lie within this many cells. */
const CROWDED_CELLS = 3;
const OUTER_SHARE = 0.02;

/** Where most of a series lies. */
export interface Bulk {
  /** About the median. */
  centre: number;
  /** About half the interquartile range; undefined if only one value was seen. */
  spread: number | undefined;
  /** Of the cells that stood out, so a tail is not in them. */
  mean: number;
  stdDev: number;
  /** About the 2% and 98% quantiles. */
  extent: Range;
  /** The entries that stood out of the noise. */
  seen: number;
  /** Those of them outside the cell that holds the median. */
  offCentre: number;
  /** Whether the extent is so few cells that a finer grid could tell more. */
  isCrowded: boolean;
}

/**
 * Places each series to within a few cells: of its declared range, or failing that, or if it is
 * crowded there, of a histogram by size.
 */
export async function findSizes(
  rounds: HistogramRounds,
  known: readonly Known[],
  prices: Prices,
): Promise<(Bulk | undefined)[]> {
  const bulks = known.map((): Bulk | undefined => undefined);
  const fewest = Math.min(...known.map(({ entries }) => entries ?? Infinity));
  const fractions =
    fewest === Infinity
      ? [prices.first, prices.second]
      : [clamp(rounds.fractionFor(fewest / SIGNAL.look), CHEAPEST, DEAREST)];
  const look = async (fraction: number, gridFor: (one: Known, at: number) => Grid | null) => {
    const grids = known.map((one, at) => (one.skip ? null : gridFor(one, at)));
    const looks = grids.some(Boolean) ? await rounds.release(grids, fraction) : [];
    looks.forEach((one, at) => one && (bulks[at] = readBulk(one, known[at]!, grids[at]!)));
  };
  await look(fractions[0]!, (one) => (one.range ? across(one.range) : bySize(one)));
  await look(fractions[0]!, (one, at) => (one.range && bulks[at]?.isCrowded ? bySize(one) : null));
  // With people too few for the first histogram, a declared range serves better than a search.
  if (fractions[1])
    await look(fractions[1], (one, at) => (bulks[at] || one.range ? null : bySize(one)));
  return bulks;
}

/** A cell does not hold its lower edge, so the first begins just below the range. */
function across([low, high]: Range): Grid {
  return { kind: "even", low: low - (high - low) / 1000, high, bins: RANGE_BINS };
}

const bySize = ({ leastSpread }: Known): Grid =>
  leastSpread ? { ...EVERY_SIZE, from: octaveOf(1.6 * leastSpread) } : EVERY_SIZE;

export const octaveOf = (size: number): number =>
  clamp(Math.round(Math.log2(size)), EVERY_SIZE.from, EVERY_SIZE.to - 1);

/** Finds each series by its size, then zooms in while it is crowded, as timestamps are. */
export async function findBulks(
  rounds: HistogramRounds,
  known: readonly Known[],
  prices: Prices,
): Promise<(Bulk | undefined)[]> {
  let bulks = await findSizes(rounds, known, prices);
  for (let zoom = 0, left = prices.allZooms; zoom < MOST_ZOOMS; zoom++) {
    const fewest = Math.min(...bulks.map((bulk) => (bulk?.isCrowded ? bulk.seen : Infinity)));
    const fraction = known.some(({ leastSpread }) => leastSpread)
      ? clamp(rounds.fractionFor(fewest / SIGNAL.look), CHEAPEST, prices.allZooms)
      : clamp(rounds.fractionFor(fewest / SIGNAL.zoom), CHEAPEST, prices.zoom);
    if ((left -= fraction) < 0) break;
    const noise = rounds.noiseAt(fraction);
    const grids = bulks.map((bulk, at) => zoomGrid(bulk, known[at]!, noise));
    if (!grids.some(Boolean)) break;
    const looks = await rounds.release(grids, fraction);
    bulks = bulks.map((before, at) => {
      if (!before || !looks[at]) return before;
      const after = readBulk(looks[at], known[at]!, grids[at]!);
      if (after && after.seen > before.seen / 3) return after;
      // Too little stands out on the finer grid, so the series is spread over the whole of it.
      const spread = (before.extent[1] - before.extent[0]) / 4;
      return { ...before, spread, stdDev: spread, offCentre: before.seen, isCrowded: false };
    });
  }
  return bulks;
}

function zoomGrid(bulk: Bulk | undefined, { leastSpread = 0 }: Known, noise: number): Grid | null {
  if (!bulk?.isCrowded || bulk.seen < 6 * noise) return null;
  const [low, high] = bulk.extent;
  // Entries that may spread over all the bins must not be spread so thin that none stands out.
  const bins = leastSpread
    ? Math.min(8 * ZOOM_BINS, (high - low) / leastSpread)
    : clamp(ZOOM_BINS * (bulk.seen / noise / SIGNAL.zoom) ** 2, 16, ZOOM_BINS);
  return { kind: "even", low, high, bins: Math.ceil(bins) };
}

function readBulk(look: Histogram, { leastSpread = 0 }: Known, grid: Grid): Bulk | undefined {
  const { edges, counts, noise } = look;
  const isEven = grid.kind === "even";
  // The two endless cells say nothing of where their entries are.
  const kept = standingOut(counts.subarray(1, -1), noise, isEven ? edges.length / 2 : 8);
  const seen = total(kept);
  if (seen === 0) return undefined;
  const quantile = (share: number): { cell: number; value: number } => {
    const { cell, within } = cellOfRank(kept, share * seen);
    const [low, high] = [edges[cell]!, edges[cell + 1]!];
    if (low === -(2 ** EVERY_SIZE.from)) return { cell, value: 0 };
    // A cell that holds most entries may hold a tie, and ties are mostly at round numbers.
    if (isEven && kept[cell]! > seen / 2) return { cell, value: roundest(low, high) };
    return { cell, value: low + (high - low) * (within / kept[cell]!) };
  };
  const [first, median, last] = [quantile(OUTER_SHARE), quantile(0.5), quantile(1 - OUTER_SHARE)];
  const average = (of: (middle: number, width: number) => number): number =>
    total(
      kept.map(
        (count, at) =>
          count && count * of((edges[at]! + edges[at + 1]!) / 2, edges[at + 1]! - edges[at]!),
      ),
    ) / seen;
  const mean = average((middle) => middle);
  const stdDev = Math.sqrt(average((middle, width) => (middle - mean) ** 2 + width ** 2 / 12));
  const found = { centre: median.value, mean, stdDev, seen, offCentre: seen - kept[median.cell]! };
  if (last.cell - first.cell >= CROWDED_CELLS) {
    const quartiles = quantile(0.75).value - quantile(0.25).value;
    const spread = quartiles / 2 || (last.value - first.value) / 4;
    return { ...found, spread, extent: [first.value, last.value], isCrowded: false };
  }
  const [low, high] = [edges[first.cell]!, edges[last.cell + 1]!];
  const finest = Math.max(2 ** (EVERY_SIZE.from + 1), 16 * Number.EPSILON * Math.abs(high));
  const isCrowded = high - low > Math.max(finest, 8 * leastSpread);
  const isOneValue = !leastSpread && first.cell === last.cell && (isEven || !isCrowded);
  return isOneValue
    ? {
        ...found,
        centre: roundest(low, high),
        stdDev: 0,
        spread: undefined,
        extent: [low, high],
        isCrowded,
      }
    : { ...found, spread: (high - low) / 4, extent: [low, high], isCrowded };
}
