import type { Budget } from "../../privacy/budget.js";
import type { SeriesSet } from "../../statistics/series/define.js";
import { distancesOf, type OctaveGrid } from "../../statistics/series/grid.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../federation.js";
import { HistogramRounds, total, type Histogram } from "../histograms.js";
import { EVERY_SIZE, FIRST_LOOK, findBulks, type Bulk } from "./bulk.js";
import { readTail, type Side } from "./tail.js";

/** Fractions of the budget for the look at the tails: more where few entries lie off the centre. */
const TAIL_LOOK = { least: 0.13, most: 0.33 };
/** The entries off the centre that it wants for each standard deviation of its noise. */
const TAIL_SIGNAL = 40;
/** With fewer than these, in all or off the centre, it sees little of their shape. */
const FAINT = { all: 45, offCentre: 25 };
/** With fewer than this in all, a whole side may be hidden, and any clamp would be a guess. */
const HIDDEN = 18;
/** A search leaves at most this fraction of its budget, and never less than a sixth. */
export const MOST_LEFT_BY_SEARCH = 1 - FIRST_LOOK;
/** The octaves watched inside and outside a series' typical distance from its centre. */
const OCTAVES_IN = 8;
const OCTAVES_OUT = 32;
/**
 * Small counts leave cells empty between their values, so that a tail seems to end where it only
 * fades. Values on both sides of the centre, unlike a yes or no, get this many deviations at least.
 */
const LEAST_RADIUS = 3;

/** What noisy histograms show of a series. It is for tuning later rounds, not for reporting. */
export interface Scale {
  /** Clamps that cut off too little to bias a noisy mean. Equal if only one value was seen. */
  low: number;
  high: number;
  /** How far from the mean to clamp, on both sides. */
  radius: number;
  median: number;
  mean: number;
  stdDev: number;
  entries: number;
  /** How slowly the longer tail decays: the σ of a log-normal tail like it. */
  tailWeight: number;
  /** Whether so few entries were seen off the centre that the clamps may be well out. */
  isFaint: boolean;
  /** The entries, in standard deviations of the noise in a cell. */
  signal: number;
  /** The cells from the first to the last that were seen, and one empty cell on each side. */
  histogram: Histogram;
}

export interface ScaleSearch {
  /** One a series; undefined where there were too few entries to find it. */
  scales: (Scale | undefined)[];
  /** What is left of the budget. */
  rest: Budget;
}

/**
 * Finds where each series lies, with no bounds given, from two or more rounds of histograms. It
 * takes about a fifth of `budget`, and more when entries are few. The clamps suit a sum that
 * spends the rest.
 */
export async function findScales(
  federation: Federation,
  series: SeriesSet,
  budget: Budget,
): Promise<ScaleSearch> {
  const rounds = new HistogramRounds(federation, series, budget);
  const bulks = await findBulks(rounds);
  if (!bulks.some(Boolean)) return { scales: bulks.map(() => undefined), rest: rounds.rest };
  const grids = bulks.map((bulk) => (bulk ? gridAbout(bulk) : null));
  const fewest = Math.min(...bulks.map((bulk) => bulk?.offCentre ?? Infinity));
  const wanted = rounds.fractionFor(fewest / TAIL_SIGNAL);
  const looks = await rounds.release(grids, clamp(wanted, TAIL_LOOK.least, TAIL_LOOK.most));
  const sumNoise = rounds.noiseAt();
  return {
    scales: looks.map((look, at) => look && readScale(look, grids[at]!, bulks[at]!, sumNoise)),
    rest: rounds.rest,
  };
}

function gridAbout({ centre, spread }: Bulk): OctaveGrid {
  if (!spread) {
    const finest = Math.floor(Math.log2(Number.EPSILON * Math.abs(centre))) - 1;
    return { ...EVERY_SIZE, centre, from: Math.max(EVERY_SIZE.from, finest), fineness: 1 };
  }
  const octave = Math.round(Math.log2(spread));
  const [from, to] = [octave - OCTAVES_IN, octave + OCTAVES_OUT];
  return { kind: "octaves", centre, from, to, fineness: 1 };
}

function readScale(
  look: Histogram,
  grid: OctaveGrid,
  bulk: Bulk,
  sumNoise: number,
): Scale | undefined {
  const { counts, noise } = look;
  const distances = distancesOf(grid);
  const middle = distances.length;
  const side = (cells: Float64Array): Side => ({ counts: cells, distances, noise });
  const below = readTail(side(counts.slice(1, middle).reverse()), bulk.spread, sumNoise);
  const above = readTail(side(counts.subarray(middle + 1, -1)), bulk.spread, sumNoise);
  const [first, last] = [middle - below.cells, middle + above.cells];
  const seen = counts.subarray(first, last + 1);
  const signal = total(seen) / noise.stdDev;
  if (signal < HIDDEN || total(seen) < bulk.seen / 4) return undefined;
  const offsets = Array.from(seen, (_, at) => {
    const step = Math.abs(first + at - middle);
    if (step === 0) return 0;
    return (Math.sign(first + at - middle) * (distances[step - 1]! + distances[step]!)) / 2;
  });
  const entries = Math.max(bulk.seen, total(seen));
  const moment = (power: number): number =>
    total(offsets.map((offset, at) => offset ** power * seen[at]!)) / entries;
  const shift = clamp(moment(1), -below.reach, above.reach);
  const stdDev = Math.sqrt(Math.max(moment(2) - shift ** 2, (bulk.spread ?? 0) ** 2));
  const leastRadius = below.cells > 0 && above.cells > 0 ? LEAST_RADIUS * stdDev : 0;
  const { centre } = grid;
  return {
    low: centre - below.reach,
    high: centre + above.reach,
    radius: Math.max(below.reach + shift, above.reach - shift, leastRadius),
    median: centre,
    mean: centre + shift,
    stdDev,
    entries,
    tailWeight: (above.reach > below.reach ? above : below).weight,
    isFaint: signal < FAINT.all || signal - counts[middle]! / noise.stdDev < FAINT.offCentre,
    signal,
    histogram: {
      edges: look.edges.slice(first - 1, last + 1),
      counts: Float64Array.of(0, ...seen, 0),
      noise,
    },
  };
}
