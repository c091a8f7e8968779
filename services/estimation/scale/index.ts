/** The range search: where each series lies and how far its tails go, from noisy histograms. */
import type { Budget } from "../../privacy/budget.js";
import type { SeriesSet } from "../../statistics/series/define.js";
import { distancesOf, LARGEST_POINT, type OctaveGrid } from "../../statistics/series/grid.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../federation.js";
import { HistogramRounds, total, type Histogram } from "../histograms.js";
import { EVERY_SIZE, findBulks, octaveOf } from "./bulk.js";
import type { Bulk, Known, Prices, Range } from "./bulk.js";
import { findLongTails, type TailLook, type TailSign } from "./outliers.js";
import { checkSpreads } from "./spread.js";
import { readTail, type Tail } from "./tail.js";

export type { Known, Range };

/** The tail histogram's part of the budget: more where under 40 noise deviations lie off the centre. */
const TAIL_LOOK = { least: 0.13, most: 0.35, signal: 40 };
/** In noise deviations. With fewer entries, in all or off the centre, little of their shape shows. */
const FAINT = { all: 45, offCentre: 20 };
/** With fewer than this in all, a whole side may be hidden, and any clamp would be a guess. */
const HIDDEN = 18;
/** The octaves watched inside and outside a series' spread. */
const OCTAVES = { inside: 3, outside: 32 };
/** A declared range at most this many times as wide as the bulk is used without a look at the tails. */
const TIGHT_RANGE = 3;
/** The standard deviations that clamps lie out at least, if there are values on both sides. */
const LEAST_RADIUS = 3;
/** A bulk is skewed if it reaches this many times as far on one side of its median as on the other. */
const SKEWED_BULK = 2.5;
/** A declared range that ends within this many standard deviations leaves no room for a long tail. */
const NEAR = 5;

export const PRICES: Prices = { first: 0.04, second: 0.25, zoom: 0.06, allZooms: 0.2 };
/** A rough search has no tail histogram to pay for. */
const ROUGH_PRICES: Prices = { first: 0.14, second: 0.3, zoom: 0.2, allZooms: 0.4 };
/** A search leaves at most this fraction of its budget, and never less than a tenth. */
export const MOST_LEFT_BY_SEARCH = 1 - PRICES.first;

/** What noisy histograms show of a series. It is for tuning later rounds, not for reporting. */
export interface Scale {
  /** Clamps, within any declared range. Equal if only one value was seen. */
  low: number;
  high: number;
  /** How far from the mean to clamp, if both sides are to be alike. */
  radius: number;
  mean: number;
  stdDev: number;
  /** The same without the tails. Undefined if the bulk is one value. */
  bulkStdDev?: number | undefined;
  /** From −1, where the lower tail is far the longer, to 1, where the upper is. */
  lean: number;
  /** How slowly the longer tail decays: the σ of a log-normal law like it, or 0.6 for a normal law. */
  tailWeight: number;
  /** The factor in distance over which the outermost entries of that tail thin out fourfold. */
  tailGrowth: number;
  /** Whether so few entries were seen off the centre that the clamps may be well out. */
  isFaint: boolean;
  /** The tail histogram's cells that were seen. Undefined if the clamps are the declared range. */
  histogram?: Histogram;
}

export interface SearchOptions {
  /** One a series. */
  known?: readonly Known[];
  /** How far past the last visible quantile to clamp: see `readTail`. Default: 2, for little bias. */
  extension?: number;
  /** The tail histogram's part of the budget. Default: by the number of entries. */
  tailLook?: number;
}

export interface ScaleSearch {
  /** One a series; undefined where no range is declared, and the entries are too few to find one. */
  scales: (Scale | undefined)[];
  /** What is left of the budget. */
  rest: Budget;
}

/** Takes about a fifth of `budget`: less with tight ranges, and more when entries are few. */
export async function findScales(
  federation: Federation,
  series: SeriesSet,
  budget: Budget,
  { extension = 2, ...options }: SearchOptions = {},
): Promise<ScaleSearch> {
  const known = Array.from({ length: series.size }, (_, at) => usable(options.known?.[at] ?? {}));
  const rounds = new HistogramRounds(federation, series, budget);
  const bulks = await findBulks(rounds, known, PRICES);
  const grids = bulks.map((bulk, at) => (bulk && !isTight(bulk, known[at]!) ? about(bulk) : null));
  const fewest = Math.min(...bulks.map((bulk, at) => (grids[at] ? bulk!.offCentre : Infinity)));
  const wanted = rounds.fractionFor(fewest / TAIL_LOOK.signal);
  const fraction = options.tailLook ?? clamp(wanted, TAIL_LOOK.least, TAIL_LOOK.most);
  const looks = grids.some(Boolean) ? await rounds.release(grids, fraction) : [];
  const scales = known.map((one, at) => {
    const found = looks[at] && readScale(looks[at], grids[at]!, bulks[at]!, one, extension);
    return one.range ? within(one.range, found, bulks[at]) : found;
  });
  return { scales, rest: rounds.rest };
}

export interface RoughScale extends Pick<Scale, "mean" | "stdDev"> {
  /** Whether it has a long tail. */
  isSkewed: boolean;
  /** What lies behind a bulk that is not lopsided, where no range rules out a long tail. */
  outliers?: TailSign | undefined;
}

/** What is public about a value: the dictionary's range, and where the study says that most of it lies. */
export interface Ranges {
  range: Range | undefined;
  usual?: Range | undefined;
}

/**
 * A search that says only whether a tail is long, for a caller that goes on to learn more. It takes
 * a fifth of `budget` where the ranges fit, and a half or more without them.
 */
export async function roughScales(
  federation: Federation,
  selection: TailLook["selection"],
  ranges: readonly Ranges[],
  budget: Budget,
): Promise<{ scales: (RoughScale | undefined)[]; rest: Budget }> {
  const known = ranges.map(({ range, usual }): Known =>
    usual ? { skip: true } : usable({ range }),
  );
  const rounds = new HistogramRounds(federation, peopleSeries({ selection }), budget);
  const guesses = ranges.map(
    ({ usual }) =>
      usual && { centre: usual[0] / 2 + usual[1] / 2, stdDev: usual[1] / 4 - usual[0] / 4 },
  );
  const found = await findBulks(rounds, known, ROUGH_PRICES);
  const { bulks, shoulders } = await checkSpreads(rounds, found, guesses);
  const scales = bulks.map((bulk, at) => {
    const [guess, { range }] = [guesses[at], known[at]!];
    if (guess) return { mean: guess.centre, stdDev: guess.stdDev, isSkewed: false };
    return bulk
      ? roughScaleOf(bulk)
      : range && { ...within(range, undefined, undefined), isSkewed: false };
  });
  const mayBeLong = scales.map(
    (scale, at) =>
      scale && !ranges[at]!.range?.every((end) => Math.abs(end - scale.mean) < NEAR * scale.stdDev),
  );
  const { signs, rest } = await findLongTails(federation, {
    ...{ selection, budget, rest: rounds.rest },
    shoulders: shoulders.map((own, at) =>
      mayBeLong[at] && !scales[at]!.isSkewed ? own : undefined,
    ),
  });
  const withTail = (scale: RoughScale, at: number): RoughScale => ({
    ...scale,
    isSkewed: mayBeLong[at]! && (scale.isSkewed || signs[at] === "long"),
    outliers: signs[at],
  });
  return { scales: scales.map((scale, at) => scale && withTail(scale, at)), rest };
}

function roughScaleOf({ centre, mean, stdDev, spread, extent }: Bulk): RoughScale {
  if (spread === undefined) return { mean: centre, stdDev, isSkewed: true };
  const sides = extent.map((end) => Math.abs(end - centre));
  return { mean, stdDev, isSkewed: Math.max(...sides) > SKEWED_BULK * Math.min(...sides) };
}

const usable = (known: Known): Known =>
  known.range?.some((end) => Math.abs(end) > LARGEST_POINT / 2) ? {} : known;

const isTight = ({ extent }: Bulk, { range }: Known): boolean =>
  range !== undefined && range[1] - range[0] <= TIGHT_RANGE * (extent[1] - extent[0]);

/** No clamp need pass a declared range, and the range stands in for clamps that are in doubt. */
function within([least, most]: Range, found: Scale | undefined, bulk: Bulk | undefined): Scale {
  if (found && !found.isFaint && found.mean > least && found.mean < most) {
    return { ...found, low: Math.max(least, found.low), high: Math.min(most, found.high) };
  }
  const mean = clamp(found?.mean ?? bulk?.mean ?? least / 2 + most / 2, least, most);
  const stdDev = found?.stdDev || bulk?.stdDev || (most - least) / 4;
  const radius = Math.max(mean - least, most - mean);
  return {
    low: least,
    high: most,
    radius,
    mean,
    stdDev,
    lean: 0,
    tailWeight: 0,
    tailGrowth: 1,
    isFaint: false,
  };
}

/** A cell for each doubling of the distance from the centre. */
function about({ centre, spread }: Bulk): OctaveGrid {
  if (!spread) return { ...EVERY_SIZE, centre, from: octaveOf(Math.abs(Number.EPSILON * centre)) };
  const octave = octaveOf(spread);
  return { ...EVERY_SIZE, centre, from: octave - OCTAVES.inside, to: octave + OCTAVES.outside };
}

function readScale(
  { edges, counts, noise }: Histogram,
  grid: OctaveGrid,
  { centre, spread, seen: inBulk, stdDev: bulkStdDev }: Bulk,
  { leastSpread }: Known,
  extension: number,
): Scale | undefined {
  const distances = distancesOf(grid);
  const middle = distances.length;
  const tail = (cells: Float64Array): Tail =>
    readTail({ counts: cells, distances, noise }, spread, extension);
  const [below, above] = [
    tail(counts.slice(1, middle).reverse()),
    tail(counts.subarray(middle + 1, -1)),
  ];
  const [first, last] = [middle - below.seen.length, middle + above.seen.length];
  const seen = Float64Array.of(...below.seen.toReversed(), counts[middle]!, ...above.seen);
  const signal = total(seen) / noise.stdDev;
  if (!leastSpread && (signal < HIDDEN || total(seen) < inBulk / 4)) return undefined;
  // Each cell stands for the geometric mean of its edges.
  const offsets = Array.from(seen, (_, at) => {
    const step = first + at - middle;
    return step === 0 ? 0 : Math.sign(step) * Math.SQRT2 * distances[Math.abs(step) - 1]!;
  });
  const moment = (power: number): number =>
    total(offsets.map((offset, at) => offset ** power * seen[at]!)) / Math.max(inBulk, total(seen));
  const shift = clamp(moment(1), -below.distance, above.distance);
  const least = Math.max(leastSpread ?? 0, spread ?? 0);
  const stdDev = Math.sqrt(Math.max(moment(2) - shift ** 2, least ** 2));
  const [down, up] = [below.length + shift, above.length - shift];
  const longer = up > down ? above : below;
  const isTwoSided = leastSpread !== undefined || (first < middle && last > middle);
  const leastRadius = isTwoSided ? LEAST_RADIUS * stdDev : 0;
  return {
    low: centre - below.distance,
    high: centre + above.distance,
    radius: Math.max(below.distance + shift, above.distance - shift, leastRadius),
    mean: centre + shift,
    stdDev,
    bulkStdDev: bulkStdDev || undefined,
    lean: (up - down) / Math.max(down, up, leastRadius) || 0,
    tailWeight: longer.weight,
    tailGrowth: longer.growth,
    isFaint: signal < FAINT.all || signal - counts[middle]! / noise.stdDev < FAINT.offCentre,
    histogram: {
      edges: edges.slice(first - 1, last + 1),
      counts: Float64Array.of(0, ...seen, 0),
      noise,
    },
  };
}
