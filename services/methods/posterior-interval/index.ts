import type { PublicRandom } from "../../numerics/random.js";
import type { Budget } from "../../privacy/budget.js";
import { powerSums, yesAndNo } from "../../statistics/power-sums.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { clamp } from "../../statistics/totals.js";
import { defineMethod } from "../define.js";
import type { Federation, NoisySum } from "../../estimation/federation.js";
import type { Findings } from "../../results/result.js";
import type { PosteriorDetails } from "./details.js";
import { noisyPosterior, tailOf, type NoisyPosterior } from "./draws.js";
import { freeHistogram, histogramQuantile, privateHistogram, type Histogram } from "./histogram.js";
import { MODELS, type Model } from "./models.js";
import type { BetaPrior } from "./quadrature.js";
import { fieldsSchema, quantileRows, questionOf, type Question } from "./question.js";
import { runTrial } from "./trial.js";
import { dataWarnings, noWindowWarning, versionWarnings } from "./warnings.js";
import { findWindows } from "./windows.js";

/** The curator's histogram takes this much of what is left; the sums that place its grid, the rest. */
const HISTOGRAM_SHARE = 0.5;

export const posteriorInterval = defineMethod({
  name: "posterior-interval",
  summary:
    "A Bayesian interval for a proportion, rate, mean, variance or slope, or for the difference between two arms",
  fields: fieldsSchema,
  trusts: ["distributed", "curator"],
  example: { column: "died", parameter: "proportion" },
  prepare(fields, context) {
    const question = questionOf(fields, context);
    const { group } = fields;
    const subject = `${question.parameter} of ${termOf(question)}`;
    return {
      question: group
        ? `the difference in the ${subject} between ${group.column} ${group.treated} and ${group.control}`
        : `the ${subject}`,
      since: (group ?? fields.prior) ? 2 : 1,
      reads: [question.selection],
      statistics:
        question.parameter === "proportion" ? [yesAndNo] : [powerSums, ...peopleSeries.statistics],
      run: (federation) => (group ? runTrial : run)(federation, question, context.budget),
    };
  },
});

const termOf = ({ variables }: Question): string => variables.map(({ name }) => name).join(" on ");

/** The interval's ends, the median between them, and then the study's own. */
const askedOf = ({ level, probabilities }: Question): number[] => [
  (1 - level) / 2,
  0.5,
  (1 + level) / 2,
  ...probabilities,
];

async function run(
  federation: Federation,
  question: Question,
  budget: Budget,
): Promise<Findings<PosteriorDetails>> {
  const { parameter, selection, level, version } = question;
  const term = termOf(question);
  const { windows: found, rest, ...doubts } = await findWindows(federation, question, budget);
  const windows = found.filter((window) => window !== undefined);
  if (windows.length < found.length) {
    const people = await countPeople(federation, question, rest);
    const warnings = [noWindowWarning(question, found.indexOf(undefined))];
    return { estimates: [{ term }], people, warnings };
  }
  const model = MODELS[parameter](selection, windows, question.prior as BetaPrior | undefined);
  const measured = await measure(federation, question, model, rest);
  const { posterior, histogram } = measured;
  const [low, estimate, high, ...others] = quantilesOf(
    question,
    model,
    measured,
    federation.random,
  );
  const stdError =
    low !== undefined && posterior.undetermined < 0.01 ? posterior.stdDev : undefined;
  const quantiles = others.flatMap((value, at) =>
    Number.isFinite(value) ? { probability: question.probabilities[at]!, value } : [],
  );
  return {
    estimates: [{ term, estimate, stdError, low, high }, ...quantileRows(quantiles)],
    people: model.people(posterior.sums),
    warnings: [
      ...dataWarnings(question, { ...measured, ...doubts }),
      ...versionWarnings(version, histogram, (1 - level) / 2),
    ],
    details: {
      parameter,
      posterior: histogram?.noise ? `private histogram, ${version}` : "given the noisy sums",
      clamps: windows.map(({ centre, radius }) => [centre - radius, centre + radius]),
      quantiles,
      ...(histogram && { histogram }),
    },
  };
}

interface Measured {
  release: NoisySum<string>;
  posterior: NoisyPosterior;
  /** The mass beyond the furthest quantile asked for. */
  tail: number;
  histogram?: Histogram;
}

async function measure(
  federation: Federation,
  question: Question,
  model: Model,
  budget: Budget,
): Promise<Measured> {
  const { random } = federation;
  const curator = question.version && federation.curator;
  const forSums = curator ? budget.share(1 - HISTOGRAM_SHARE) : budget;
  const release = await federation.sum(model.statistic, forSums);
  const tail = tailOf(askedOf(question));
  const posterior = noisyPosterior(model, release, tail, random);
  if (!question.version || posterior.undetermined > 0) return { release, posterior, tail };
  const first = { model, first: posterior, tail };
  const own = curator && (await privateHistogram(curator, first, budget.minus(forSums), random));
  // The grid fits the first round's people, so it is of no use once a site is lost.
  const isUsable = own && federation.sites.length === release.sites.length;
  return { release, posterior, tail, histogram: isUsable ? own : freeHistogram(posterior, tail) };
}

/** None, where an end would be a clamp that was found and not given. */
function quantilesOf(
  question: Question,
  model: Model,
  { posterior, histogram, tail }: Measured,
  random: PublicRandom,
): number[] {
  const { parameter, variables, version } = question;
  const isBounded = parameter !== "slope" && variables[0]!.bounds !== undefined;
  if (!isBounded && posterior.undetermined >= tail) return [];
  return inOrder(askedOf(question), (probability) =>
    histogram && version
      ? clamp(histogramQuantile(histogram, version, probability, random), ...model.support)
      : posterior.quantile(probability),
  );
}

/** Quantiles of a noisy histogram can cross, so they are dealt out again in rising order. */
function inOrder(probabilities: number[], quantile: (probability: number) => number): number[] {
  const rising = [...new Set(probabilities)].sort((a, b) => a - b);
  const values = rising.map(quantile);
  if (!values.some(Number.isNaN)) values.sort((a, b) => a - b);
  return probabilities.map((probability) => values[rising.indexOf(probability)]!);
}

/** All that can still be told when there is no range to clamp to. */
async function countPeople(
  federation: Federation,
  { selection }: Question,
  budget: Budget,
): Promise<Findings["people"]> {
  const windows = selection.values.map(() => ({ centre: 0, radius: 1 }));
  const weights = { people: 1, clamped: 1e-3 };
  const statistic = powerSums({ selection, windows, weights, powers: [] });
  const [used, dropped] = (await federation.sum(statistic, budget)).totals.people!;
  return { used: used!, dropped: dropped! };
}
