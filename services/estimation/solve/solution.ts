// A fit's estimates, with every source of their error.
import { dot, inverseOf, Matrix, sandwich, times } from "../../numerics/linear.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { total } from "../histograms.js";
import { form, type Joint, type Reading } from "../joint.js";
import { missed, type Combined } from "./combine.js";
import type { Fit } from "./fit.js";

/** Fewer people than this many standard deviations of the noise in their count give no estimate. */
const FEWEST_PEOPLE = 4;
/** A term is withheld when its variance is known to no better than this share of itself. */
const UNKNOWN_VARIANCE = 0.95;
const ROUGH_VARIANCE = 0.6;
/** A last step this long in a linear predictor, and well beyond its noise, has not converged. */
const UNSETTLED = { step: 0.6, deviations: 4 };
/** Standard errors in a linear predictor beyond which a normal law is a rough guide, and none at all. */
const WIDE = { rough: 1, useless: 4 };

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

export function solutionOf(fit: Fit, law: NoiseLaw): Solution {
  const { whitening, slope, information, model } = fit;
  const combined = fit.combined!;
  const inverse = inverseOf(slope);
  const influence = whitening.transpose().mmul(inverse);
  const step = times(inverse, combined.score);
  const estimates = times(whitening.transpose(), step).map(
    (change, at) => fit.coefficients[at]! + change,
  );
  const { meat: belief, unprojection } = fit.spread();
  const isSandwich = model.variance === "sandwich";
  const meat = isSandwich ? sandwich(unprojection, belief.floored(1)) : slope;
  const unsure = Matrix.diag(missed(fit.step, fit)).add(combined.noise);
  const error = Matrix.add(unsure, combined.allowance);
  const whole = Matrix.add(meat, error);
  const stepNoise = sandwich(inverse, combined.noise).diag();
  const isUnsettled = fit.leverage.map(
    (leverage, at) =>
      Math.abs(fit.step[at]!) * leverage > UNSETTLED.step &&
      Math.abs(fit.step[at]!) > UNSETTLED.deviations * Math.sqrt(stepNoise[at]!),
  );
  const errors = sandwich(inverse, whole)
    .diag()
    .map((variance, at) => Math.sqrt(variance) * fit.leverage[at]!);
  const isEmpty = fit.count.mean < Math.max(0.5, FEWEST_PEOPLE * Math.sqrt(fit.count.variance));

  function measure(weights: readonly number[]): Reading {
    const a = times(influence.transpose(), weights);
    const [sampling, noise, allowance] = [
      form(meat, a),
      form(unsure, a),
      form(combined.allowance, a),
    ];
    const variance = sampling + noise + allowance;
    // The variance aᵀ(B + N)a has a = J⁻ᵀc. It moves with the noise in J and, unless B is J, in B.
    const b = times(inverse, times(whole, a)).map(
      (value, at) => 2 * value - (isSandwich ? 0 : a[at]!),
    );
    const mixed = times(unprojection.transpose(), a);
    const varianceOfVariance =
      information.varianceOf(a, b) + (isSandwich ? belief.varianceOf(mixed, mixed) : 0);
    const direction = times(whitening, weights).map((part, at) => part ** 2 * inverse.get(at, at));
    const restsOn = (test: (at: number) => boolean): boolean =>
      total(direction.filter((_, at) => test(at))) > total(direction) / 2;
    const isUnknown =
      !(varianceOfVariance < (UNKNOWN_VARIANCE * variance) ** 2) ||
      restsOn((at) => errors[at]! > WIDE.useless);
    return {
      estimate: dot(weights, estimates),
      samplingVariance: sampling + allowance,
      noise: [{ law, weight: Math.sqrt(noise) / law.stdDev }],
      varianceOfVariance,
      allowance: allowance / variance,
      isRough:
        varianceOfVariance > (ROUGH_VARIANCE * variance) ** 2 ||
        restsOn((at) => errors[at]! > WIDE.rough),
      flaw:
        isEmpty || isUnknown
          ? "no information"
          : restsOn((at) => isUnsettled[at]!)
            ? "no convergence"
            : undefined,
    };
  }

  return {
    ...{ estimates, measure, law, influence, meat, whitening, information: slope },
    sampling: sandwich(influence, meat),
    noise: sandwich(influence, error),
    people: fit.count.mean,
    dispersion: {
      estimate: fit.dispersion,
      noise:
        Math.sqrt(
          (fit.meat?.variance.trace() ?? 0) + fit.dispersion ** 2 * information.variance.trace(),
        ) / slope.trace(),
    },
    probes: (first, count) => plainProbes(combined, first, count),
    scoreProbes: (first, count, place = 0) => scoreProbes(combined, first, count, place),
  };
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
