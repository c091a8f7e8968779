/** Exact samplers. Every number in this file is an integer. */
import {
  bernoulliExp,
  bernoulliExpHalf,
  bernoulliExpHalfSquare,
  bernoulliInverseE,
} from "./bernoulli.js";
import type { Entropy } from "./entropy.js";

/**
 * P(x) ∝ exp(−x²/2σ²) on the integers: Algorithm D of Karney, "Sampling Exactly from the Normal
 * Distribution", for mean 0 and an integer σ. With |x| = σ(k + f), k whole and f in [0, 1), the
 * weight is exp(−k²/2) · exp(−f)^k · exp(−f²/2), and no square is ever computed.
 */
export function discreteGaussian(sigma: number, entropy: Entropy): number {
  for (;;) {
    const whole = wholeSigmas(entropy);
    const rest = entropy.below(sigma);
    if (!acceptsRest(whole, rest, sigma, entropy)) continue;
    const magnitude = whole * sigma + rest;
    if (entropy.coin()) return magnitude;
    // Zero would otherwise be drawn under both signs.
    if (magnitude !== 0) return -magnitude;
  }
}

/** P(k) ∝ exp(−k²/2) for k ≥ 0: going on from k to k + 1 takes 2k + 1 coins of bias exp(−1/2). */
function wholeSigmas(entropy: Entropy): number {
  let whole = 0;
  while (bernoulliExpHalf(entropy)) {
    let owed = 2 * whole;
    while (owed > 0 && bernoulliExpHalf(entropy)) owed--;
    whole = owed === 0 ? whole + 1 : 0;
  }
  return whole;
}

function acceptsRest(whole: number, rest: number, sigma: number, entropy: Entropy): boolean {
  for (let toss = 0; toss < whole; toss++) {
    if (!bernoulliExp(rest, sigma, entropy)) return false;
  }
  return bernoulliExpHalfSquare(rest, sigma, entropy);
}

/** P(x) ∝ exp(−x/scale) for x ≥ 0 (Canonne, Kamath and Steinke, Algorithm 2). */
export function geometric(scale: number, entropy: Entropy): number {
  return geometricQuotient(entropy) * scale + geometricRemainder(scale, entropy);
}

/** The whole scales in a geometric draw: P(k) ∝ exp(−k), whatever the scale. */
export function geometricQuotient(entropy: Entropy): number {
  let quotient = 0;
  while (bernoulliInverseE(entropy)) quotient++;
  return quotient;
}

/** A geometric draw modulo its scale, which is independent of the quotient. */
export function geometricRemainder(scale: number, entropy: Entropy): number {
  for (;;) {
    const remainder = entropy.below(scale);
    if (bernoulliExp(remainder, scale, entropy)) return remainder;
  }
}

/**
 * Negative binomial of shape 1/parts and ratio q = exp(−1/scale): `parts` draws add up to one
 * geometric. Cutting uniform pieces off a geometric G gives the cycle lengths of a random
 * permutation of G things, and the numbers of cycles of each length k are then independent
 * Poisson(q^k/k). Keeping each with probability 1/parts divides those means by `parts`.
 */
export function polya(scale: number, parts: number, entropy: Entropy): number {
  let left = geometric(scale, entropy);
  if (parts === 1) return left;
  let kept = 0;
  while (left > 0) {
    const piece = 1 + entropy.below(left);
    if (entropy.chance(1, parts)) kept += piece;
    left -= piece;
  }
  return kept;
}
