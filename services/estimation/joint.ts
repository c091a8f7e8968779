// Several estimates with their joint error. Contrasts, tests and the delta method are written once, here.
import { chiSquare, normal } from "../numerics/distributions.js";
import { dot, inverseLower, lowerRoot, Matrix, sandwich, times } from "../numerics/linear.js";
import type { NoiseLaw } from "../privacy/law.js";
import { total } from "./histograms.js";
import { errorLaw, type Measured } from "./measured.js";

/** Why an estimate is withheld. */
export type Flaw = "no information" | "no convergence";

export interface Reading extends Measured {
  flaw?: Flaw | undefined;
  /** Whether so little is known that the interval is only a rough guide. */
  isRough?: boolean;
  /** Whether people's scores have so long a tail that the allowance for clipping may fall short. */
  isLongTailed?: boolean;
}

export interface Joint {
  estimates: number[];
  /** Covariances: over samples, and of the noise with all that is allowed for besides. */
  sampling: Matrix;
  noise: Matrix;
  /** A weighted sum of the estimates. */
  measure(weights: readonly number[]): Reading;
}

export const covarianceOf = ({ sampling, noise }: Joint): Matrix => Matrix.add(sampling, noise);

/** The variance of a weighted sum, from the covariance of its parts. */
export const form = (covariance: Matrix, weights: readonly number[]): number =>
  Math.max(0, dot(weights, times(covariance, weights)));

export const axis = (size: number, at: number): number[] =>
  Array.from({ length: size }, (_, k) => Number(k === at));

/** Estimates whose covariances are known. */
export function plainJoint(
  estimates: number[],
  { sampling, noise, law }: { sampling: Matrix; noise: Matrix; law: NoiseLaw },
): Joint {
  const measure = (weights: readonly number[]): Reading => ({
    estimate: dot(weights, estimates),
    samplingVariance: form(sampling, weights),
    noise: [{ law, weight: Math.sqrt(form(noise, weights)) / law.stdDev }],
    varianceOfVariance: 0,
  });
  return { estimates, sampling, noise, measure };
}

/** A smooth function of the estimates, given its value and gradient. */
export function delta(joint: Joint, value: number, gradient: readonly number[]): Reading {
  return { ...joint.measure(gradient), estimate: value };
}

/** The estimates times a matrix. */
export function mapped(joint: Joint, map: Matrix): Joint {
  return {
    estimates: times(map, joint.estimates),
    sampling: sandwich(map, joint.sampling),
    noise: sandwich(map, joint.noise),
    measure: (weights) => joint.measure(times(map.transpose(), weights)),
  };
}

/** With another covariance over samples. `read` gives a sum's variance, and the variance of that. */
export function resampled(
  joint: Joint,
  sampling: Matrix,
  read = (weights: readonly number[]): { variance: number; spread: number } => ({
    variance: form(sampling, weights),
    spread: 0,
  }),
): Joint {
  return {
    ...joint,
    sampling,
    measure(weights) {
      const reading = joint.measure(weights);
      const { variance, spread } = read(weights);
      const allowed = reading.samplingVariance - form(joint.sampling, weights);
      return {
        ...reading,
        samplingVariance: Math.max(0, variance + allowed),
        varianceOfVariance: reading.varianceOfVariance + spread,
      };
    },
  };
}

export interface Test {
  statistic: number;
  df: number;
  pValue: number;
}

/**
 * Wald's test that several weighted sums are all 0. They are made uncorrelated, and each is turned
 * into a normal score through its own law, so that neither long-tailed noise nor an uncertain
 * variance is taken for an effect.
 */
export function jointTest(joint: Joint, contrasts: readonly (readonly number[])[]): Test | Flaw {
  const flaw = contrasts.map((weights) => joint.measure(weights).flaw).find(Boolean);
  if (flaw) return flaw;
  const map = new Matrix(contrasts.map((weights) => [...weights]));
  const covariance = sandwich(map, covarianceOf(joint));
  const floors = covariance.diag().map((variance) => 1e-7 * Math.sqrt(variance));
  const root = lowerRoot(covariance, floors);
  // A sum that follows from the earlier ones adds no degree of freedom.
  const apart = inverseLower(root)
    .mmul(map)
    .to2DArray()
    .filter((_, at) => root.get(at, at) > 10 * floors[at]!);
  const readings = apart.map((weights) => joint.measure(weights));
  const statistic = total(readings.map((reading) => normalScore(reading) ** 2));
  return { statistic, df: apart.length, pValue: chiSquare.survival(statistic, apart.length) };
}

function normalScore(reading: Reading): number {
  const law = errorLaw(reading);
  const tail = law.survival(Math.abs(reading.estimate));
  return tail > 1e-300 ? normal.upperQuantile(tail) : reading.estimate / law.stdDev;
}
