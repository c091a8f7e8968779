import { roundest } from "../../numerics/floats.js";
import type { Grid, OctaveGrid } from "../../statistics/series/grid.js";
import { clamp } from "../../statistics/totals.js";
import { total, type Histogram, type HistogramRounds } from "../histograms.js";
import { standingOut } from "./significance.js";

/** Sizes from 1e-30 to 1e30, by sign and binary exponent. */
export const EVERY_SIZE: OctaveGrid = {
  kind: "octaves",
  centre: 0,
  from: -100,
  to: 100,
  fineness: 0,
};

/** Fractions of the budget. The second look is taken only if the first leaves a series unseen. */
export const FIRST_LOOK = 0.04;
const SECOND_LOOK = 0.25;
const ALL_ZOOMS = 0.2;
const DEAREST_ZOOM = 0.06;
const CHEAPEST_ZOOM = 0.001;

const MOST_ZOOMS = 7;
const ZOOM_BINS = 256;
/** Entries to one standard deviation of noise, for a zoom to find them however they spread. */
const ZOOM_SIGNAL = 64;
/** A series is crowded if all but its outer fiftieths lie in this many cells. */
const CROWDED_CELLS = 3;
const OUTER_SHARE = 0.02;

/** Where most of a series lies. */
export interface Bulk {
  /** About the median. */
  centre: number;
  /** A typical distance from the centre; undefined if only one value was seen. */
  spread: number | undefined;
  /** The entries that stood out of the noise. */
  seen: number;
  /** Those of them outside the cell that holds the median. */
  offCentre: number;
  /** A narrow range that holds nearly all of them, and that a finer grid could resolve. */
  crowded: [number, number] | undefined;
}

/** Finds each series by its size, then zooms in while it is crowded, as timestamps are. */
export async function findBulks(rounds: HistogramRounds): Promise<(Bulk | undefined)[]> {
  let bulks = Array.from<Bulk | undefined>({ length: rounds.series.size });
  for (const fraction of [FIRST_LOOK, SECOND_LOOK]) {
    if (bulks.every(Boolean)) break;
    const grids = bulks.map((bulk) => (bulk ? null : EVERY_SIZE));
    const looks = await rounds.release(grids, fraction);
    bulks = looks.map((look, at) => (look ? readBulk(look, false) : bulks[at]));
  }
  let allowance = ALL_ZOOMS;
  for (let zoom = 0; zoom < MOST_ZOOMS; zoom++) {
    const fewest = Math.min(...bulks.map((bulk) => (bulk?.crowded ? bulk.seen : Infinity)));
    if (fewest === Infinity) break;
    const fraction = clamp(rounds.fractionFor(fewest / ZOOM_SIGNAL), CHEAPEST_ZOOM, DEAREST_ZOOM);
    if ((allowance -= fraction) < 0) break;
    const noise = rounds.noiseAt(fraction);
    const grids = bulks.map((bulk) => zoomGrid(bulk, noise));
    if (!grids.some(Boolean)) break;
    const looks = await rounds.release(grids, fraction);
    bulks = looks.map((look, at) => (look ? zoomedIn(bulks[at]!, look) : bulks[at]));
  }
  return bulks;
}

function zoomGrid(bulk: Bulk | undefined, noise: number): Grid | null {
  if (!bulk?.crowded || bulk.seen < 6 * noise) return null;
  const [low, high] = bulk.crowded;
  const bins = Math.ceil(clamp(ZOOM_BINS * (bulk.seen / noise / ZOOM_SIGNAL) ** 2, 16, ZOOM_BINS));
  return { kind: "even", low, high, bins };
}

/** If too little stands out on the finer grid, the series is spread over the whole of it. */
function zoomedIn(before: Bulk, look: Histogram): Bulk {
  const after = readBulk(look, true);
  if (after && after.seen > before.seen / 3) return after;
  const [low, high] = before.crowded!;
  return { ...before, spread: (high - low) / 4, offCentre: before.seen, crowded: undefined };
}

function readBulk({ edges, counts, noise }: Histogram, isZoomed: boolean): Bulk | undefined {
  const widestRun = isZoomed ? edges.length / 2 : 8;
  // The two endless cells say nothing of where their entries are.
  const kept = standingOut(counts.subarray(1, -1), noise, widestRun);
  const seen = total(kept);
  if (seen === 0) return undefined;
  const place = (share: number): { cell: number; value: number } => {
    let left = share * seen;
    let cell = 0;
    while (left > kept[cell]!) left -= kept[cell++]!;
    const [low, high] = [edges[cell]!, edges[cell + 1]!];
    if (low === -(2 ** EVERY_SIZE.from)) return { cell, value: 0 };
    return { cell, value: low + (high - low) * (left / kept[cell]!) };
  };
  const [first, median, last] = [place(OUTER_SHARE), place(0.5), place(1 - OUTER_SHARE)];
  const offCentre = seen - kept[median.cell]!;
  if (last.cell - first.cell >= CROWDED_CELLS) {
    const spread = (place(0.75).value - place(0.25).value) / 2 || (last.value - first.value) / 4;
    return { centre: median.value, spread, seen, offCentre, crowded: undefined };
  }
  const [low, high] = [edges[first.cell]!, edges[last.cell + 1]!];
  const finest = Math.max(2 ** (EVERY_SIZE.from + 1), 16 * Number.EPSILON * Math.abs(high));
  const isOneValue = first.cell === last.cell && (isZoomed || high - low <= finest);
  return {
    centre: isOneValue ? roundest(low, high) : median.value,
    spread: isOneValue ? undefined : (high - low) / 4,
    seen,
    offCentre,
    crowded: high - low > finest ? [low, high] : undefined,
  };
}
