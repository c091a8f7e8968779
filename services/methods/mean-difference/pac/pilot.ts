/**
 * A first look at the people themselves. They far outnumber the partitions, so a little of the
 * budget shows where the partitions' differences will lie, which the paper takes from given bounds.
 */
import type { Normal } from "../../../numerics/clamped-normal.js";
import type { Budget } from "../../../privacy/budget.js";
import { sumLaw } from "../../../privacy/law.js";
import type { Clamp } from "../../../statistics/series/moments.js";
import { peopleSeries } from "../../../statistics/series/people.js";
import { clamp } from "../../../statistics/totals.js";
import type { Federation } from "../../../estimation/federation.js";
import { between } from "../../../estimation/means/clamps.js";
import type { Column } from "../../../estimation/means/column.js";
import { OFF_CENTRE, releaseMeans, type SeriesMean } from "../../../estimation/means/release.js";
import { findScales, type Scale } from "../../../estimation/scale/index.js";

type Bounds = [number, number];

interface Arm extends Normal {
  people: number;
  meanNoise: number;
  /** The size of both arms' skewness, roughly: 0 if none shows, undefined if it was not seen. */
  skewness: number | undefined;
}

/** Treated, then control. */
export type Arms = [Arm, Arm];

/** The law of a partition's difference, and the standard error of its quantiles in units of its sd. */
export type Expected = Normal & { error: number };

/** The search for the scale takes what it needs of this share, about a fifth. */
const SEARCH_SHARE = 0.7;
const MEANS_SHARE = 0.08;
/** Values count as skewed if one tail is well over twice as long as the other. */
const LEAST_LEAN = 0.6;
/** The skewness for each standard deviation by which one tail is longer, in log-normal data. */
const SKEWNESS_PER_SD = 0.7;
/** The means only place the cuts, so a little bias from a clamp this many sd out beats more noise. */
const WIDEST_CLAMP = 15;
const LEAST_ERROR = 0.3;

function skewnessOf({ lean, radius, stdDev }: Scale): number {
  return Math.abs(lean) > LEAST_LEAN ? (SKEWNESS_PER_SD * Math.abs(lean) * radius) / stdDev : 0;
}

/** A scale is of use if it shows a spread, and its mean lies within any bounds. */
function usable(scale: Scale | undefined, [least, most]: Bounds): Scale | undefined {
  return scale && scale.stdDev > 0 && scale.mean > least && scale.mean < most ? scale : undefined;
}

function clampFor(scale: Scale | undefined, [least, most]: Bounds): Clamp | null {
  if (!scale) return Number.isFinite(least) ? between(least, most).clamp : null;
  const radius = WIDEST_CLAMP * scale.stdDev;
  const range = between(
    Math.max(least, scale.low, scale.mean - radius),
    Math.min(most, scale.high, scale.mean + radius),
  ).clamp;
  return { ...range, centre: clamp(scale.mean, range.low, range.high) };
}

/** The spread within arms, from that of both together. A histogram shows it only to a fifth. */
function spreadWithin({ stdDev }: Scale, treated: SeriesMean, control: SeriesMean): number {
  const share = treated.entries / (treated.entries + control.entries);
  const apart = share * (1 - share) * (treated.mean!.estimate - control.mean!.estimate) ** 2;
  return Math.sqrt(Math.max(stdDev ** 2 - apart, (stdDev / 5) ** 2));
}

function readArms(pair: SeriesMean[], scale: Scale | undefined, bounds: Bounds): Arms | undefined {
  if (!pair.every(({ mean }) => mean)) return undefined;
  const shared = scale && Math.min(spreadWithin(scale, pair[0]!, pair[1]!), bounds[1] - bounds[0]);
  return pair.map(({ mean, entries }) => {
    const { estimate, variance, noise, samplingVariance, varianceOfVariance } = mean!;
    const isSharp = Math.sqrt(varianceOfVariance) < 0.15 * samplingVariance;
    return {
      people: entries,
      mean: estimate,
      meanNoise: sumLaw(noise, 0).stdDev,
      sd: isSharp || !shared ? Math.sqrt(variance) : shared,
      skewness: scale && skewnessOf(scale),
    };
  }) as Arms;
}

export async function pilot(
  federation: Federation,
  { selection, range, bounds = range ?? [-Infinity, Infinity] }: Column,
  budget: Budget,
): Promise<{ groups: (Arms | undefined)[]; rest: Budget }> {
  const [forSearch, forMeans] = [budget.share(SEARCH_SHARE), budget.share(MEANS_SHARE)];
  const search = await findScales(federation, peopleSeries({ selection, merge: 2 }), forSearch, {
    extension: 1,
  });
  const scales = search.scales.map((scale) => usable(scale, bounds));
  const clamps = scales.flatMap((scale) => [clampFor(scale, bounds), clampFor(scale, bounds)]);
  const { means } = await releaseMeans(
    federation,
    peopleSeries({ selection }),
    clamps,
    forMeans,
    OFF_CENTRE,
  );
  return {
    groups: scales.map((scale, at) => readArms(means.slice(2 * at, 2 * at + 2), scale, bounds)),
    rest: budget.minus(forSearch).minus(forMeans).plus(search.rest),
  };
}

export function expectedDifference([treated, control]: Arms, partitions: number): Expected {
  // The mean of 1/n for a Poisson n of mean m that is not 0 is near 1/(m − 1), and below 1.
  const variance = ({ sd, people }: Arm): number =>
    sd ** 2 / Math.max(1.5, people / partitions - 1);
  const sd = Math.sqrt(variance(treated) + variance(control));
  const error = Math.hypot(LEAST_ERROR, treated.meanNoise / sd, control.meanNoise / sd);
  return { mean: treated.mean - control.mean, sd, error };
}
