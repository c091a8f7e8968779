import { dot, mapSpectrum, Matrix, sandwich, times } from "../../numerics/linear.js";
import { clamp } from "../../statistics/totals.js";
import type { Measured } from "../measured.js";
import { strides, unitOf } from "./geometry.js";
import type { Scores } from "./release.js";
import type { ScoreModel, State } from "./state.js";

/** On the scale of the link: how far off a direction that nothing is known about may be. */
const UNKNOWN = 2;
/** A last step longer than this, beyond what its noise explains, has not converged. */
const LONG_STEP = 0.5;
/** Under separation every step is 1, so a step of this length could fall short by any amount. */
const LONGEST_READ = 0.9;
/** A contrast is withheld when more than this part of it lies along doubtful directions. */
const MOST_DOUBT = 0.25;

export type Doubt = "no information" | "no convergence";

/** One group's fitted model. */
export interface Fit {
  coefficients: number[];
  covariance: Matrix;
  /** A weighted sum of the coefficients, or why it cannot be given. */
  contrast(weights: number[]): Measured | Doubt;
  /** Whether each coefficient's last step may, for all its noise shows, be that of separation. */
  isRough: boolean[];
  scores: Scores;
}

/**
 * One Newton step from a point that was fixed before the round. Its error is H⁻¹ times the sum of
 * the sampling error of the score, the noise on the score, and the noise on H times the step: a
 * sandwich, as in Avella-Medina, Bradshaw and Loh 2023. What a straight step misses of the model's
 * curvature, and what directions without information may hide, are added as variances.
 */
export function solve(model: ScoreModel, state: State, scores: Scores): Fit {
  const { score, information, variance } = scores;
  const size = model.design.length;
  const visible = (2 + Math.sqrt(size)) * information.noise.stdDev + 1e-6 * state.people;
  const bread = mapSpectrum(information.value, (value) => (value > visible ? 1 / value : 0));
  const blind = mapSpectrum(information.value, (value) => Number(value <= visible));
  const step = times(bread, score.value);
  const hidden = sandwich(blind, unknownVariances(model, state));

  const squaredStep = dot(step, step) + hidden.trace();
  const noise = Matrix.eye(size, size, score.noise.variance).add(
    Matrix.eye(size, size, squaredStep)
      .add(Matrix.columnVector(step).mmul(Matrix.rowVector(step)))
      .mul(information.noise.variance / 2),
  );
  const fromNoise = sandwich(bread, noise);
  const meat = mapSpectrum(variance!.value, (value) => Math.max(0, value));
  const lengths = model.isLinear ? step.map(() => 0) : strides(model, state);
  const alongZ = sandwich(bread, meat).add(fromNoise).add(hidden);
  const noiseOf = fromNoise.diag().map(Math.sqrt);
  if (!model.isLinear) alongZ.add(curvature(step, noiseOf, lengths, state.stride, scores));

  const isMoving = step.map(
    (length, at) => Math.abs(length) > LONG_STEP / lengths[at]! + 3 * noiseOf[at]!,
  );
  const back = state.whitening.transpose();
  const coefficients = times(back, step).map((change, at) => state.coefficients[at]! + change);
  return {
    coefficients,
    covariance: sandwich(back, alongZ),
    isRough: step.map(
      (size, at) => lengths[at]! * (Math.abs(size) + 2 * noiseOf[at]!) > LONGEST_READ,
    ),
    scores,
    contrast(weights) {
      const along = times(state.whitening, weights);
      const most = MOST_DOUBT * dot(along, along);
      if (!(dot(along, times(blind, along)) < most)) return "no information";
      const moving = along.filter((_, at) => isMoving[at]);
      if (dot(moving, moving) > most) return "no convergence";
      const pull = times(bread, along);
      const total = dot(along, times(alongZ, along));
      const samplingVariance = Math.max(0, total - score.noise.variance * dot(pull, pull));
      return {
        estimate: dot(weights, coefficients),
        samplingVariance,
        noise: pull.map((weight) => ({ law: score.noise, weight })),
        varianceOfVariance:
          variance!.noise.variance * dot(pull, pull) ** 2 +
          (2 * samplingVariance ** 2) / Math.max(1, scores.people - size),
      };
    },
  };
}

function unknownVariances(model: ScoreModel, { whitening, stride }: State): Matrix {
  return Matrix.diag(
    model.design.map((column, at) => {
      const length = Math.max(stride, whitening.get(at, at) * unitOf(model, column));
      return ((UNKNOWN * model.linkUnit) / length) ** 2;
    }),
  );
}

/**
 * For the logit and for the log, a step of s on the scale of the link falls short by up to
 * −log(1 − s) − s. Each direction misses that much of its own step, lengthened by its noise, or a
 * part in proportion to the step that all people share; the intercept misses the shared step's.
 */
function curvature(
  step: number[],
  noise: number[],
  lengths: number[],
  stride: number,
  scores: Scores,
): Matrix {
  const shortfall = (s: number): number =>
    -Math.log(1 - Math.min(s, LONGEST_READ)) - Math.min(s, LONGEST_READ);
  const perPerson = dot(step, scores.score.value) / Math.max(1, scores.weight.value);
  const shared = stride * Math.sqrt(Math.max(0, perPerson));
  const misses = step.map((size, at) => {
    const own = lengths[at]! * (Math.abs(size) + noise[at]!);
    const beyond = Math.max(0, own - 1) / 2;
    const crossed = at === 0 ? shared ** 2 / stride : Math.abs(size) * shared;
    // In a balanced column as many people move down as up, and their shortfalls mostly cancel.
    const imbalance = at === 0 ? 1 : clamp(lengths[at]! / stride - 2, 0.5, 1);
    return Math.max((imbalance * (shortfall(own) + beyond)) / lengths[at]!, crossed / 2);
  });
  return Matrix.diag(misses.map((miss) => miss * miss));
}
