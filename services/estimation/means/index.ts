import { BadInput } from "../../base/errors.js";
import type { Budget } from "../../privacy/budget.js";
import type { MomentWeights } from "../../statistics/series/moments.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../federation.js";
import { HistogramRounds, total } from "../histograms.js";
import type { Measured } from "../measured.js";
import { MOST_LEFT_BY_SEARCH } from "../scale/index.js";
import { between, clampsFromTails, hiddenTail, NO_TAIL } from "./clamps.js";
import type { Choice, Choices, HiddenTail } from "./clamps.js";
import type { Column } from "./column.js";
import { peopleToSearch, suspectedShare, weightsToSee } from "./far-group.js";
import type { WinsorFields } from "./fields.js";
import { CENTRED, OFF_CENTRE, releaseMeans, type ClampedMean, type SeriesMean } from "./release.js";
import { clampsFromQuantiles, winsorizingOf } from "./winsorize.js";

export interface GroupMean extends SeriesMean {
  choice: Choice | undefined;
  hidden: HiddenTail;
  /** Set where the mean came from the study's joint release, which has no clamp of its own. */
  joint?: { isClipped: boolean; isTailUnseen: boolean };
}

export interface GroupMeans {
  /** One for each cell of the selection's groups. */
  means: GroupMean[];
  people: { used: number; dropped: number };
  /** Of the noise in each group's number of people. */
  countVariance: number;
}

export interface MeansPlan {
  largestRound: number;
  run(federation: Federation): Promise<GroupMeans>;
}

export interface MeansOptions extends WinsorFields {
  /**
   * Each run of this many groups is compared, and so shares the clamps that are found from their
   * tails: clamping then cannot set apart two arms that are alike.
   */
  arms?: number;
  /** As `arms`, for groups whose own means matter more than their differences. */
  sharing?: number;
  /** The parts of the last round. Default: most to the sum. */
  weights?: MomentWeights;
  /** Whether to look for a small, far group, and allow for it in `hidden.suspected`. */
  seeksFarGroup?: boolean;
}

/** The mean of a column in each of its groups. */
export function planMeans(column: Column, options: MeansOptions, budget: Budget): MeansPlan {
  const { selection, bounds, range } = column;
  const arms = options.arms ?? options.sharing ?? 1;
  const series = peopleSeries({ selection });
  const winsorizing = winsorizingOf(options);
  const idle = (["gridRatio", "clampBudget"] as const).find((name) => options[name] !== undefined);
  if (idle && !winsorizing) throw new BadInput(`${idle} applies only with contamination or clip`);

  async function choose(federation: Federation): Promise<Choices> {
    if (winsorizing)
      return clampsFromQuantiles(federation, series, budget, winsorizing, bounds ?? range);
    if (bounds)
      return { choices: Array<Choice>(series.size).fill(between(...bounds)), rest: budget };
    const pooled = peopleSeries({ selection, merge: arms });
    const purpose = (options.arms ?? 1) > 1 ? "difference" : "mean";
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
      const seen = choices.map((choice) => (options.seeksFarGroup ? peopleToSearch(choice) : 0));
      const searched = seen.filter((people) => people > 0);
      const partFor = (stdDev: number): number =>
        new HistogramRounds(federation, series, rest).fractionFor(stdDev / Math.sqrt(arms));
      const weights =
        searched.length > 0 ? weightsToSee(usual, Math.min(...searched), partFor) : usual;
      const { means, dropped, countVariance, clampedNoise } = await releaseMeans(
        federation,
        series,
        clamps,
        rest,
        options.weights ?? weights,
      );
      const groups = means.map((released, at): GroupMean => {
        const [choice, first] = [choices[at], at - (at % arms)];
        const together = means.slice(first, first + arms);
        const people = total(together.map(({ entries }) => entries));
        const clamped = total(together.map((one) => one.clamped));
        const suspected = seen[at]! > 0 ? suspectedShare(clamped, clampedNoise, people, arms) : 0;
        const hidden = hiddenTail(released, choice, { people, suspected }, range);
        const { mean, entries } = released;
        const error = mean && choice?.winsorized && withClampError(mean, entries, choice);
        return { ...released, choice, hidden, mean: mean && { ...mean, ...error } };
      });
      const used = total(means.map(({ entries }) => entries));
      return { means: groups, people: { used, dropped }, countVariance };
    },
  };
}

/** A group with no mean is left out of the overall one only if it is under this share of everyone. */
const NEGLIGIBLE = 0.01;

/** The mean of all the groups' people together, for groups that share a clamp. */
export function pooledMean(all: GroupMean[]): GroupMean {
  const groups = all.filter(({ mean }) => mean);
  const entries = total(groups.map((group) => group.entries));
  const lost = total(all.map((group) => group.entries)) - entries;
  if (!groups[0] || lost > NEGLIGIBLE * entries) return { ...all[0]!, mean: undefined };
  type Term = (mean: ClampedMean, group: GroupMean) => number;
  const average = (of: Term, power = 1): number =>
    total(groups.map((group) => (group.entries / entries) ** power * of(group.mean!, group)));
  const estimate = average((mean) => mean.estimate);
  const between = average((mean) => (mean.estimate - estimate) ** 2);
  const { sumNoise, countNoise } = groups[0].mean!;
  // A noisy count is also a noisy weight, which matters as far as the groups' means differ.
  const weights = total(groups.map(({ mean }) => ((mean!.estimate - estimate) * countNoise) ** 2));
  const hidden = (part: "down" | "up" | "variance"): number =>
    average((_, group) => group.hidden[part]);
  return {
    ...groups[0],
    entries,
    clamped: total(groups.map(({ clamped }) => clamped)),
    hidden: { ...NO_TAIL, down: hidden("down"), up: hidden("up"), variance: hidden("variance") },
    mean: {
      estimate,
      samplingVariance:
        average((mean) => mean.samplingVariance, 2) + between / entries + weights / entries ** 2,
      varianceOfVariance: average((mean) => mean.varianceOfVariance, 4),
      noise: groups.flatMap((group) =>
        group.mean!.noise.map((term) => ({
          ...term,
          weight: (term.weight * group.entries) / entries,
        })),
      ),
      variance: average((mean) => mean.variance) + between,
      varianceNoise: Math.sqrt(average((mean) => mean.varianceNoise ** 2, 2)),
      sumNoise,
      countNoise,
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
