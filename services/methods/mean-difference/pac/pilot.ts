/**
 * A first look at the people themselves. They far outnumber the partitions, so a little of the
 * budget shows where the partitions' differences will lie, which the paper takes from given bounds.
 */
import type { Normal } from "../../../numerics/clamped-normal.js";
import type { Budget } from "../../../privacy/budget.js";
import { sumLaw } from "../../../privacy/law.js";
import { peopleSeries } from "../../../statistics/series/people.js";
import { clamp } from "../../../statistics/totals.js";
import type { Federation } from "../../federation.js";
import { between } from "../../shared/means/clamps.js";
import type { Column } from "../../shared/means/column.js";
import { releaseMeans } from "../../shared/means/release.js";
import { findScales, type Scale } from "../../shared/scale/index.js";

export interface Arm extends Normal {
  people: number;
  meanNoise: number;
  /** The size of the skewness, roughly: 0 where the tails are alike, undefined where not seen. */
  skewness: number | undefined;
}

/** Treated, then control. */
export type Arms = [Arm, Arm];

/** The law of a partition's difference, and how many of its sd a quantile of it may be out. */
export type Expected = Normal & { doubt: number };

/** The search for the scale takes what it needs of this share, about a fifth. */
const SEARCH_SHARE = 0.6;
const MEANS_SHARE = 0.08;
/** Tails are seen to the nearest octave, so only this ratio between their lengths shows a skew. */
const LOPSIDED = 3;
/** The skewness for each standard deviation by which one tail is longer, in log-normal data. */
const SKEWNESS_PER_REACH = 0.3;
const LEAST_DOUBT = 0.3;

function skewnessOf({ low, high, mean, stdDev }: Scale): number {
  const [shorter, longer] = [Math.min(mean - low, high - mean), Math.max(mean - low, high - mean)];
  return longer > LOPSIDED * shorter ? (SKEWNESS_PER_REACH * (longer - shorter)) / stdDev : 0;
}

/** A scale that was seen and lies within the bounds tells more than they do. */
function isTelling(scale: Scale | undefined, bounds: Column["bounds"]): scale is Scale {
  if (!scale || !bounds) return scale !== undefined;
  return scale.stdDev > 0 && scale.mean > bounds[0] && scale.mean < bounds[1];
}

export async function pilot(
  federation: Federation,
  { selection, bounds }: Column,
  budget: Budget,
): Promise<{ groups: (Arms | undefined)[]; rest: Budget }> {
  const series = peopleSeries({ selection });
  const [forSearch, forMeans] = [budget.share(SEARCH_SHARE), budget.share(MEANS_SHARE)];
  const search = await findScales(federation, series, forSearch);
  const scales = search.scales.map((scale) => (isTelling(scale, bounds) ? scale : undefined));
  const [least, most] = bounds ?? [-Infinity, Infinity];
  const clamps = scales.map((scale) => {
    if (!scale) return bounds ? between(...bounds).clamp : null;
    const { clamp: range } = between(Math.max(least, scale.low), Math.min(most, scale.high));
    return { ...range, centre: clamp(scale.mean, range.low, range.high) };
  });
  const { means } = await releaseMeans(federation, series, clamps, forMeans, true);
  const arms = means.map(({ mean, entries }, at): Arm | undefined => {
    const scale = scales[at];
    if (!mean) return undefined;
    const meanNoise = sumLaw(mean.noise, 0).stdDev;
    // A histogram reads the spread coarsely, but through less noise than a sum of squares does.
    const isSharp = Math.sqrt(mean.varianceOfVariance) < 0.1 * mean.samplingVariance;
    return {
      people: entries,
      mean: mean.estimate,
      meanNoise,
      sd: scale && !isSharp ? Math.min(scale.stdDev, (most - least) / 2) : mean.stdDev,
      skewness: scale && skewnessOf(scale),
    };
  });
  const groups = Array.from({ length: arms.length / 2 }, (_, group): Arms | undefined => {
    const [treated, control] = arms.slice(2 * group);
    const varies = bounds ?? scales.slice(2 * group, 2 * group + 2).some((scale) => scale?.stdDev);
    return treated && control && varies ? [treated, control] : undefined;
  });
  return { groups, rest: budget.minus(forSearch).minus(forMeans).plus(search.rest) };
}

export function expectedDifference([treated, control]: Arms, partitions: number): Expected {
  // The mean of 1/n for a Poisson n of mean m that is not 0 is near 1/(m − 1), and below 1.
  const variance = ({ sd, people }: Arm): number =>
    sd ** 2 / Math.max(1.5, people / partitions - 1);
  const sd = Math.sqrt(variance(treated) + variance(control));
  const doubt = Math.hypot(LEAST_DOUBT, treated.meanNoise / sd, control.meanNoise / sd);
  return { mean: treated.mean - control.mean, sd, doubt };
}
