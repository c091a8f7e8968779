// Missing covariates, by maximum likelihood (Ibrahim, "Incomplete data in generalized linear models").
import { z } from "zod";
import type { UnhashedFrame } from "../../data/site-data.js";
import { families } from "../../numerics/families.js";
import { designReader, designSchema } from "../design.js";
import type { AddRow } from "./propensity.js";
import type { Kernel } from "./response.js";
import { scratchRow } from "./scratch-row.js";
import type { Terms } from "./terms.js";

const index = z.int().min(0);
export const MAX_IMPUTED = 6;
export const MAX_IMPUTED_LEVELS = 8;
/** A row that would need more combinations of stand-in values is left out. */
const MAX_COMBINATIONS = 200;

/**
 * A model for one incomplete variable, given a design of complete and earlier ones. A number is
 * normal, with log σ as its last parameter. A factor follows a multinomial logit, and the level
 * after its last stands for missing.
 */
const imputedSchema = z.union([
  z.strictObject({ value: index, design: designSchema }),
  z.strictObject({
    factor: index,
    levels: z.int().min(2).max(MAX_IMPUTED_LEVELS),
    design: designSchema,
  }),
]);
export const imputeSchema = z.array(imputedSchema).min(1).max(MAX_IMPUTED);
export type Imputed = z.infer<typeof imputedSchema>;

export const parametersOf = (one: Imputed): number =>
  "value" in one ? one.design.length + 1 : one.design.length * (one.levels - 1);

/** Gauss–Hermite nodes and weights for a standard normal. */
const NODES = [-2.856970014, -1.35562618, 0, 1.35562618, 2.856970014];
const NODE_WEIGHTS = [0.011257411, 0.222075922, 0.533333333, 0.222075922, 0.011257411];

/** One variable's model, on the scratch row. */
interface Part {
  choices: number;
  isMissing(): boolean;
  /** Fills in the variable if a choice is given. Gives the log chance of the row's value. */
  fill(choice: number | undefined): number;
  add(weight: number): void;
}

interface Setting {
  frame: UnhashedFrame;
  terms: Terms;
  /** The rest of the equation, on a frame whose rows lack nothing. */
  modelOn(frame: UnhashedFrame): Kernel;
  /** How many of the parameters, from the first, are the likelihood's. The others are of later stages. */
  likelihood: number;
}

/**
 * A row with gaps stands for every combination of stand-in values, each weighted by its chance given
 * the rest of the row and its outcome. The information is the mean over those, less the variance of
 * their scores (Louis, "Finding the observed information matrix when using the EM algorithm"). So
 * intervals allow for what is missing. Those chances move with the likelihood's parameters, so a
 * later stage's derivative by them likewise loses the covariance of the two scores.
 */
export function imputing(
  imputed: Imputed[],
  { frame, terms, modelOn, likelihood }: Setting,
): AddRow {
  const { scratch, copy } = scratchRow(frame);
  const model = modelOn(scratch);
  let end = 0;
  const parts = imputed.map((one) => {
    const first = (end += parametersOf(one)) - parametersOf(one);
    return "value" in one ? normal(one, scratch, terms, first) : logit(one, scratch, terms, first);
  });
  const chances = new Float64Array(MAX_COMBINATIONS);
  const [start, own, later] = [terms.newVector(), terms.newVector(), terms.newVector()];
  /** Adds weight · ssᵀ, s being what the score has gained, in the likelihood's columns. */
  const addGainSince = (earlier: Float64Array, weight: number): void => {
    for (let at = 0; at < terms.size; at++)
      (at < likelihood ? own : later)[at] = terms.score[at]! - earlier[at]!;
    terms.addInformation(own, weight);
    if (likelihood < terms.size) terms.addBetween(later, own, weight);
  };
  const dearest = frame.isRehearsal && dearestGaps(parts);
  return (row, weight) => {
    copy(row);
    const counts = dearest ?? parts.map((part) => (part.isMissing() ? part.choices : 0));
    const combinations = combinationsOf(counts);
    if (combinations > MAX_COMBINATIONS) return;
    const fill = (combination: number): number => {
      let [logChance, rest] = [0, combination];
      for (const [at, count] of counts.entries()) {
        logChance += parts[at]!.fill(count ? rest % count : undefined);
        rest = Math.floor(rest / (count || 1));
      }
      return logChance;
    };
    let [largest, total] = [-Infinity, 0];
    for (let at = 0; at < combinations; at++) {
      largest = Math.max(largest, (chances[at] = fill(at) + model.logLikelihood(0)));
    }
    for (let at = 0; at < combinations; at++)
      total += chances[at] = Math.exp(chances[at]! - largest);
    start.set(terms.score);
    for (let at = 0; at < combinations; at++) {
      const share = dearest ? 1 / combinations : (weight * chances[at]!) / total;
      if (!(share > 1e-12)) continue;
      const earlier = terms.score.slice();
      fill(at);
      for (const part of parts) part.add(share);
      model.add(0, share);
      if (combinations > 1) addGainSince(earlier, -1 / share);
    }
    if (combinations > 1 && weight > 0) addGainSince(start, 1 / weight);
  };
}

/** `counts` has each variable's number of stand-in values, or 0 where it is not missing. */
const combinationsOf = (counts: number[]): number =>
  counts.reduce((product, count) => product * (count || 1), 1);

/** The gaps that make a row the most work. How many real rows have them must not show in a sum's time. */
function dearestGaps(parts: Part[]): number[] {
  return Array.from({ length: 2 ** parts.length }, (_, gaps) =>
    parts.map(({ choices }, at) => ((gaps >> at) & 1) * choices),
  )
    .filter((counts) => combinationsOf(counts) <= MAX_COMBINATIONS)
    .reduce((most, counts) => (combinationsOf(counts) > combinationsOf(most) ? counts : most));
}

function normal(
  { value, design }: Extract<Imputed, { value: number }>,
  scratch: UnhashedFrame,
  terms: Terms,
  first: number,
): Part {
  const read = designReader(design, scratch);
  const [x, z] = [terms.newVector(), terms.newVector()];
  const [columns, cell] = [x.subarray(first), scratch.values[value]!];
  const last = first + design.length;
  const sigma = families.poisson.mean(terms.coefficients[last]!);
  const axis = terms.axis(last);
  let residual = 0;
  return {
    choices: NODES.length,
    isMissing: () => Number.isNaN(cell[0]),
    fill(choice) {
      read(0, columns);
      const mean = terms.predictor(x);
      if (choice !== undefined) cell[0] = mean + sigma * NODES[choice]!;
      residual = (cell[0]! - mean) / sigma;
      return choice === undefined ? -(residual ** 2) / 2 : Math.log(NODE_WEIGHTS[choice]!);
    },
    add(weight) {
      terms.addScore(terms.whiten(x, z), (weight * residual) / sigma);
      terms.addInformation(z, weight / sigma ** 2);
      terms.addScore(axis, weight * (residual ** 2 - 1));
      terms.addInformation(axis, 2 * weight);
    },
  };
}

function logit(
  { factor, levels, design }: Extract<Imputed, { factor: number }>,
  scratch: UnhashedFrame,
  terms: Terms,
  first: number,
): Part {
  const read = designReader(design, scratch);
  const cell = scratch.factors[factor]!;
  // The design in the place of each level's coefficients. The first level has none.
  const xs = Array.from({ length: levels }, () => terms.newVector());
  const zs = xs.map(() => terms.newVector());
  const [mean, apart] = [terms.newVector(), terms.newVector()];
  const chances = new Float64Array(levels);
  return {
    choices: levels,
    isMissing: () => cell[0]! >= levels,
    fill(choice) {
      let total = 0;
      for (let level = 0; level < levels; level++) {
        if (level > 0) read(0, xs[level]!.subarray(first + (level - 1) * design.length));
        total += chances[level] = families.poisson.mean(terms.predictor(xs[level]));
      }
      for (let level = 0; level < levels; level++) chances[level]! /= total;
      if (choice !== undefined) cell[0] = choice;
      return Math.log(chances[cell[0]!]!);
    },
    add(weight) {
      mean.fill(0);
      for (const [level, z] of zs.entries()) {
        terms.whiten(xs[level], z);
        for (let at = 0; at < terms.size; at++) mean[at]! += chances[level]! * z[at]!;
      }
      for (const [level, z] of zs.entries()) {
        for (let at = 0; at < terms.size; at++) apart[at] = z[at]! - mean[at]!;
        if (level === cell[0]) terms.addScore(apart, weight);
        terms.addInformation(apart, weight * chances[level]!);
      }
    },
  };
}
