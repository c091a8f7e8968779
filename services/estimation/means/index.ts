import { BadInput } from "../../base/errors.js";
import type { Budget } from "../../privacy/budget.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../federation.js";
import { total } from "../histograms.js";
import type { Measured } from "../measured.js";
import { MOST_LEFT_BY_SEARCH } from "../scale/index.js";
import { between, clampsFromTails, type Choice, type Choices } from "./clamps.js";
import type { Column } from "./column.js";
import type { WinsorFields } from "./fields.js";
import { releaseMeans, type SeriesMean } from "./release.js";
import { clampsFromQuantiles, winsorizingOf } from "./winsorize.js";

export interface GroupMean extends SeriesMean {
  choice: Choice | undefined;
}

export interface GroupMeans {
  /** One for each cell of the selection's groups. */
  means: GroupMean[];
  people: { used: number; dropped: number };
}

export interface MeansPlan {
  largestRound: number;
  run(federation: Federation): Promise<GroupMeans>;
}

/**
 * The mean of a column in each of its groups. Each run of `arms` groups shares the clamps that are
 * found from their tails, so that clamping cannot set apart two arms that are alike.
 */
export function planMeans(
  column: Column,
  fields: WinsorFields,
  budget: Budget,
  arms = 1,
): MeansPlan {
  const { selection, bounds } = column;
  const series = peopleSeries({ selection });
  const winsorizing = winsorizingOf(fields);
  const idle = (["gridRatio", "clampBudget"] as const).find((name) => fields[name] !== undefined);
  if (idle && !winsorizing) throw new BadInput(`${idle} applies only with contamination or clip`);

  async function choose(federation: Federation): Promise<Choices> {
    if (winsorizing) return clampsFromQuantiles(federation, series, budget, winsorizing, bounds);
    if (bounds) {
      return {
        choices: Array.from({ length: series.size }, () => between(...bounds)),
        rest: budget,
      };
    }
    const pooled = peopleSeries({ selection, merge: arms });
    const { choices, rest } = await clampsFromTails(federation, pooled, budget, column.range);
    return {
      choices: choices.flatMap((choice) => Array.from({ length: arms }, () => choice)),
      rest,
    };
  }

  const unwinsorized = bounds ? 1 : MOST_LEFT_BY_SEARCH;
  return {
    largestRound: winsorizing ? 0.5 + Math.abs(winsorizing.clampBudget - 0.5) : unwinsorized,
    async run(federation) {
      const { choices, rest } = await choose(federation);
      const clamps = choices.map((choice) => choice?.clamp ?? null);
      const isCentred = !bounds && !winsorizing;
      const { means, dropped } = await releaseMeans(federation, series, clamps, rest, isCentred);
      return {
        means: means.map((mean, at) => withChoice(mean, choices[at])),
        people: { used: total(means.map(({ entries }) => entries)), dropped },
      };
    },
  };
}

function withChoice(released: SeriesMean, choice: Choice | undefined): GroupMean {
  const { mean, entries } = released;
  if (!mean || !choice?.winsorized) return { ...released, choice };
  return { ...released, choice, mean: { ...mean, ...withClampError(mean, entries, choice) } };
}

/** How much thinner the density is taken to be at a clamp than on average between the two. */
const THINNING = 2;

/**
 * A winsorized mean also moves with its clamps. Their sampling error is allowed for as Tukey and
 * McLaughlin do for a trimmed mean. A clamp that noise puts one rank out moves all beyond it by
 * the gap between neighbouring values.
 */
function withClampError(mean: Measured, entries: number, choice: Choice): Measured {
  const { share, rankNoise } = choice.winsorized!;
  const inside = 1 - 2 * share;
  const gap = (THINNING * (choice.clamp.high - choice.clamp.low)) / (inside * entries);
  const beyond = clamp(rankNoise / entries, share, 0.5);
  return {
    ...mean,
    samplingVariance: mean.samplingVariance / inside ** 2 + 2 * (beyond * gap * rankNoise) ** 2,
    varianceOfVariance: mean.varianceOfVariance / inside ** 4,
  };
}
