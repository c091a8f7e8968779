/**
 * The papers' procedures, for one trusted holder of p-values. They are private only if the declared
 * sensitivity is true, which nothing here can check; the `discoveries` method enforces its own.
 */
import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { normal } from "../../numerics/distributions.js";
import { parseInput } from "../../base/parse.js";
import { Budget, privacySchema } from "../../privacy/budget.js";
import { describeCost, type ShownCost } from "../../privacy/cost.js";
import { Entropy, systemEntropy } from "../../privacy/entropy.js";
import { lawOf, type NoiseLaw } from "../../privacy/law.js";
import { calibrate, drawShares } from "../../privacy/noise.js";
import { selectTop } from "../../privacy/selection.js";
import { sensitivityOf } from "../../statistics/layout.js";
import { clamp } from "../../statistics/totals.js";
import { adapt } from "./adapt.js";
import { adjust } from "./adjust.js";
import type { Covariate } from "./basis.js";
import { fdrField, MAX_COVARIATES } from "./fields.js";

/** Normal scores are clamped alike on both sides, about where a p-value rounds to 1. */
const LARGEST_SCORE = 8;
/** Integer units in one sensitivity, at least. */
const RESOLUTION = 2 ** 10;

const common = z.strictObject({
  /** The most that one person moves any one transformed p-value. */
  sensitivity: z.number().min(1e-9).max(1e3),
  privacy: privacySchema,
  fdr: fdrField,
  /** The source of noise. Default: the operating system's. */
  entropy: z.instanceof(Entropy).optional(),
});
const picks = z.int().min(1);
/** The paper's ν: the sensitivity need not hold below it. Default: half of fdr/m. */
const floor = z.number().min(1e-300).max(1).optional();
const covariate = z.custom<Covariate>(
  (value) => Array.isArray(value) || ArrayBuffer.isView(value),
  "must be an array with one value for each p-value",
);

const adaptOptions = common.extend({
  picks: picks.default(500),
  sideInformation: z.array(covariate).max(MAX_COVARIATES).default([]),
});
const bhqOptions = common.extend({ picks: picks.default(100), floor });
const bonferroniOptions = common.extend({ floor });

export type DpAdaptOptions = z.input<typeof adaptOptions>;
export type PrivateBhqOptions = z.input<typeof bhqOptions>;
export type PrivateBonferroniOptions = z.input<typeof bonferroniOptions>;

export interface PrivateDiscoveries {
  /** Positions in the input with their noisy p-values, the smallest first. */
  discoveries: { index: number; pValue: number }[];
  privacy: ShownCost;
}

/**
 * DP-AdaPT (Xia and Cai). `sensitivity` bounds the change in Φ⁻¹(p). Picks go by the size of that
 * score and the noise is symmetric, so a null p-value and its mirror image are treated alike.
 */
export function dpAdapt(pValues: ArrayLike<number>, options: DpAdaptOptions): PrivateDiscoveries {
  const settings = parseInput(adaptOptions, options, "dpAdapt");
  const scores = checked(pValues).map((p) =>
    clamp(normal.quantile(p), -LARGEST_SCORE, LARGEST_SCORE),
  );
  if (settings.sideInformation.some(({ length }) => length !== scores.length)) {
    throw new BadInput("dpAdapt: each array of sideInformation needs one value for each p-value");
  }
  const { indices, values, noise } = peel(scores, Math.abs, settings);
  const law = noise.plusNormal(1);
  const noisy = new Float64Array(scores.length).fill(NaN);
  indices.forEach((index, at) => (noisy[index] = law.cdf(values[at]!)));
  const found = adapt(noisy, settings.fdr, settings.sideInformation);
  return report(
    found.map((index) => ({ index, pValue: noisy[index]! })),
    settings,
  );
}

/**
 * PrivateBHq (Dwork, Su and Zhang). `sensitivity` bounds the change in ln max(p, floor). It bounds
 * the paper's FDR_k, the rate over outcomes with k ≥ 2 false discoveries, by C_k·fdr + fdr/10.
 */
export function privateBhq(
  pValues: ArrayLike<number>,
  options: PrivateBhqOptions,
): PrivateDiscoveries {
  const settings = parseInput(bhqOptions, options, "privateBhq");
  return onLogScale(checked(pValues), settings, "bh", settings.fdr);
}

/**
 * Private Bonferroni, with the sensitivity of `privateBhq`. The chance of any false discovery is at
 * most `fdr`: a tenth of it for the noise, and the rest for the tests.
 */
export function privateBonferroni(
  pValues: ArrayLike<number>,
  options: PrivateBonferroniOptions,
): PrivateDiscoveries {
  const settings = {
    ...parseInput(bonferroniOptions, options, "privateBonferroni"),
    picks: Infinity,
  };
  return onLogScale(checked(pValues), settings, "bonferroni", 0.9 * settings.fdr);
}

type Settings = z.output<typeof bhqOptions>;

function onLogScale(
  pValues: Float64Array,
  settings: Settings,
  procedure: "bh" | "bonferroni",
  level: number,
): PrivateDiscoveries {
  const { fdr, floor = fdr / 2 / pValues.length } = settings;
  const logs = pValues.map((p) => Math.log(Math.max(p, floor)));
  const { indices, values, noise } = peel(logs, (log) => -log, settings);
  // But for a chance of fdr/10, no noise takes off more than this, so no p-value is understated.
  const margin = noise.radius(1 - fdr / 5 / indices.length);
  const upper = values.map((log) => Math.min(1, Math.exp(log + margin)));
  const adjusted = adjust(upper, pValues.length, procedure);
  const released = indices.map((index, at) => ({ index, pValue: upper[at]! }));
  return report(
    released.filter((_, at) => adjusted[at]! <= level),
    settings,
  );
}

/**
 * Half the budget picks the most promising scores by the exponential mechanism, and half releases
 * them; where all are wanted, all of it releases them. `promise` moves no further than its score.
 */
function peel(
  scores: Float64Array,
  promise: (score: number) => number,
  { sensitivity, privacy, picks, entropy = systemEntropy() }: Settings,
): { indices: number[]; values: Float64Array; noise: NoiseLaw } {
  const unit = RESOLUTION / 2 ** Math.floor(Math.log2(sensitivity));
  const boundsOf = (touched: number): { l1: number; l2: number } =>
    sensitivityOf(
      { l1: sensitivity * touched, l2: sensitivity * Math.sqrt(touched), touched, unit },
      1,
    );
  const fixed = scores.map((score) => Math.round(score * unit));
  const picksAll = picks >= scores.length;
  const budget = Budget.of(privacy).share(picksAll ? 1 : 0.5);
  const indices = picksAll
    ? [...scores.keys()]
    : selectTop(fixed.map(promise), boundsOf(1).l1, picks, budget, entropy);
  const noise = calibrate(boundsOf(indices.length), budget, 1);
  const values = Float64Array.from(indices, (index) => fixed[index]!);
  drawShares(noise, 1, values, entropy);
  return {
    indices,
    values: values.map((units) => units / unit),
    noise: lawOf(noise, { shares: 1, honest: 1 }, unit),
  };
}

function checked(pValues: ArrayLike<number>): Float64Array {
  const list = Array.from(pValues ?? []);
  if (list.length > 0 && list.every((p) => typeof p === "number" && p >= 0 && p <= 1)) {
    return Float64Array.from(list);
  }
  throw new BadInput("p-values must be a list of one or more numbers from 0 to 1");
}

function report(
  discoveries: PrivateDiscoveries["discoveries"],
  { privacy }: Settings,
): PrivateDiscoveries {
  const budget = Budget.of(privacy);
  return {
    discoveries: discoveries.sort((a, b) => a.pValue - b.pValue),
    privacy: describeCost(budget.cost, budget.delta),
  };
}
