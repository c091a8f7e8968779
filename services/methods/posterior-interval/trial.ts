/** Two arms: the posterior of their difference, the probability of benefit, and a Bayes factor. */
import type { Federation } from "../../estimation/federation.js";
import { planMeans } from "../../estimation/means/index.js";
import { differenceOf, meanWarnings, type Pair } from "../../estimation/means/report.js";
import { eitherTail, unlikeTails } from "../../estimation/means/unlike-tails.js";
import { errorLaw } from "../../estimation/measured.js";
import { normal } from "../../numerics/distributions.js";
import { formatNumber } from "../../base/numbers.js";
import type { Budget } from "../../privacy/budget.js";
import type { Findings } from "../../results/result.js";
import { yesAndNo } from "../../statistics/power-sums.js";
import { factorRow } from "../bayes-factor/row.js";
import type { PosteriorDetails } from "./details.js";
import { riskPosterior, shiftPosterior, summarize } from "./quadrature.js";
import type { BetaPrior, GridPosterior, NormalPrior } from "./quadrature.js";
import { quantileRows, type Question } from "./question.js";
import { showsOutside, strayWarning } from "./warnings.js";

interface Compared extends Pick<Findings, "people"> {
  warnings: string[];
  found?: {
    posterior: GridPosterior;
    prior: BetaPrior | NormalPrior;
    clamps: number[][];
    /** How much further from zero a tail beyond the clamps could put the difference, with its sign. */
    hidden?: number;
  };
}

export async function runTrial(
  federation: Federation,
  question: Question,
  budget: Budget,
): Promise<Findings<PosteriorDetails>> {
  const { parameter, level, probabilities, selection, benefit } = question;
  const compare = parameter === "proportion" ? compareRisks : compareMeans;
  const { found, people, warnings } = await compare(federation, question, budget);
  const [treated, control] = selection.groups[0]!.levels;
  const term = `${treated} - ${control}`;
  if (!found) return { estimates: [{ term }], people, warnings };
  const { posterior, prior, clamps, hidden = 0 } = found;
  const { stdDev, above, quantile: clamped } = summarize(posterior);
  // Clamping shrinks a difference between arms of one shape, so only the half further from zero widens.
  const quantile = (probability: number): number =>
    clamped(probability) +
    (hidden * Math.max(0, Math.sign(hidden) * normal.quantile(probability))) /
      normal.quantile(0.975);
  const [low, estimate, high] = [(1 - level) / 2, 0.5, (1 + level) / 2].map(quantile);
  const quantiles = probabilities.map((probability) => ({
    probability,
    value: quantile(probability),
  }));
  return {
    estimates: [
      { term, estimate, stdError: stdDev, low, high },
      { term: "probability of benefit", estimate: above(benefit === "lower" ? -1 : 1) },
      factorRow(posterior.logBayesFactor),
      ...quantileRows(quantiles),
    ],
    people,
    warnings,
    details: {
      parameter,
      posterior: "given the noisy sums",
      clamps,
      quantiles,
      prior:
        "sd" in prior
          ? `normal with mean ${formatNumber(prior.mean)} and standard deviation ${formatNumber(prior.sd)}, on the difference`
          : `Beta(${prior.alpha}, ${prior.beta}), on each arm's proportion`,
      benefit: `a ${benefit} ${parameter} of ${question.variables[0]!.name} with ${treated} than with ${control}`,
    },
  };
}

async function compareRisks(
  federation: Federation,
  { selection, variables, prior = { alpha: 1, beta: 1 } }: Question,
  budget: Budget,
): Promise<Compared> {
  const { totals, noise } = await federation.sum(yesAndNo({ selection }), budget);
  const [yes = 0, no = 0, otherYes = 0, otherNo = 0, stray = 0, dropped = 0] = totals.people;
  const people = { used: yes + no + otherYes + otherNo, dropped: stray + dropped };
  const warnings = showsOutside(stray, noise.people) ? [strayWarning(variables[0]!.name)] : [];
  if (Math.min(yes + no, otherYes + otherNo) < 0.5 + 3 * Math.SQRT2 * noise.people.stdDev) {
    const warning =
      "An arm holds nobody, or too few to tell from the noise, so there is no estimate.";
    return { people, warnings: [...warnings, warning] };
  }
  const posterior = riskPosterior(
    [
      { yes, no },
      { yes: otherYes, no: otherNo },
    ],
    noise.people,
    prior,
  );
  return { people, warnings, found: { posterior, prior, clamps: [[0, 1]] } };
}

/** Without a prior the posterior's is flat, and the Bayes factor's is as wide as the values vary. */
async function compareMeans(
  federation: Federation,
  { variables: [column], selection, prior: given }: Question,
  budget: Budget,
): Promise<Compared> {
  const { means, people } = await planMeans(column!, { arms: 2 }, budget).run(federation);
  const warnings = meanWarnings(column!, means, selection.groups[0]!.levels);
  const pair: Pair = [means[0]!, means[1]!];
  const difference = differenceOf(pair);
  if (!difference) return { people, warnings };
  // A wider arm's hidden tail may undo the difference, by anything up to its allowance.
  const { down, up } = unlikeTails(pair);
  const undone = difference.estimate < 0 ? up : -down;
  const samplingVariance = difference.samplingVariance + undone ** 2 / 12;
  const law = errorLaw({ ...difference, samplingVariance });
  const spread = Math.sqrt((means[0]!.mean!.variance + means[1]!.mean!.variance) / 2);
  const prior = (given as NormalPrior | undefined) ?? { mean: 0, sd: Math.max(spread, law.stdDev) };
  const posterior = shiftPosterior(
    difference.estimate + undone / 2,
    law,
    prior,
    given === undefined,
  );
  const { low, high } = means[0]!.choice!.clamp;
  const most = eitherTail(pair);
  const hidden = difference.estimate < 0 ? -most.down : most.up;
  const trust = given ? 1 / (1 + (law.stdDev / prior.sd) ** 2) : 1;
  return {
    people,
    warnings,
    found: { posterior, prior, clamps: [[low, high]], hidden: trust * hidden },
  };
}
