// A fit's estimates, with every source of their error. `bench/models` checks these constants' coverage.
import { dot, inverseLower, inverseOf, Matrix, sandwich, times } from "../../numerics/linear.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { total } from "../histograms.js";
import { form, type Joint, type Reading } from "../joint.js";
import { Belief } from "./belief.js";
import type { Clips } from "./clips.js";
import { missed, type Combined } from "./combine.js";
import type { Fit } from "./fit.js";
import { outcomeStage } from "./model.js";
import { stepNoise } from "./step.js";

/** Fewer people than this many standard deviations of the noise in their count give no estimate. */
const FEWEST_PEOPLE = 4;
/** The error of a term's variance, as a share of it, beyond which its interval is rough, and withheld. */
const DOUBT = { rough: 0.6, useless: 0.95 };
/** The prior on a level's last step, in a linear predictor. A term that rests on it by more is withheld. */
const LEVEL_PRIOR = { stdDev: 1.8, mostShare: 0.4 };
/** How far a score's variance is thought to be from the model's, on and off its diagonal and between stages. */
const MEAT_PRIOR = { on: 0.6, off: 0.3, stacked: 0.7 };
/** A tail is long if clipped scores overshoot by this share, and this share of a term's variance allows for it. */
const LONG_TAIL = { overshoot: 0.7, allowance: 0.2 };
/** A last step this long in a linear predictor, and well beyond its noise, has not converged. */
const UNSETTLED = { step: 0.6, deviations: 4 };
/** Standard errors in a linear predictor beyond which a normal law is a rough guide, and none at all. */
const WIDE = { rough: 1, useless: 4, noise: 1.5 };
/** A rough term is withheld unless its information stands this many standard deviations from none. */
const UNSEEN = 3;
/** Signs of separation: log odds that move so far over a column's deviation, or a level so far off with under one event's information. */
const SEPARATED = { slope: 15, level: 5 };
/** A fit that ends with this share of people clipped never found its scale. */
const MOST_CLIPPED = 0.35;

export interface Solution extends Joint {
  people: number;
  /** The kind of noise that was added. */
  law: NoiseLaw;
  /** The score's variance over its information in the outcome's stage, with its noise's deviation. */
  dispersion: { estimate: number; noise: number };
  /** Takes a whitened score to the change in the coefficients that it asks for. */
  influence: Matrix;
  /** The information and the score's variance over samples, whitened, and the whitening itself. */
  information: Matrix;
  meat: Matrix;
  whitening: Matrix;
  /** The probes from `first` on, averaged over the rounds as the scores are. */
  probes(first: number, count: number): { values: number[]; variance: number };
  /** The same for probes that are whitened as a score of `count` parameters from `place` on. */
  scoreProbes(first: number, count: number, place?: number): { values: number[]; noise: Matrix };
}

export function solutionOf(
  fit: Fit,
  law: NoiseLaw,
  { overshoot, clipped, isSkewed }: Pick<Clips, "overshoot" | "clipped" | "isSkewed">,
): Solution {
  const { whitening, slope, information, model, leverage } = fit;
  const combined = fit.combined!;
  const noises = stepNoise(fit, combined);
  // A later stage is freed of a first stage's error only to first order, so the noise in that counts as a step.
  const distance = fit.step.map((length, at) =>
    model.parameters[at]!.mass
      ? Math.hypot(length, Math.min(noises[at]!, 1 / leverage[at]!))
      : length,
  );
  const unsure = Matrix.diag(missed(distance, fit)).add(combined.noise);
  const { inverse, prior } = guardedInverse(fit, unsure);
  const influence = whitening.transpose().mmul(inverse);
  const estimates = times(influence, combined.score).map(
    (change, at) => fit.coefficients[at]! + change,
  );
  const isSandwich = model.variance === "sandwich";
  const [belief, unprojection] = [meatOf(fit), inverseLower(fit.projection)];
  const meat = isSandwich ? sandwich(unprojection, belief.floored(1)) : slope;
  const error = Matrix.add(unsure, combined.allowance);
  const whole = Matrix.add(meat, error);
  const covariance = sandwich(inverse, whole).add(prior).diag();
  // Noise counts for more, since it can hide that all of a level's people have one outcome.
  const ofNoise = sandwich(inverse, unsure).diag();
  const errors = covariance.map(
    (variance, at) => Math.sqrt(variance + WIDE.noise * ofNoise[at]!) * leverage[at]!,
  );
  const isUnsettled = noises.map(
    (noise, at) =>
      Math.abs(fit.step[at]!) >
      Math.max(UNSETTLED.step / leverage[at]!, UNSETTLED.deviations * noise),
  );
  const { isLinear } = model.stages[outcomeStage(model)]!;
  const isEmpty = fit.count.mean < Math.max(0.5, FEWEST_PEOPLE * Math.sqrt(fit.count.variance));

  function measure(weights: readonly number[]): Reading {
    const whitened = times(whitening, weights);
    const a = times(inverse.transpose(), whitened);
    const [sampling, noise, ofPrior] = [form(meat, a), form(unsure, a), form(prior, whitened)];
    const allowance = form(combined.allowance, a);
    const variance = sampling + noise + ofPrior + allowance;
    // The variance aᵀ(B + N)a has a = J⁻ᵀc. It moves with the noise in J and, unless B is J, in B.
    const b = times(inverse, times(whole, a)).map(
      (value, at) => 2 * value - (isSandwich ? 0 : a[at]!),
    );
    const mixed = times(unprojection.transpose(), a);
    const varianceOfVariance =
      information.varianceOf(a, b) + (isSandwich ? belief.varianceOf(mixed, mixed) : 0);
    const doubt = Math.sqrt(varianceOfVariance) / variance;
    const parts = whitened.map((part, at) => part ** 2 * covariance[at]!);
    const restsOn = (test: (at: number) => boolean): boolean =>
      total(parts.filter((_, at) => test(at))) > total(parts) / 2;
    // What a unit of the sum is worth in a predictor, or in a linear model's residuals, as first guessed.
    const inPredictor =
      1 /
      Math.hypot(...times(model.whitening, weights)) /
      Math.sqrt(model.mass * (isLinear ? fit.dispersion : 1));
    const isUnknown =
      !(doubt < DOUBT.useless) ||
      ofPrior > LEVEL_PRIOR.mostShare * variance ||
      restsOn((at) => errors[at]! > WIDE.useless) ||
      (Math.sqrt(variance) * inPredictor > WIDE.rough &&
        information.varianceOf(a, a) > (form(slope, a) / UNSEEN) ** 2);
    const change = dot(
      weights,
      estimates.map((value, at) => value - model.parameters[at]!.start),
    );
    const [only, ...others] = model.parameters.filter((_, at) => weights[at] !== 0);
    const level = only?.isOutcome && others.length === 0 ? only.step / Math.hypot(...weights) : 0;
    const isSeparated =
      !isLinear &&
      ((!model.isLog && Math.abs(change) * inPredictor > SEPARATED.slope) ||
        (Math.abs(change) * level > SEPARATED.level && sampling * level ** 2 > 1));
    return {
      estimate: dot(weights, estimates),
      samplingVariance: sampling + ofPrior + allowance,
      noise: [{ law, weight: Math.sqrt(noise) / law.stdDev }],
      varianceOfVariance,
      isLongTailed:
        isSkewed || (allowance > LONG_TAIL.allowance * variance && overshoot > LONG_TAIL.overshoot),
      isRough: doubt > DOUBT.rough || restsOn((at) => errors[at]! > WIDE.rough),
      flaw:
        isEmpty || isUnknown
          ? "no information"
          : isSeparated || clipped > MOST_CLIPPED || restsOn((at) => isUnsettled[at]!)
            ? "no convergence"
            : undefined,
    };
  }

  const ofTraces =
    (fit.meat?.variance.trace() ?? 0) + fit.dispersion ** 2 * information.variance.trace();
  return {
    ...{ estimates, measure, law, influence, meat, whitening, information: slope },
    sampling: sandwich(influence, meat),
    noise: sandwich(influence, error).add(sandwich(whitening.transpose(), prior)),
    people: fit.count.mean,
    dispersion: { estimate: fit.dispersion, noise: Math.sqrt(ofTraces) / slope.trace() },
    probes: (first, count) => plainProbes(combined, first, count),
    scoreProbes: (first, count, place = 0) => scoreProbes(combined, first, count, place),
  };
}

/**
 * The matrix G that takes the score to the last step. It is J⁻¹, but for levels whose score is mostly
 * noise: there a wide prior holds the step back, or that noise would spread to every other term. `prior`
 * is the covariance of what G leaves untaken.
 */
function guardedInverse(
  { slope, reach, model, size }: Fit,
  noise: Matrix,
): { inverse: Matrix; prior: Matrix } {
  const precisions = reach.map((own, at) =>
    model.parameters[at]!.step > 0 ? (own / LEVEL_PRIOR.stdDev) ** 2 : 0,
  );
  // G = (I + SΠ)⁻¹J⁻¹, where S is the noise in a whole step and Π the prior's precision.
  const plain = inverseOf(slope);
  const spread = sandwich(plain, noise);
  const kept = inverseOf(spread.mmul(Matrix.diag(precisions)).add(Matrix.eye(size)));
  return { inverse: kept.mmul(plain), prior: sandwich(kept.mmul(spread), Matrix.diag(precisions)) };
}

/** The projected score's variance: as released, drawn towards its dispersion times the information. */
function meatOf(fit: Fit): Belief {
  const { stage, slope } = fit;
  const dispersions = fit.dispersions();
  const diagonal = slope.diag().map((value, at) => value * dispersions[stage[at]!]!);
  const cells = (cell: (row: number, column: number, isWithin: boolean) => number): Matrix =>
    new Matrix(
      stage.map((own, row) => stage.map((other, column) => cell(row, column, own === other))),
    );
  const prior = new Belief(
    cells((row, column, isWithin) =>
      isWithin ? slope.get(row, column) * dispersions[stage[row]!]! : 0,
    ),
    cells((row, column, isWithin) => {
      const share = isWithin ? MEAT_PRIOR[row === column ? "on" : "off"] : MEAT_PRIOR.stacked;
      return share ** 2 * diagonal[row]! * diagonal[column]!;
    }),
  );
  return fit.meat ? prior.with(fit.meat) : prior;
}

function plainProbes(
  { rounds }: Combined,
  first: number,
  count: number,
): ReturnType<Solution["probes"]> {
  const values = Array.from({ length: count }, (_, at) =>
    total(rounds.map(({ share, round }) => share * round.probes[first + at]!)),
  );
  return { values, variance: total(rounds.map(({ share, round }) => share ** 2 * round.variance)) };
}

function scoreProbes(
  { rounds }: Combined,
  first: number,
  count: number,
  place: number,
): ReturnType<Solution["scoreProbes"]> {
  const values = Array.from({ length: count }, () => 0);
  const noise = Matrix.zeros(count, count);
  for (const { share, change, round } of rounds) {
    const part = change.subMatrix(place, place + count - 1, place, place + count - 1).mul(share);
    times(part, round.probes.subarray(first, first + count)).forEach(
      (value, at) => (values[at]! += value),
    );
    noise.add(part.mmul(part.transpose()).mul(round.variance));
  }
  return { values, noise };
}
