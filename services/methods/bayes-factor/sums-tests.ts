/** The z, t and χ² tests on noisy sums. */
import type { Selection } from "../../data/selection.js";
import type { Federation } from "../../estimation/federation.js";
import { total } from "../../estimation/histograms.js";
import type { Column } from "../../estimation/means/column.js";
import { planMeans, type GroupMean } from "../../estimation/means/index.js";
import {
  differenceOf,
  meanWarnings,
  measuredOf,
  type Pair,
} from "../../estimation/means/report.js";
import { eitherTail, unlikeTails } from "../../estimation/means/unlike-tails.js";
import { errorLaw } from "../../estimation/measured.js";
import { testIndependence } from "../../estimation/noisy-table.js";
import { KNOWN_VARIANCE } from "../../numerics/moment-prior.js";
import type { Budget } from "../../privacy/budget.js";
import { peopleCount } from "../../statistics/count.js";
import { powerSums } from "../../statistics/power-sums.js";
import { clamp } from "../../statistics/totals.js";
import type { Crossing } from "../chi-square/crossing.js";
import { emptyLevelWarnings } from "../chi-square/describe.js";
import type { SumsTest } from "./from-sums.js";

/** The part of a one-sample t test's budget that measures skewness. */
const SKEW_SHARE = 0.1;

const NO_SCALE = "If the values are nearly normal, `mechanism: partitions` needs no scale.";

/** Of one mean, or of a difference if the column has two arms. `sd` is a known standard deviation. */
export function meanTest(
  column: Column,
  centre: number,
  sd: number | undefined,
  assumed: string[],
): SumsTest {
  const arms = column.selection.groups[0]?.levels;
  return async (federation, budget) => {
    const forSkew = arms || sd ? undefined : budget.share(SKEW_SHARE);
    const plan = planMeans(
      column,
      { arms: arms ? 2 : 1 },
      forSkew ? budget.minus(forSkew) : budget,
    );
    const { means, people } = await plan.run(federation);
    const [first, second] = means as [GroupMean, GroupMean?];
    const warnings = [...assumed, ...meanWarnings(column, means, arms)];
    const measured = second ? differenceOf([first, second]) : measuredOf(first);
    if (!measured) return { people, warnings: [...warnings, ...(column.bounds ? [] : [NO_SCALE])] };
    const size = 1 / total(means.map(({ entries }) => 1 / entries));
    const known = sd && { samplingVariance: sd ** 2 / size, varianceOfVariance: 0 };
    const law = errorLaw({ ...measured, ...known });
    const sampling = known
      ? known.samplingVariance
      : total(means.map(({ mean }) => mean!.samplingVariance));
    const departure = measured.estimate - centre;
    // A tail that noise may hide could account for some of the departure.
    const tail = second ? hiddenUnder(centre, [first, second]) : first.hidden;
    const hidden = departure < 0 ? tail.up : tail.down;
    let t = Math.max(0, Math.abs(departure) - hidden) / law.stdDev;
    if (forSkew) {
      const skewness = await measureSkewness(federation, column.selection, first, forSkew);
      const ofMean = (skewness * (sampling / law.stdDev ** 2) ** 1.5) / Math.sqrt(size);
      t = Math.min(t, Math.max(0, unskewed(t, Math.sign(departure) * ofMean)));
    }
    const test = {
      pValue: Math.min(1, 2 * law.survival(t * law.stdDev)),
      statistic: t * t,
      df1: 1,
      df2: sd ? KNOWN_VARIANCE : Math.max(2, people.used - means.length),
      information: (size * sampling) / law.stdDev ** 2,
    };
    return { people, warnings, test };
  };
}

/** Arms that differ by `centre` are not alike, and their clamp draws that difference towards zero. */
function hiddenUnder(centre: number, pair: Pair): { down: number; up: number } {
  const most = eitherTail(pair);
  const { down, up } = unlikeTails(pair);
  return {
    down: Math.max(down, Math.min(-centre, most.down)),
    up: Math.max(up, Math.min(centre, most.up)),
  };
}

/**
 * A sample that misses a long tail has both a low mean and a low variance, so t is too often large
 * on the tail's far side. This is Hall's correction ("On the removal of skewness by transformation")
 * to first order, in a form that keeps rising with t.
 */
function unskewed(t: number, skewness: number): number {
  const bend = -skewness / 3;
  return bend > 0 ? Math.log1p(2 * bend * t) / (2 * bend) - bend / 2 : t;
}

/** Of the clamped values, less what chance gives normal ones. */
async function measureSkewness(
  federation: Federation,
  selection: Selection,
  { choice, mean, entries }: GroupMean,
  budget: Budget,
): Promise<number> {
  const { estimate, variance } = mean!;
  const radius = Math.max(choice!.clamp.high - estimate, estimate - choice!.clamp.low);
  const cubes = powerSums({
    selection,
    windows: [{ centre: estimate, radius }],
    weights: { people: 1e-3, clamped: 1e-3 },
    powers: [[3, 0, 1]],
  });
  const { totals } = await federation.sum(cubes, budget);
  const most = radius / Math.sqrt(variance);
  const skewness = clamp((totals.power0![0]! / entries) * most ** 3, -most, most) || 0;
  const chance = 2 * Math.sqrt(6 / entries);
  return skewness - clamp(skewness, -chance, chance);
}

export function tableTest(crossing: Crossing, selection: Selection): SumsTest {
  return async (federation, budget) => {
    const { totals, noise } = await federation.sum(peopleCount({ selection }), budget);
    const counts = [...totals.people];
    const people = { dropped: counts.pop()!, used: total(counts) };
    const columns = crossing.columns.levels.length;
    const table = { counts, columns, noise: { law: noise.people, copies: 1 } };
    const warnings = emptyLevelWarnings(crossing, table);
    const found = testIndependence(table, federation.random);
    if (!found) return { people, warnings };
    if (found.isUpperBound) {
      warnings.push(
        "The test's simulation reached its floor, so the Bayes factor may be far larger.",
      );
    }
    // A cell's variance is its count plus the noise's. An effect is taken to move all cells alike.
    const precisions = (blur: number): number =>
      total(counts.map((count) => 1 / (Math.max(1, count) + blur)));
    const information =
      (Math.max(0, people.used) * precisions(noise.people.variance)) / precisions(0);
    const { pValue, statistic, df } = found;
    const test = { pValue, statistic: statistic / df, df1: df, df2: KNOWN_VARIANCE, information };
    return { people, warnings, test };
  };
}
