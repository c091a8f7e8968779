/**
 * A Bayes factor from one test on everyone's noisy sums. Its p-value includes the noise, and is
 * mapped to the statistic that would give it without. Noise also dilutes an effect, so the prior on
 * that statistic's noncentrality shrinks by the share of its variance that is sampling.
 */
import type { Engine } from "../../estimation/engine.js";
import { chiSquare } from "../../numerics/distributions.js";
import type { NoiseLaw } from "../../privacy/law.js";
import type { Federation } from "../../estimation/federation.js";
import { logBayesFactor, shareAt } from "../../numerics/moment-prior.js";
import type { Budget } from "../../privacy/budget.js";
import type { Findings } from "../../results/result.js";
import type { BayesFactorDetails } from "./details.js";
import type { Question } from "./plan.js";
import { curveOf, factorRow, TERM } from "./row.js";

export interface Evidence extends Pick<Findings, "people"> {
  warnings: string[];
  test?: {
    pValue: number;
    /** On the scale of F. It stands in where the p-value is too small to hold. */
    statistic: number;
    df1: number;
    df2: number;
    /** The noncentrality at an effect size of 1. */
    information: number;
  };
}

export type SumsTest = (
  federation: Federation,
  budget: Budget,
  engine: Engine,
) => Promise<Evidence>;

const SMALLEST_P = 1e-100;

export function findingsFromSums(
  { hypothesis, effectSize, alpha }: Question,
  { test, people, warnings }: Evidence,
): Findings<BayesFactorDetails> {
  const mechanism = "sums";
  if (!test)
    return { estimates: [{ term: TERM }], people, warnings, details: { mechanism, reject: false } };
  const { pValue, statistic, df1, df2, information } = test;
  const logFactorOf = (share: number, effect = effectSize): number =>
    logBayesFactor(share, { df1, df2, priorScale: (information * effect ** 2) / (df1 + 1) });
  const unmapped = pValue < SMALLEST_P ? 1 / (1 + df2 / (df1 * statistic)) : 0;
  const share = Math.max(shareAt(pValue, test), unmapped);
  const log = logFactorOf(share);
  return {
    estimates: [{ ...factorRow(log), statistic: log, pValue }],
    people,
    warnings,
    details: {
      mechanism,
      null: hypothesis.statement,
      reject: pValue <= alpha,
      meanLogBayesFactor: log,
      cutoff: logFactorOf(shareAt(alpha, test)),
      partitions: 1,
      effectSize,
      curve: curveOf(effectSize, (effect) => logFactorOf(share, effect)),
    },
  };
}

/**
 * The noise's variance in a sum of normal values, over that in a count on the whole budget: the
 * clamp lies about four deviations out, and the search for it takes over half of the budget. A
 * part of a pure budget costs the square.
 */
const NOISE_IN_SUM = { gaussian: 42, laplace: 450 };
/** A linear model's fit takes about this many such sums for each term tested. */
const SUMS_A_TERM = 1.7;

/** Roughly, for a forecast, with Patnaik's approximation to the noncentral χ². */
export function powerFromSums(
  { hypothesis: { shape, test }, alpha }: Question,
  people: number,
  effect: number,
  countNoise: NoiseLaw,
): number {
  const { df1 } = shape;
  const sums = test.kind === "regression" ? SUMS_A_TERM * df1 : 1 / Math.sqrt(shape.information);
  const copies = test.kind === "table" ? 2 * (df1 + 1) : sums * NOISE_IN_SUM[countNoise.kind];
  const shift =
    (shape.information * (people * effect) ** 2) / (people + copies * countNoise.variance);
  const scale = (df1 + 2 * shift) / (df1 + shift);
  return chiSquare.survival(chiSquare.upperQuantile(alpha, df1) / scale, (df1 + shift) / scale);
}
