/**
 * Bayes factors from test statistics, after Chakraborty and Datta, "Differentially private Bayesian
 * tests". Their four theorems are one: t² is F(1, ν), and z² and χ²/k are F with an endless
 * denominator. A statistic is carried as its share y = df₁F / (df₂ + df₁F), between 0 and 1.
 */
import { fisherF } from "./distributions.js";

/** Stands for the denominator's degrees of freedom where the variance is known. */
export const KNOWN_VARIANCE = 1e12;

export interface ReferenceTest {
  df1: number;
  df2: number;
  /** τ²: the noncentrality's prior is gamma with shape df₁/2 + 1 and scale 2τ². */
  priorScale: number;
}

/** The share whose upper tail under the null is `pValue`. */
export function shareAt(pValue: number, { df1, df2 }: Omit<ReferenceTest, "priorScale">): number {
  if (pValue >= 1) return 0;
  const f = fisherF.upperQuantile(Math.max(pValue, 1e-100), df1, df2);
  return 1 / (1 + df2 / (df1 * f));
}

/** Theorem 3.4, with ₂F₁(b, c + 1; c; x) = (1 − x)^(−b − 1) (1 − x + bx/c). */
export function logBayesFactor(share: number, { df1, df2, priorScale }: ReferenceTest): number {
  const x = (share * priorScale) / (1 + priorScale);
  return (
    -(df1 / 2 + 1) * Math.log1p(priorScale) -
    ((df1 + df2) / 2 + 1) * Math.log1p(-x) +
    Math.log1p((df2 * x) / df1)
  );
}

/** log (ω + (1 − ω)R) / (1 − ω + ωR), which lies within ±a for a = log((1 − ω)/ω). */
export function truncated(logFactor: number, truncation: number): number {
  const size = Math.abs(logFactor);
  const softPlus = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
  const bounded = truncation + softPlus(-size - truncation) - softPlus(truncation - size);
  return Math.sign(logFactor) * bounded;
}

/** The least width on either side of 0, which keeps a vanishing prior clear of rounding error. */
const LEAST_EVIDENCE = 1e-6;

/** The least and the most that a truncated log Bayes factor can be: often well within ±a. */
export function evidenceRange(reference: ReferenceTest, truncation: number): [number, number] {
  const at = (share: number): number => truncated(logBayesFactor(share, reference), truncation);
  return [Math.min(at(0), -LEAST_EVIDENCE), Math.max(at(1), LEAST_EVIDENCE)];
}
