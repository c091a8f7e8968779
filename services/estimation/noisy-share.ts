import { normal } from "../numerics/distributions.js";
import { solveIncreasing } from "../numerics/roots.js";
import { sumLaw, type NoiseLaw } from "../privacy/law.js";

/** A noisy count, and how many draws of the noise it holds. */
export interface NoisyCount {
  count: number;
  copies: number;
}

export interface Share {
  estimate: number;
  stdError: number;
  low: number;
  high: number;
}

/**
 * The population share part / (part + rest), from two noisy counts. The interval holds every share
 * that a score test accepts: Wilson's without noise, and all of [0, 1] when noise drowns both.
 */
export function noisyShare(
  part: NoisyCount,
  rest: NoisyCount,
  law: NoiseLaw,
  level: number,
): Share {
  const inside = Math.max(0, part.count);
  const people = inside + Math.max(0, rest.count);
  if (people === 0) return { estimate: NaN, stdError: NaN, low: 0, high: 1 };
  const estimate = inside / people;
  const sampling = (share: number): number => people * share * (1 - share);
  const variance = (share: number): number =>
    sampling(share) + law.variance * (part.copies * (1 - share) ** 2 + rest.copies * share ** 2);
  const terms = [
    { law, weight: 1 - estimate, count: part.copies },
    { law, weight: estimate, count: rest.copies },
  ];
  const error = sumLaw(terms, sampling(estimate));
  const z = Math.max(error.radius(level) / error.stdDev, normal.upperQuantile((1 - level) / 2));
  const excess = (share: number): number =>
    (inside - share * people) ** 2 - z * z * variance(share);
  return {
    estimate,
    stdError: error.stdDev / people,
    low: solveIncreasing((share) => -excess(share), 0, 0, estimate),
    high: excess(1) <= 0 ? 1 : solveIncreasing(excess, 0, estimate, 1),
  };
}
