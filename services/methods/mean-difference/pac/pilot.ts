/**
 * A first look at the people themselves. They far outnumber the partitions, so a little of the
 * budget shows where the partitions' differences will lie, which the paper takes from given bounds.
 */
import type { Federation } from "../../../estimation/federation.js";
import type { Column } from "../../../estimation/means/column.js";
import { planMeans, type GroupMean } from "../../../estimation/means/index.js";
import type { Normal } from "../../../numerics/clamped-normal.js";
import type { Budget } from "../../../privacy/budget.js";
import { sumLaw } from "../../../privacy/law.js";
import { radiusOf } from "../../../statistics/series/moments.js";

interface Arm extends Normal {
  people: number;
  meanNoise: number;
  /** The size of the values' skewness, roughly: 0 if none shows. */
  skewness: number;
}

/** Treated, then control. */
export type Arms = [Arm, Arm];

/** The law of a partition's difference, and the standard error of its quantiles in units of its sd. */
export type Expected = Normal & { error: number };

const PILOT_SHARE = 0.28;
/** The means only place the cuts, and the spread and the sizes matter as much. */
const MOMENTS = { sum: 0.5, squares: 0.25, count: 0.24, clamped: 0.01 };
/** Values count as skewed if one tail is well over twice as long as the other. */
const LEAST_LEAN = 0.6;
/** The skewness for each standard deviation by which one tail is longer, in log-normal data. */
const SKEWNESS_PER_SD = 0.7;
const LEAST_ERROR = 0.3;

function readArms(pair: GroupMean[]): Arms | undefined {
  const [treated, control] = pair.map(({ mean, choice }) => (choice?.isFlat ? undefined : mean));
  if (!treated || !control) return undefined;
  const { scale, clamp } = pair[0]!.choice!;
  const share = pair[0]!.entries / (pair[0]!.entries + pair[1]!.entries);
  const between = share * (1 - share) * (treated.estimate - control.estimate) ** 2;
  // The search's histogram gives the spread of both arms together, to about a fifth.
  const shared = scale && Math.max(scale.stdDev ** 2 - between, (scale.stdDev / 5) ** 2);
  return [treated, control].map(({ estimate, variance, varianceNoise, noise }, at) => {
    const sd = Math.sqrt(varianceNoise < 0.15 * variance ? variance : (shared ?? variance));
    // Within a declared range, the mean's distances from its ends stand in for the tails.
    const radius = scale?.radius ?? radiusOf({ ...clamp, centre: estimate });
    const lean = Math.abs(scale?.lean ?? (clamp.low + clamp.high - 2 * estimate) / radius);
    return {
      ...{ people: pair[at]!.entries, mean: estimate, sd, meanNoise: sumLaw(noise, 0).stdDev },
      skewness: lean > LEAST_LEAN ? (SKEWNESS_PER_SD * lean * radius) / (scale?.stdDev ?? sd) : 0,
    };
  }) as Arms;
}

export async function pilot(
  federation: Federation,
  column: Column,
  budget: Budget,
): Promise<{ groups: (Arms | undefined)[]; rest: Budget }> {
  const share = budget.share(PILOT_SHARE);
  // Bounds may be loose, so they only limit the search.
  const searched = { ...column, bounds: undefined, range: column.bounds ?? column.range };
  const { means } = await planMeans(searched, { sharing: 2, weights: MOMENTS }, share).run(
    federation,
  );
  const groups = column.groups.map((_, at) => readArms(means.slice(2 * at, 2 * at + 2)));
  return { groups, rest: budget.minus(share) };
}

export function expectedDifference([treated, control]: Arms, partitions: number): Expected {
  // The mean of 1/n for a Poisson n of mean m that is not 0 is near 1/(m − 1), and below 1.
  const variance = ({ sd, people }: Arm): number =>
    sd ** 2 / Math.max(1.5, people / partitions - 1);
  const sd = Math.sqrt(variance(treated) + variance(control));
  const error = Math.hypot(LEAST_ERROR, treated.meanNoise / sd, control.meanNoise / sd);
  return { mean: treated.mean - control.mean, sd, error };
}
