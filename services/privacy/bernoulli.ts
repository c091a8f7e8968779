/**
 * Exact coins whose bias is a power of e, from integers alone: Algorithm 1 of Canonne, Kamath and
 * Steinke, "The Discrete Gaussian for Differential Privacy". For γ ≤ 1, toss coins of bias γ/1,
 * γ/2, γ/3, … until one fails. It is an odd-numbered one with probability e^−γ.
 */
import type { Entropy } from "./entropy.js";

/** True with probability exp(−numerator/denominator), for integers with a ratio in [0, 1]. */
export function bernoulliExp(numerator: number, denominator: number, entropy: Entropy): boolean {
  let step = 1;
  // Two coins stand for one of bias γ/step, whose denominator might not be a safe integer.
  while (entropy.chance(numerator, denominator) && (step === 1 || entropy.chance(1, step))) step++;
  return step % 2 === 1;
}

/** True with probability exp(−(numerator/denominator)²/2), for a ratio in [0, 1]. */
export function bernoulliExpHalfSquare(
  numerator: number,
  denominator: number,
  entropy: Entropy,
): boolean {
  let step = 1;
  while (
    entropy.chance(1, 2 * step) &&
    entropy.chance(numerator, denominator) &&
    entropy.chance(numerator, denominator)
  ) {
    step++;
  }
  return step % 2 === 1;
}

/** The series for γ = 1/inverse, given that every coin before `first` succeeded. */
function finishSeries(inverse: number, first: number, entropy: Entropy): boolean {
  let step = first;
  while (entropy.chance(1, inverse * step)) step++;
  return step % 2 === 1;
}

/** True with probability 1/e. */
export function bernoulliInverseE(entropy: Entropy): boolean {
  return finishSeries(1, 2, entropy);
}

/** True with probability 2/e: the series for 1/e, given that its coin of bias 1/2 succeeded. */
export function bernoulliTwoOverE(entropy: Entropy): boolean {
  return finishSeries(1, 3, entropy);
}

// The first eight coins for γ = 1/2 have 2^8·8! equally likely outcomes, and 104 copies of these
// nearly fill 30 bits. In one outcome all eight succeed. Otherwise the first failure is odd in
// 2^8·8!·(Σ (−1/2)^n/n! for n ≤ 7) of them.
const COPIES = 104;
const OUTCOMES = COPIES * 10_321_920;
const ODD_OUTCOMES = COPIES * 6_260_560;

/** True with probability exp(−1/2). One draw settles the first eight coins. */
export function bernoulliExpHalf(entropy: Entropy): boolean {
  for (;;) {
    const outcome = entropy.uint32() >>> 2;
    if (outcome < OUTCOMES - COPIES) return outcome < ODD_OUTCOMES;
    if (outcome < OUTCOMES) return finishSeries(2, 9, entropy);
  }
}
