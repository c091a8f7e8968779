// Every round counts: each gives the score at one point, and together they give it at the last.
import { inverseLower, inverseOf, Matrix, sandwich, times } from "../../numerics/linear.js";
import { total } from "../histograms.js";
import type { Belief } from "./belief.js";
import type { Model } from "./model.js";
import { STEP } from "./tuning.js";

/**
 * A Newton step δ misses coordinate j of the score by terms in ℓδ², where ℓ is how far a unit step
 * moves the linear predictor: in δⱼ², in δⱼ|δ|, and in a share of |δ|². Each factor is ½ at most, under
 * a log link. A parameter of spread takes all of |δ|². `bench/models` shows the coverage that these give.
 */
const CURVATURE = { own: 0.35, crossed: 0.4, shared: 0.4, spread: 1 };

/** A round's totals for one group, in the whitening that it was asked in. */
export interface Round {
  coefficients: number[];
  whitening: Matrix;
  /** Takes what was released back to the score: the inverse of the round's mixing. */
  unmixing: Matrix;
  score: number[];
  probes: Float64Array;
  /** The variance of the noise in each released cell. */
  variance: number;
  /** The variance of what the equation's inputs leave wrong in each coordinate of the score. */
  inputError: number[];
  /** The bias that clipping may have left in each released cell, as a standard deviation, if scores were `growth` times as large as was thought. */
  allowance(growth: number): number[];
  /** The factors on the score's coordinates, over the root mean square that they were thought to give it. */
  scales: number[];
}

export interface Position {
  model: Model;
  coefficients: number[];
  whitening: Matrix;
  information: Belief;
  /** The information, made invertible. */
  slope: Matrix;
  people: number;
  /** How far a unit step along each coordinate moves the predictor of those whom it concerns; 0 in a linear stage. */
  leverage: number[];
  /** The same, and in a linear stage that in standard deviations of the residuals. */
  reach: number[];
  /** The variance of a person's score, in each coordinate. */
  spreads: number[];
  /** For each coordinate of a linear stage, the standard deviation of its residuals; else 1. */
  units: number[];
  /** The leverage of a step that concerns everyone. 0 for a linear model. */
  curvature: number;
  /** How fast a row's weight changes with its predictor, relative to itself. */
  skew: number;
}

export interface Combined {
  /** The score at the position, and the covariance of its error. */
  score: number[];
  noise: Matrix;
  /** The covariance that allows for clipping. Rounds share that bias, so it is not averaged away. */
  allowance: Matrix;
  /** Each round's share in the result, and the matrix that takes its vectors to the position's. */
  rounds: { share: number; change: Matrix; round: Round }[];
}

/** The variance of what a straight step of `step` misses of the score, in each coordinate. */
export function missed(step: number[], position: Position): number[] {
  const { information, slope, people, leverage, curvature, skew, units } = position;
  const own = step.map((length, at) => (length ** 2 * slope.get(at, at)) / people);
  // A step in a linear stage bends nothing by itself.
  const whole = total(own.filter((_, at) => leverage[at]! > 0));
  return step.map((_, at) => {
    const ofSlope = total(step.map((length, k) => information.variance.get(at, k) * length ** 2));
    if (curvature === 0) return ofSlope;
    const part = position.model.parameters[at]!.isSpread
      ? CURVATURE.spread
      : CURVATURE.shared / Math.sqrt(step.length);
    const shared = part * units[at]! * whole * Math.sqrt(slope.get(at, at) / people);
    const others = leverage[at]! > 0 ? Math.max(0, whole - own[at]!) : whole;
    const crossed = CURVATURE.crossed * Math.sqrt(own[at]! * others);
    // A rare level's people may be far from the others, whatever the skew is among those.
    const ownSkew = leverage[at]! > STEP.rare * curvature ? 1 : skew;
    const parts = [
      CURVATURE.own * ownSkew * leverage[at]! * own[at]!,
      skew * curvature * crossed,
      skew * curvature * shared,
    ];
    return ofSlope + (people * Math.hypot(...parts)) ** 2;
  });
}

/** Carries each round's score to the position along the information, and averages them by precision. */
export function combine(rounds: readonly Round[], position: Position): Combined {
  const { whitening, coefficients, slope, spreads } = position;
  const toWhitened = inverseLower(whitening).transpose();
  const parts = rounds.map((round) => {
    const change = whitening.mmul(inverseLower(round.whitening));
    const gap = coefficients.map((value, at) => value - round.coefficients[at]!);
    const step = times(toWhitened, gap);
    const fall = times(slope, step);
    const loading = change.mmul(round.unmixing);
    const square = loading.mmul(loading.transpose());
    const error = Matrix.mul(square, round.variance)
      .add(sandwich(change, Matrix.diag(round.inputError)))
      .add(Matrix.diag(missed(step, position)));
    const then = sandwich(inverseLower(change), Matrix.diag(spreads)).diag();
    const allowance = round.allowance(
      Math.sqrt(total(then.map((spread, at) => spread * round.scales[at]! ** 2))),
    );
    const bias = loading.mmul(Matrix.diag(allowance));
    const precision = inverseOf(bias.mmul(bias.transpose()).add(error));
    const score = times(change, round.score).map((value, at) => value - fall[at]!);
    return { round, change, bias, error, precision, score };
  });
  const size = coefficients.length;
  const covariance = inverseOf(
    parts.reduce<Matrix>(
      (sum, { precision }) => Matrix.add(sum, precision),
      Matrix.zeros(size, size),
    ),
  );
  const [noise, bias] = [Matrix.zeros(size, size), Matrix.zeros(size, size)];
  const score = coefficients.map(() => 0);
  const shares = parts.map((part) => {
    const weight = covariance.mmul(part.precision);
    times(weight, part.score).forEach((value, at) => (score[at]! += value));
    noise.add(sandwich(weight, part.error));
    bias.add(weight.mmul(part.bias));
    return { share: weight.trace() / size, change: part.change, round: part.round };
  });
  return { score, noise, allowance: bias.mmul(bias.transpose()), rounds: shares };
}
