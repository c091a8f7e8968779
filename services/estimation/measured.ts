import { studentT } from "../numerics/distributions.js";
import { sumLaw, type Law, type NoiseTerm } from "../privacy/law.js";

/** An estimate, with its two sources of error. */
export interface Measured {
  estimate: number;
  samplingVariance: number;
  noise: NoiseTerm[];
  /** The variance of `samplingVariance`, which is itself an estimate. */
  varianceOfVariance: number;
}

/** Of independent estimates. */
export function difference(a: Measured, b: Measured): Measured {
  return {
    estimate: a.estimate - b.estimate,
    samplingVariance: a.samplingVariance + b.samplingVariance,
    noise: [...a.noise, ...b.noise],
    varianceOfVariance: a.varianceOfVariance + b.varianceOfVariance,
  };
}

/**
 * The law of an estimate's error. Laplace noise and an uncertain variance each lengthen its tails,
 * so it takes the longer of the two: the sum's own law, or Student's with Satterthwaite's degrees
 * of freedom.
 */
export function errorLaw({ samplingVariance, noise, varianceOfVariance }: Measured): Law {
  const sum = sumLaw(noise, samplingVariance);
  const { stdDev } = sum;
  const df = Math.max(1, 2 * (stdDev ** 2 / Math.sqrt(varianceOfVariance)) ** 2 || Infinity);
  const survival = (x: number): number =>
    x < 0 ? 1 - survival(-x) : Math.max(sum.survival(x), studentT.survival(x / stdDev, df));
  return {
    stdDev,
    survival,
    cdf: (x) => survival(-x),
    radius: (level) =>
      Math.max(sum.radius(level), -stdDev * studentT.quantile((1 - level) / 2, df)),
  };
}
