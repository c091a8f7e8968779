/** The rounds of a study: the number of people, a curator's picks or the stages of a screen, and the scores. */
import type { Budget } from "../../privacy/budget.js";
import type { NoiseTerm } from "../../privacy/law.js";
import { peopleCount } from "../../statistics/count.js";
import { featureProducts } from "../../statistics/features/products.js";
import { featureRanks } from "../../statistics/features/ranks.js";
import {
  promiseOf,
  type ScoreBlock,
  type ScoreStatistic,
} from "../../statistics/features/scores.js";
import type { Federation, NoisySum } from "../../estimation/federation.js";
import { measureSites } from "../../estimation/partitions.js";
import { type Choice, chooseDesign } from "./design.js";
import { PICKING_SHARE, type Setting, stagesOf } from "./power.js";
import { armsSelection, type Question } from "./question.js";
import { screen } from "./screen.js";

/** The part of the budget for each of the two counts of people. */
export const COUNT_SHARE = 0.02;

/** A stage before the last needs no variances. */
const NEXT_TO_NOTHING = 1e-3;

export interface Released extends Choice {
  /** The features that `scores` holds, by their place in the question. */
  features: number[];
  /** The last round, with the scores of all stages over the same people in place of its own. */
  scores: NoisySum<ScoreBlock>;
  scoreNoise: NoiseTerm[];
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
  const rest = sizes.rest.minus(forPeople);
  const choice = chooseDesign(
    settingOf(question, federation, rest, sizes.people),
    federation.trust,
  );
  const { design } = choice;
  const scoresOf = (features: number[], isTest: boolean): ScoreStatistic => {
    const fields = {
      ...question.reading,
      features: features.map((feature) => question.features[feature]!),
      half: design.halves ? (isTest ? (1 as const) : (0 as const)) : undefined,
      varianceShare: isTest || !design.stages ? design.varianceShare : NEXT_TO_NOTHING,
    };
    const { bounds } = question;
    return bounds ? featureProducts({ ...fields, bounds }) : featureRanks(fields);
  };
  const direction = directionOf(question);
  let pool = [...question.names.keys()];
  if (design.picks && !design.stages) {
    const query = promiseOf(scoresOf(pool, false), direction);
    pool = await federation.curator!.select(query, design.picks, rest.share(PICKING_SHARE));
  }
  const stages = stagesOf(question, design);
  let last!: [NoisySum<ScoreBlock>, NoisySum<"people">?];
  const { survivors, cells, noise } = await screen(
    stages,
    async (candidates, stage) => {
      const isTest = stage === stages.length - 1;
      const features = candidates.map((candidate) => pool[candidate]!);
      // A hair less, so that rounding cannot take the stages past the whole.
      const budget = rest.share(stages[stage]!.share * (1 - 1e-9));
      const scores = { statistic: scoresOf(features, isTest), budget };
      const count = { statistic: peopleCount({ selection }), budget: forPeople };
      last = await (isTest ? federation.sumAll([scores, count]) : federation.sumAll([scores]));
      const [{ totals, noise, sites }] = last;
      const sample = `${sites.length} sites, ${design.halves && isTest ? "second half" : ""}`;
      return { cells: totals.score, noise: noise.score, sample };
    },
    direction === "either" ? Math.abs : (score) => direction * score,
  );
  const [control = 0, treated = 0, dropped = 0] = last[1]!.totals.people;
  return {
    ...choice,
    features: survivors.map((survivor) => pool[survivor]!),
    scores: { ...last[0], totals: { ...last[0].totals, score: cells } },
    scoreNoise: noise,
    people: { control, treated, dropped },
  };
}

/** One-sided AdaPT needs the far side too: those picks are its estimate of the false ones. */
function directionOf({ procedure, alternative }: Question): 1 | -1 | "either" {
  if (procedure === "adapt" || alternative === "two-sided") return "either";
  return alternative === "greater" ? 1 : -1;
}
