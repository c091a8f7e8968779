import { evidenceRange } from "../../numerics/moment-prior.js";
import type { Budget } from "../../privacy/budget.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { partitionEvidence } from "../../statistics/bayes-factors.js";
import type { Forecast } from "../define.js";
import type { Federation } from "../../estimation/federation.js";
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

/** Noise is in proportion to the evidence's range, so any design tells their ratio. */
const ANY_DESIGN = { reference: { df1: 1, df2: 1, priorScale: 1 }, truncation: 1 };

export function planTest(
  federation: Federation,
  { hypothesis: { selection, test, shape }, ...wishes }: Question,
  counted: number,
  budget: Budget,
): Plan {
  const noiseOf = ({ reference, truncation }: Omit<Design, "partitions">): NoiseLaw => {
    const probe = partitionEvidence({
      selection,
      test,
      partitions: [],
      reference,
      truncation,
      filler: 0,
    });
    return federation.noiseFor(probe, budget).evidence;
  };
  const [low, high] = evidenceRange(ANY_DESIGN.reference, ANY_DESIGN.truncation);
  const unitNoise = noiseOf(ANY_DESIGN).stdDev / (high - low);
  // Sizes within a few percent share one design.
  const people = 2 ** (Math.round(8 * Math.log2(Math.max(counted, shape.smallestPartition))) / 8);
  const { effectSize, alpha, partitions, truncation } = wishes;
  const sites = federation.sites.length;
  const design = tune({
    shape,
    people,
    sites,
    effectSize,
    alpha,
    unitNoise,
    partitions,
    truncation,
  });
  return { design, people, noise: noiseOf(design) };
}

export function forecastPower(
  { design, people, noise }: Plan,
  question: Question,
  effect: number,
): Forecast {
  const { partitions, truncation } = design;
  const noncentrality = (question.hypothesis.shape.information * people * effect ** 2) / partitions;
  const power = calibrationOf(design).power(noncentrality, question.alpha, noise);
  return forecastOf(power, { partitions, truncation, effect });
}

export function forecastOf(
  power: number,
  details: { effect: number; [more: string]: number },
): Forecast {
  const warning =
    `The test would find an effect of ${details.effect} about ${Math.round(100 * power)}% of the time. ` +
    "Give it more of the budget, or more people.";
  return {
    tooSmall: power < 0.5,
    warnings: power < 0.5 ? [warning] : [],
    details: { ...details, power },
  };
}
