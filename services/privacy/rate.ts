/**
 * The rate λ in a weight exp(−λ·gap), for mechanisms that compare scores. It is a fraction over
 * 2^52 and not the inverse of a whole scale, so that a large budget gives next to no noise even on
 * plain counts.
 */
import { BadInput } from "../base/errors.js";
import { bernoulliExp, bernoulliInverseE } from "./bernoulli.js";
import type { Budget } from "./budget.js";
import type { Entropy } from "./entropy.js";
import { geometricQuotient, geometricRemainder } from "./samplers.js";
import { squareRootDown, UNITS_IN_ONE } from "./units.js";

const DENOMINATOR = 2 ** 52;
export const RATE_ONE = BigInt(DENOMINATOR);

/** One use's privacy loss ln(P/P′), in multiples of λ times the sensitivity. */
export interface LossBounds {
  /** No output's loss is larger in size. */
  size: number;
  /** For a given pair of neighbours, all outputs' losses lie in an interval this long. */
  range: number;
}

/**
 * The largest rate at which `uses` uses fit the budget. A loss of bounded range r is r²/8-zCDP
 * (Cesar and Rogers, "Bounding, Concentrating, and Truncating"), by Hoeffding's lemma.
 */
export function largestRate(
  budget: Budget,
  sensitivity: number,
  loss: LossBounds,
  uses: number,
): bigint {
  if (!Number.isSafeInteger(sensitivity) || sensitivity < 1) {
    throw new BadInput("the sensitivity of scores must be a whole number from 1 to 2^53");
  }
  const step = BigInt(sensitivity) * BigInt(budget.pure ? loss.size : loss.range);
  const divisor = UNITS_IN_ONE * BigInt(uses);
  const rate = budget.pure
    ? (budget.units * RATE_ONE) / (divisor * step)
    : squareRootDown((8n * budget.units * RATE_ONE ** 2n) / (divisor * step ** 2n));
  if (rate === 0n) throw new BadInput("privacy: the budget is too small to choose among scores");
  return rate;
}

/** True with probability exp(−exponent/2^52), for an exponent ≥ 0. */
export function survives(exponent: bigint, entropy: Entropy): boolean {
  let left = exponent;
  for (; left > RATE_ONE; left -= RATE_ONE) {
    if (!bernoulliInverseE(entropy)) return false;
  }
  return bernoulliExp(Number(left), DENOMINATOR, entropy);
}

/** P(x) ∝ exp(−λx) for x ≥ 0: a geometric of scale 2^52, in blocks of `rate`. */
export function geometricAtRate(rate: bigint, entropy: Entropy): bigint {
  const whole = BigInt(geometricQuotient(entropy)) * RATE_ONE;
  return (whole + BigInt(geometricRemainder(DENOMINATOR, entropy))) / rate;
}

/**
 * Any number as a safe integer, so that no score can raise an error. Flooring and clamping keep
 * both a whole sensitivity and monotonicity.
 */
export function wholeScore(score: number): number {
  if (!(score > Number.MIN_SAFE_INTEGER)) return Number.MIN_SAFE_INTEGER;
  return Math.min(Math.floor(score), Number.MAX_SAFE_INTEGER);
}
