/** Clamps at private quantiles, after Ramsay and Spicker's private modified winsorized mean. */
import type { Budget } from "../../privacy/budget.js";
import { entriesBeyond } from "../../statistics/series/beyond.js";
import type { SeriesSet } from "../../statistics/series/define.js";
import { PATH_LENGTH, stopAt, type PathGrid } from "../../statistics/series/grid.js";
import { clamp } from "../../statistics/totals.js";
import type { CuratorMechanisms, Federation } from "../federation.js";
import { HistogramRounds, total } from "../histograms.js";
import { findQuantiles } from "../quantiles/index.js";
import { findScales } from "../scale/index.js";
import { between, type Choice, type Choices } from "./clamps.js";
import type { WinsorFields } from "./fields.js";

type Bounds = readonly [number, number];

const MOST_CLIPPED = 0.025;
/** The part of the search's budget that counts the people, whose number the paper takes as known. */
const COUNTING = 0.1;
const FINEST_RATIO = 1.001;
const COARSEST_RATIO = 1.025;
/** The accepted chance that a search stops before it reaches the data. */
const EARLY_STOP = 0.02;

export interface Winsorizing {
  contamination: number;
  clip: number;
  gridRatio: number | undefined;
  clampBudget: number;
}

/** Undefined unless the study asks for the paper's clamps. */
export function winsorizingOf(fields: WinsorFields): Winsorizing | undefined {
  if (fields.contamination === undefined && fields.clip === undefined) return undefined;
  const { contamination = 0, clip = 5, gridRatio, clampBudget = 2 / 3 } = fields;
  return { contamination, clip, gridRatio, clampBudget };
}

const shareOf = ({ contamination, clip }: Winsorizing, entries: number): number =>
  Math.max(contamination, Math.min(MOST_CLIPPED, clip / Math.max(1, entries)));

/** A curator searches one series at a time, so groups share a budget only through histograms. */
export async function clampsFromQuantiles(
  federation: Federation,
  series: SeriesSet,
  budget: Budget,
  options: Winsorizing,
  bounds: Bounds | undefined,
): Promise<Choices> {
  const share = budget.share(options.clampBudget);
  const choices =
    federation.curator && series.size === 1
      ? [await searchCentrally(federation, series, share, options, bounds)]
      : await searchByHistograms(federation, series, share, options, bounds);
  return { choices, rest: budget.minus(share) };
}

async function searchByHistograms(
  federation: Federation,
  series: SeriesSet,
  budget: Budget,
  options: Winsorizing,
  bounds: Bounds | undefined,
): Promise<(Choice | undefined)[]> {
  const probabilities = (entries: number): number[] => {
    const share = shareOf(options, entries);
    return [share, 1 - share];
  };
  const found = await findQuantiles(federation, series, budget, {
    probabilities,
    level: 0.5,
    bounds,
  });
  return found.series.map(({ quantiles, entries }) => {
    if (!quantiles) return undefined;
    const [lower, upper] = [quantiles[0]!, quantiles[1]!];
    const low = [lower.estimate, lower.high].find(Number.isFinite);
    const high = [upper.estimate, upper.low].find(Number.isFinite);
    if (low === undefined || high === undefined) return undefined;
    return winsorized(low, high, shareOf(options, entries), lower.rankNoise);
  });
}

function winsorized(one: number, other: number, share: number, rankNoise: number): Choice {
  return {
    ...between(Math.min(one, other), Math.max(one, other)),
    winsorized: { share, rankNoise },
  };
}

async function searchCentrally(
  federation: Federation,
  series: SeriesSet,
  budget: Budget,
  options: Winsorizing,
  bounds: Bounds | undefined,
): Promise<Choice | undefined> {
  const start = await startOfSearch(federation, series, budget, bounds);
  if (!start) return undefined;
  const { range, entries, rest } = start;
  const share = shareOf(options, entries);
  const each = rest.share(0.5);
  // The rate of the search's two exponential noises.
  const rate =
    (each.pure ? each.epsilon / 2 : Math.sqrt((8 * each.rho) / 9)) / federation.sitesPerPerson;
  const ratio = options.gridRatio ?? safeRatio(rate * (1 - share) * entries);
  const search = (from: number, to: number): Promise<number> => {
    const path: PathGrid = { kind: "path", from, to, ratio };
    return unboundedQuantile(federation.curator!, series, path, share * entries, each);
  };
  const high = await search(range[0], range[1]);
  const low = await search(range[1], range[0]);
  return winsorized(low, high, share, Math.SQRT2 / rate);
}

/**
 * Each step before the data stops the search with a chance of about exp(−`margin`). Where that is
 * not negligible, fewer steps are taken than the paper's.
 */
function safeRatio(margin: number): number {
  const steps = EARLY_STOP * Math.exp(margin);
  return clamp((1 + PATH_LENGTH) ** (1 / steps), FINEST_RATIO, COARSEST_RATIO);
}

async function startOfSearch(
  federation: Federation,
  series: SeriesSet,
  budget: Budget,
  bounds: Bounds | undefined,
): Promise<{ range: Bounds; entries: number; rest: Budget } | undefined> {
  if (bounds) {
    const rounds = new HistogramRounds(federation, series, budget);
    const [everyone] = await rounds.release([{ kind: "edges", edges: [] }], COUNTING);
    return { range: bounds, entries: Math.max(1, total(everyone!.counts)), rest: rounds.rest };
  }
  const { scales, rest } = await findScales(federation, series, budget);
  const [scale] = scales;
  return scale && { range: [scale.low, scale.high], entries: total(scale.histogram!.counts), rest };
}

/** Durfee's search: from one bound, in growing steps, until few enough entries lie further on. */
async function unboundedQuantile(
  curator: CuratorMechanisms,
  series: SeriesSet,
  path: PathGrid,
  beyond: number,
  budget: Budget,
): Promise<number> {
  const stop = await curator.aboveThreshold(entriesBeyond(series, 0, path), -beyond, budget);
  return stop === null ? path.to : stopAt(path, stop);
}
