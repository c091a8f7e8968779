import type { Budget } from "./budget.js";
import type { Entropy } from "./entropy.js";
import { geometricAtRate, largestRate, survives, wholeScore } from "./rate.js";

/**
 * The first index whose noisy value reaches the noisy threshold, or null. The threshold is public.
 * Both noises are one-sided, P(x) ∝ exp(−λx) for whole x ≥ 0, after Durfee, "Unbounded
 * Differentially Private Quantile and Maximum Estimation". `monotone` says that adding a person
 * moves all values the same way.
 *
 * Privacy: raising a noise by Δ keeps it possible and costs a factor exp(−λΔ). Take any noises that
 * give output k, and raise some so that they give k on the neighbour too:
 * - In general, raise the threshold's by Δ, so that earlier values still fail, and value k's by 2Δ,
 *   so that it still passes. The loss lies within ±3λΔ.
 * - If the neighbour's values are all higher, raise the threshold's and value k's by Δ each. If all
 *   lower, raise value k's alone. One direction of a monotone pair is each, so the loss lies between
 *   −λΔ and 2λΔ: its size is 2λΔ and its range 3λΔ.
 * The output null needs only the threshold's raised.
 */
export function aboveThreshold(
  values: Float64Array,
  threshold: number,
  sensitivity: number,
  budget: Budget,
  entropy: Entropy,
  options: { monotone?: boolean } = {},
): number | null {
  const loss = options.monotone ? { size: 2, range: 3 } : { size: 3, range: 6 };
  const rate = largestRate(budget, sensitivity, loss, 1);
  const noisyThreshold = BigInt(wholeScore(Math.ceil(threshold))) + geometricAtRate(rate, entropy);
  for (let index = 0; index < values.length; index++) {
    // A value's noise matters only by whether it covers the gap: probability exp(−λ·gap).
    const gap = noisyThreshold - BigInt(wholeScore(values[index]!));
    if (gap <= 0n || survives(gap * rate, entropy)) return index;
  }
  return null;
}
