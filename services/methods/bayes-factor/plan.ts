import type { Budget } from "../../privacy/budget.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { partitionEvidence } from "../../statistics/bayes-factors.js";
import type { Forecast } from "../define.js";
import type { Federation } from "../federation.js";
import { calibrationOf } from "./calibrate.js";
import type { Fields } from "./fields.js";
import type { Hypothesis } from "./hypothesis.js";
import { tune, type Design } from "./tune.js";

/** A study's question, with all that is fixed before any data are touched. */
export interface Question extends Pick<Fields, "effectSize" | "partitions" | "truncation"> {
  hypothesis: Hypothesis;
  alpha: number;
}

export interface Plan {
  design: Design;
  people: number;
  noise: NoiseLaw;
}

export function planTest(
  federation: Federation,
  { hypothesis: { selection, test, shape }, ...wishes }: Question,
  counted: number,
  budget: Budget,
): Plan {
  const reference = { df1: 1, df2: 1, priorScale: 1 };
  const probe = partitionEvidence({ selection, test, partitions: [], reference, truncation: 1, filler: 0 });
  const unit = federation.noiseFor(probe, budget).evidence;
  // Sizes within a few percent share one design.
  const people = 2 ** (Math.round(8 * Math.log2(Math.max(counted, shape.smallestPartition))) / 8);
  const { effectSize, alpha, partitions, truncation } = wishes;
  const sites = federation.sites.length;
  const design = tune({ shape, people, sites, effectSize, alpha, unitNoise: unit.stdDev, partitions, truncation });
  return { design, people, noise: unit.scaled(design.truncation) };
}

export function forecastPower({ design, people, noise }: Plan, question: Question, effect: number): Forecast {
  const { partitions, truncation } = design;
  const noncentrality = (question.hypothesis.shape.information * people * effect ** 2) / partitions;
  const power = calibrationOf(design).power(noncentrality, question.alpha, noise);
  const warning =
    `The test would find an effect of ${effect} about ${Math.round(100 * power)}% of the time. ` +
    "Give it more of the budget, or more people.";
  return { warnings: power < 0.5 ? [warning] : [], details: { partitions, truncation, effect, power } };
}
