/**
 * Between ρ-zCDP and (ε, δ)-DP, after Canonne, Kamath and Steinke, "The Discrete Gaussian for
 * Differential Privacy". Every Rényi order α > 1 proves
 *   ε = αρ + (ln(1/δ) − ln α)/(α − 1) + ln(1 − 1/α),
 * so an inexact search for the best order can only overstate the loss.
 */
import { solveIncreasing } from "../numerics/roots.js";

/** A thousand times the rounding error of the terms that it is applied to. */
const MARGIN = 2 ** -42;
const MOST_REMEMBERED = 1000;
const remembered = new Map<string, number>();

/** The smallest ε that the conversion proves, rounded up. */
export function epsilonOfRho(rho: number, delta: number): number {
  if (rho === 0) return 0;
  if (delta === 0) return Infinity;
  return remember(`epsilon ${rho} ${delta}`, () => convert(rho, delta));
}

/** The largest ρ that proves (ε, δ), rounded down. */
export function rhoOfEpsilon(epsilon: number, delta: number): number {
  if (delta === 0) return 0;
  return remember(`rho ${epsilon} ${delta}`, () => {
    const logRho = solveIncreasing((log) => convert(Math.exp(log), delta), epsilon, -200, 50);
    let rho = Math.exp(logRho);
    for (let cut = MARGIN; convert(rho, delta) > epsilon && cut < 1; cut *= 2) rho *= 1 - cut;
    return rho;
  });
}

function convert(rho: number, delta: number): number {
  const logInverseDelta = -Math.log(delta);
  // The derivative in α vanishes where ρ(α − 1)² + ln α = ln(1/δ). The search is over ln(α − 1).
  const slope = (log: number): number => rho * Math.exp(2 * log) + Math.log1p(Math.exp(log));
  const excess = Math.exp(solveIncreasing(slope, logInverseDelta, -60, 120));
  const added = (1 + excess) * rho + logInverseDelta / excess;
  const removed = Math.log1p(excess) / excess + Math.log1p(1 / excess);
  return Math.max(0, added * (1 + MARGIN) - removed * (1 - MARGIN));
}

function remember(key: string, compute: () => number): number {
  const known = remembered.get(key);
  if (known !== undefined) return known;
  if (remembered.size >= MOST_REMEMBERED) remembered.clear();
  const value = compute();
  remembered.set(key, value);
  return value;
}
