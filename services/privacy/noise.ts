/** Noise for sums: how much a budget asks for, what it costs, and drawing it. All in fixed point. */
import { BadInput, Refused } from "../base/errors.js";
import type { Budget } from "./budget.js";
import type { Cost } from "./cost.js";
import type { Entropy } from "./entropy.js";
import { discreteGaussian, polya } from "./samplers.js";
import { divideUp, rhoOfPure, squareRootDown, UNITS_IN_ONE } from "./units.js";

/** How far one person can move the vector of totals, over all sites. Safe integers. */
export interface Sensitivity {
  l1: number;
  l2: number;
}

export interface Noise {
  kind: "gaussian" | "laplace";
  /** Gaussian: the σ of one share. Laplace: the scale of what the honest shares add up to. */
  scale: number;
}

/** Below this, discrete Gaussian shares no longer add up to nearly a discrete Gaussian. */
export const MIN_SIGMA = 4;
/** A draw stays a safe integer up to 128 scales, which it passes with probability below 1e-55. */
export const MAX_SCALE = 2 ** 46;

/** 10·exp(−π²σ²) is below the inverse of this for every σ ≥ 4. */
const INVERSE_SHARE_SLACK = 10n ** 67n;

/** The least noise whose cost is within the budget, when only `honest` shares stay secret. */
export function calibrate(sensitivity: Sensitivity, budget: Budget, honest: number): Noise {
  checkSensitivity(sensitivity);
  checkHonest(honest);
  const scale = leastScale(sensitivity, budget, honest);
  if (scale > MAX_SCALE) {
    throw new BadInput("privacy: the budget is too small for this study; the noise would drown it");
  }
  return { kind: budget.pure ? "laplace" : "gaussian", scale };
}

function leastScale({ l1, l2 }: Sensitivity, budget: Budget, honest: number): number {
  if (budget.units === 0n) return Infinity;
  if (budget.pure) return Math.max(1, Number(divideUp(BigInt(l1) * UNITS_IN_ONE, budget.units)));
  const variance = (BigInt(l2) ** 2n * UNITS_IN_ONE) / (2n * BigInt(honest) * budget.units);
  let sigma = Math.max(MIN_SIGMA, Number(squareRootDown(variance)));
  const mostCells = Number.MAX_SAFE_INTEGER;
  while (sigma <= MAX_SCALE && gaussianRho(l2, sigma, honest, mostCells) > budget.units) sigma++;
  return sigma;
}

/** What a sum of `cells` totals costs when `honest` shares of this noise hide it. Rounded up. */
export function noiseCost(
  sensitivity: Sensitivity,
  noise: Noise,
  honest: number,
  cells: number,
): Cost {
  checkSensitivity(sensitivity);
  checkNoise(noise);
  checkHonest(honest);
  if (!Number.isSafeInteger(cells) || cells < 0) throw new Refused("cells must be a whole number");
  if (noise.kind === "gaussian") {
    return { rho: gaussianRho(sensitivity.l2, noise.scale, honest, cells), epsilon: null };
  }
  // The honest shares add up to exactly one discrete Laplace; further shares are post-processing.
  const epsilon = divideUp(BigInt(sensitivity.l1) * UNITS_IN_ONE, BigInt(noise.scale));
  return { rho: rhoOfPure(epsilon), epsilon };
}

/**
 * ρ = Δ²/2hσ² + τ·cells for h shares, where τ = 10·Σ exp(−2π²σ²k/(k + 1)) over k = 1..h−1
 * (Kairouz, Liu and Steinke, "The Distributed Discrete Gaussian Mechanism for Federated Learning
 * with Secure Aggregation"). Each term of τ is at most 10·exp(−π²σ²).
 */
function gaussianRho(l2: number, sigma: number, honest: number, cells: number): bigint {
  const twiceVariance = 2n * BigInt(honest) * BigInt(sigma) ** 2n;
  const slackTerms = BigInt(honest - 1) * BigInt(cells);
  const numerator = BigInt(l2) ** 2n * INVERSE_SHARE_SLACK + slackTerms * twiceVariance;
  return divideUp(numerator * UNITS_IN_ONE, twiceVariance * INVERSE_SHARE_SLACK);
}

/** Adds one exact share to each cell. With `honest` = 1, a share is the whole central noise. */
export function drawShares(
  noise: Noise,
  honest: number,
  out: Float64Array,
  entropy: Entropy,
): void {
  checkNoise(noise);
  checkHonest(honest);
  const { kind, scale } = noise;
  for (let cell = 0; cell < out.length; cell++) {
    out[cell]! +=
      kind === "gaussian"
        ? discreteGaussian(scale, entropy)
        : polya(scale, honest, entropy) - polya(scale, honest, entropy);
  }
}

function checkNoise({ kind, scale }: Noise): void {
  if (kind !== "gaussian" && kind !== "laplace") throw new Refused("unknown kind of noise");
  const least = kind === "gaussian" ? MIN_SIGMA : 1;
  if (!Number.isInteger(scale) || scale < least || scale > MAX_SCALE) {
    throw new Refused(`the scale of ${kind} noise must be a whole number from ${least} to 2^46`);
  }
}

function checkHonest(honest: number): void {
  if (!Number.isSafeInteger(honest) || honest < 1) {
    throw new Refused("a sum needs a whole number of honest sites, at least one");
  }
}

function checkSensitivity({ l1, l2 }: Sensitivity): void {
  if (![l1, l2].every((bound) => Number.isSafeInteger(bound) && bound >= 0)) {
    throw new BadInput("a sensitivity must be a whole number of fixed-point units below 2^53");
  }
}
