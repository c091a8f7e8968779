import { BadInput } from "../../base/errors.js";
import type { Budget } from "../../privacy/budget.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../federation.js";
import { total } from "../histograms.js";
import type { Measured } from "../measured.js";
import { MOST_LEFT_BY_SEARCH } from "../scale/index.js";
import { between, clampsFromTails, hiddenTail } from "./clamps.js";
import type { Choice, Choices, HiddenTail } from "./clamps.js";
import type { Column } from "./column.js";
import type { WinsorFields } from "./fields.js";
import { CENTRED, OFF_CENTRE, releaseMeans, type SeriesMean } from "./release.js";
import { clampsFromQuantiles, winsorizingOf } from "./winsorize.js";

export interface GroupMean extends SeriesMean {
  choice: Choice | undefined;
  hidden: HiddenTail;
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

export interface MeansOptions extends WinsorFields {
  /**
   * Each run of this many groups shares the clamps that are found from their tails, so that
   * clamping cannot set apart two arms that are alike.
   */
  arms?: number;
  /** The part of the last round that goes to the squares, where the spread is wanted too. */
  squares?: number;
}

/** The mean of a column in each of its groups. */
export function planMeans(column: Column, options: MeansOptions, budget: Budget): MeansPlan {
  const { selection, bounds, range } = column;
  const { arms = 1 } = options;
  const series = peopleSeries({ selection });
  const winsorizing = winsorizingOf(options);
  const idle = (["gridRatio", "clampBudget"] as const).find((name) => options[name] !== undefined);
  if (idle && !winsorizing) throw new BadInput(`${idle} applies only with contamination or clip`);

  async function choose(federation: Federation): Promise<Choices> {
    if (winsorizing) return clampsFromQuantiles(federation, series, budget, winsorizing, bounds);
    if (bounds) return { choices: Array(series.size).fill(between(...bounds)), rest: budget };
    const pooled = peopleSeries({ selection, merge: arms });
    const purpose = arms > 1 && !options.squares ? "difference" : "mean";
    const { choices, rest } = await clampsFromTails(federation, pooled, budget, range, purpose);
    return { choices: choices.flatMap((choice) => Array<typeof choice>(arms).fill(choice)), rest };
  }

  const unwinsorized = bounds ? 1 : MOST_LEFT_BY_SEARCH;
  return {
    largestRound: winsorizing ? 0.5 + Math.abs(winsorizing.clampBudget - 0.5) : unwinsorized,
    async run(federation) {
      const { choices, rest } = await choose(federation);
      const clamps = choices.map((choice) => choice?.clamp ?? null);
      const usual = choices.some((choice) => choice?.scale) ? CENTRED : OFF_CENTRE;
      const weights = { ...usual, squares: options.squares ?? usual.squares };
      const { means, dropped } = await releaseMeans(federation, series, clamps, rest, weights);
      const counts = means.map(({ entries }) => entries);
      const groups = means.map((released, at): GroupMean => {
        const [choice, first] = [choices[at], at - (at % arms)];
        const hidden = hiddenTail(
          released,
          choice,
          total(counts.slice(first, first + arms)),
          range,
        );
        const { mean, entries } = released;
        const error = mean && choice?.winsorized && withClampError(mean, entries, choice);
        return { ...released, choice, hidden, mean: mean && { ...mean, ...error } };
      });
      return { means: groups, people: { used: total(counts), dropped } };
    },
  };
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
