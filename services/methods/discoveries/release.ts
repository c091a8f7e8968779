/** The rounds of a study: sites' sizes, a curator's picks, and then the scores. */
import type { Budget } from "../../privacy/budget.js";
import { peopleCount } from "../../statistics/count.js";
import { featureProducts } from "../../statistics/features/products.js";
import { featureRanks } from "../../statistics/features/ranks.js";
import {
  promiseOf,
  type ScoreBlock,
  type ScoreStatistic,
} from "../../statistics/features/scores.js";
import type { Federation, NoisySum } from "../../estimation/federation.js";
import { allotPartitions, measureSites, type SiteSizes } from "../../estimation/partitions.js";
import { type Choice, chooseDesign } from "./design.js";
import { type Design, PICKING_SHARE, type Setting } from "./power.js";
import { armsSelection, type Question } from "./question.js";

/** The part of the budget for each of the two counts of people. */
export const COUNT_SHARE = 0.02;

export interface Released extends Choice {
  /** The features that `scores` holds, by their place in the question. */
  features: number[];
  scores: NoisySum<ScoreBlock>;
  people: { control: number; treated: number; dropped: number };
}

/** `budget` is what the scores get, picking included. */
export function settingOf(
  question: Question,
  federation: Federation,
  budget: Budget,
  people: number,
): Setting {
  const count = peopleCount({ selection: armsSelection(question) });
  const countNoise = federation.noiseFor(count, budget).people.stdDev;
  return { question, people, sites: federation.sites.length, pure: budget.pure, countNoise };
}

export async function release(
  question: Question,
  federation: Federation,
  budget: Budget,
): Promise<Released> {
  const selection = armsSelection(question);
  const sizes = await measureSites(federation, selection, budget, COUNT_SHARE);
  const forPeople = budget.share(COUNT_SHARE);
  let rest = sizes.rest.minus(forPeople);
  const choice = chooseDesign(
    settingOf(question, federation, rest, sizes.people),
    federation.trust,
  );
  const scoresOf = scorer(question, choice.design, sizes);
  let features = [...question.names.keys()];
  if (choice.design.picks) {
    const forPicking = rest.share(PICKING_SHARE);
    const query = promiseOf(scoresOf(features, 0), directionOf(question));
    features = await federation.curator!.select(query, choice.design.picks, forPicking);
    rest = rest.minus(forPicking);
  }
  const [scores, counts] = await federation.sumAll([
    { statistic: scoresOf(features, 1), budget: rest },
    { statistic: peopleCount({ selection }), budget: forPeople },
  ]);
  const [control = 0, treated = 0, dropped = 0] = counts.totals.people;
  return { ...choice, features, scores, people: { control, treated, dropped } };
}

/** One-sided AdaPT needs the far side too: those picks are its estimate of the false ones. */
function directionOf({ procedure, alternative }: Question): 1 | -1 | "either" {
  if (procedure === "adapt" || alternative === "two-sided") return "either";
  return alternative === "greater" ? 1 : -1;
}

function scorer(
  question: Question,
  { ranks, halves, varianceShare }: Design,
  sizes: SiteSizes,
): (features: number[], half: 0 | 1) => ScoreStatistic {
  const partitions = ranks && allotPartitions(sizes, ranks.partitions);
  return (features, half) => {
    const fields = {
      ...question.reading,
      features: features.map((feature) => question.features[feature]!),
      half: halves ? half : undefined,
      varianceShare,
    };
    if (!ranks) return featureProducts({ ...fields, bounds: question.bounds! });
    // A partition's weight is below the root of its size, times the share that the clamp keeps.
    const largest = (2 * sizes.people) / ranks.partitions + 8;
    const weightLimit = Math.min(1e6, Math.sqrt(largest) * Math.min(1, ranks.limit));
    return featureRanks({ ...fields, partitions: partitions!, limit: ranks.limit, weightLimit });
  };
}
