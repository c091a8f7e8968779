import { normal } from "../../numerics/distributions.js";
import { sumLaw, type NoiseTerm } from "../../privacy/law.js";
import { clamp } from "../../statistics/totals.js";
import type { Outcome } from "./design.js";

/** A score with less variance than this rests on an expected count of about five, or fewer. */
const LEAST_VARIANCE = 4;
const DIRECTIONS = 6;
const STRETCH = 1.02;

/** The normal deviate with the same tail as `value`, for a normal plus these heavier terms. */
function deviate(value: number, variance: number, heavy: NoiseTerm[]): number {
  if (heavy.length === 0) return value / Math.sqrt(variance);
  const heavyVariance = heavy.reduce((sum, { law, weight }) => sum + weight ** 2 * law.variance, 0);
  const tail = sumLaw(heavy, Math.max(0, variance - heavyVariance)).survival(Math.abs(value));
  return Math.sign(value) * normal.upperQuantile(Math.max(tail, 1e-300));
}

/** Tests a score whose null `variance` includes all its noise. */
export function testScore(value: number, variance: number, heavy: NoiseTerm[]): Outcome {
  if (!(variance > 0)) return {};
  const z = deviate(value, variance, heavy);
  const pValue = 2 * normal.survival(Math.abs(z));
  return { statistic: z * z, df: 1, pValue, z, sparse: variance < LEAST_VARIANCE };
}

/**
 * Tests two scores at once. Under heavy-tailed noise the tail of the whitened scores' length r is
 * the Abel transform of their projections' density, averaged over directions. With z(r) the normal
 * deviate of a projection, Laplace's method gives exp(−z²/2)·√(d ln z / d ln r) for each.
 */
export function testScorePair(
  [first, second]: [number, number],
  [firstVariance, covariance, secondVariance]: [number, number, number],
  heavyTerms: (ofFirst: number, ofSecond: number) => NoiseTerm[],
): Outcome {
  const slope = covariance / firstVariance;
  const restVariance = secondVariance - slope * covariance;
  if (!(firstVariance > 0 && restVariance > 0)) return {};
  const square = first ** 2 / firstVariance + (second - slope * first) ** 2 / restVariance;
  // A rare homozygote moves the second score by two.
  const sparse = Math.min(firstVariance, restVariance / 4) < LEAST_VARIANCE;
  if (heavyTerms(1, 0).length === 0) {
    return { statistic: square, df: 2, pValue: Math.exp(-square / 2), sparse };
  }
  let pValue = 0;
  for (let step = 0; step < DIRECTIONS; step++) {
    const angle = (Math.PI * step) / DIRECTIONS;
    const ofSecond = Math.sin(angle) / Math.sqrt(restVariance);
    const ofFirst = Math.cos(angle) / Math.sqrt(firstVariance) - slope * ofSecond;
    const terms = heavyTerms(ofFirst, ofSecond);
    const [z, next] = [1, STRETCH].map((by) => deviate(by * Math.sqrt(square), 1, terms));
    const elasticity = clamp(Math.log(next! / z!) / Math.log(STRETCH) || 1, 0.25, 1);
    pValue += (Math.exp(-(z! ** 2) / 2) * Math.sqrt(elasticity)) / DIRECTIONS;
  }
  return {
    statistic: Math.max(0, -2 * Math.log(pValue)),
    df: 2,
    pValue: Math.min(1, pValue),
    sparse,
  };
}
