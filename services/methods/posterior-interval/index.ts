import type { Budget } from "../../privacy/budget.js";
import { powerSums, yesAndNo } from "../../statistics/power-sums.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { clamp } from "../../statistics/totals.js";
import { defineMethod } from "../define.js";
import type { Federation } from "../federation.js";
import type { Findings } from "../result.js";
import { noisyPosterior, tailOf, type NoisyPosterior } from "./draws.js";
import { freeHistogram, histogramQuantile, privateHistogram, type Histogram } from "./histogram.js";
import { MODELS } from "./models.js";
import { fieldsSchema, questionOf, type Question } from "./question.js";
import { dataWarnings, noWindowWarning, versionWarnings } from "./warnings.js";
import { findWindows } from "./windows.js";

/** The curator's histogram takes this much of what is left; the sums that place its grid, the rest. */
const HISTOGRAM_SHARE = 0.5;

export const posteriorInterval = defineMethod({
  name: "posterior-interval",
  summary: "A Bayesian interval for a proportion, rate, mean, variance or slope",
  fields: fieldsSchema,
  trusts: ["distributed", "curator"],
  example: { column: "died", parameter: "proportion" },
  prepare(fields, context) {
    const question = questionOf(fields, context);
    return {
      question: `the ${question.parameter} of ${termOf(question)}`,
      statistics:
        question.parameter === "proportion" ? [yesAndNo] : [powerSums, ...peopleSeries.statistics],
      run: (federation) => run(federation, question, context.budget),
    };
  },
});

const termOf = ({ variables }: Question): string => variables.map(({ name }) => name).join(" on ");

async function run(federation: Federation, question: Question, budget: Budget): Promise<Findings> {
  const { parameter, selection, level, version } = question;
  const term = termOf(question);
  const found = await findWindows(federation, question, budget);
  const windows = found.windows.filter((window) => window !== undefined);
  if (windows.length < found.windows.length) {
    const people = await countPeople(federation, question, found.rest);
    return { estimates: [{ term }], people, warnings: [noWindowWarning(question, found)] };
  }
  const model = MODELS[parameter](selection, windows);
  const curator = version && federation.curator;
  const forSums = curator ? found.rest.share(1 - HISTOGRAM_SHARE) : found.rest;
  const release = await federation.sum(model.statistic, forSums);
  const asked = [(1 - level) / 2, 0.5, (1 + level) / 2, ...question.probabilities];
  const tail = tailOf(asked);
  const posterior = noisyPosterior(model, release, tail, federation.random);

  let histogram: Histogram | undefined;
  if (version && posterior.undetermined === 0) {
    const first = { model, first: posterior, tail };
    const own =
      curator &&
      (await privateHistogram(curator, first, found.rest.minus(forSums), federation.random));
    // The grid fits the first round's people, so it is of no use once a site is lost.
    const isUsable = own && federation.sites.length === release.sites.length;
    histogram = isUsable ? own : freeHistogram(posterior, tail);
  }
  const [low, estimate, high, ...others] = inOrder(asked, (probability) => {
    if (!histogram || !version) return posterior.quantile(probability);
    const value = histogramQuantile(histogram, version, probability, federation.random);
    return clamp(value, ...model.support);
  });
  const isBounded = parameter !== "slope" && question.variables[0]!.bounds !== undefined;
  const isSound = isBounded || posterior.undetermined < tail;
  return {
    estimates: [isSound ? { term, estimate, stdError: errorOf(posterior), low, high } : { term }],
    people: model.people(posterior.sums),
    warnings: [
      ...dataWarnings(question, { posterior, release, tail, isHeavyTailed: found.isHeavyTailed }),
      ...versionWarnings(version, histogram, (1 - level) / 2),
    ],
    details: {
      parameter,
      posterior: histogram?.noise ? `private histogram, ${version}` : "given the noisy sums",
      clamps: windows.map(({ centre, radius }) => [centre - radius, centre + radius]),
      quantiles: (isSound ? others : []).flatMap((value, at) =>
        Number.isFinite(value) ? { probability: question.probabilities[at], value } : [],
      ),
      ...(histogram && { histogram }),
    },
  };
}

const errorOf = ({ undetermined, stdDev }: NoisyPosterior): number | undefined =>
  undetermined < 0.01 ? stdDev : undefined;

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
