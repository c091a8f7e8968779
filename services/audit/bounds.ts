/** From how well an attacker tells two neighbours apart, to a lower bound on the privacy loss. */
import { beta, normal } from "../numerics/distributions.js";

/** The chance that a bound lies above the true loss. */
export const FALSE_ALARM = 1e-4;

/** The ε of pure privacy, the μ of Gaussian privacy, or the ρ of zCDP. */
export type Measure = "epsilon" | "mu" | "rho";

export interface Claim {
  measure: Measure;
  loss: number;
}

/** A pure loss shows best in the tails, so it is tested at these multiples of the claim. */
const TAIL_CUTS = [-0.9, -0.45, 0, 0.45, 0.9];
const RENYI_ORDERS = [1.01, 1.5, 2, 3, 5, 10];

/** Clopper and Pearson's lower limit. */
function leastChance(hits: number, runs: number, alarm: number): number {
  return hits === 0 ? 0 : beta.quantile(alarm, hits, runs - hits + 1);
}

/** The chances that so many hits allow, with `alarm` shared by the two ends. */
export function chanceBetween(hits: number, runs: number, alarm: number): [number, number] {
  return [leastChance(hits, runs, alarm / 2), 1 - leastChance(runs - hits, runs, alarm / 2)];
}

function renyi(order: number, p: number, q: number): number {
  const term = (a: number, b: number): number => a * (a / b) ** (order - 1);
  return Math.log(term(p, q) + term(1 - p, 1 - q)) / (order - 1);
}

/** The least loss that lets one event have the chances p > q on two neighbours. */
const LEAST_LOSS: Record<Measure, (p: number, q: number) => number> = {
  epsilon: (p, q) => Math.log(Math.max(p / q, (1 - q) / (1 - p))),
  mu: (p, q) => normal.quantile(p) - normal.quantile(q),
  rho: (p, q) => Math.max(...RENYI_ORDERS.flatMap((a) => [renyi(a, p, q) / a, renyi(a, q, p) / a])),
};

/**
 * `scores` holds an attacker's score for independent runs on each neighbour. The bound is valid for
 * any score, and best for the log of the likelihood ratio of the second neighbour to the first.
 */
export function lossAtLeast([first, second]: readonly number[][], claim: Claim): number {
  const cuts = claim.measure === "epsilon" ? TAIL_CUTS.map((cut) => cut * claim.loss) : [0];
  const alarm = FALSE_ALARM / (2 * cuts.length);
  const losses = cuts.map((cut) => {
    const above = (scores: number[]): number => scores.filter((score) => score > cut).length;
    const p = leastChance(above(second!), second!.length, alarm);
    const q = 1 - leastChance(first!.length - above(first!), first!.length, alarm);
    return p > q ? LEAST_LOSS[claim.measure](p, q) : 0;
  });
  return Math.max(...losses);
}

/** The bound from an attacker who is never wrong. No claim at or above it can be refuted. */
export function mostProvable(runs: number, claim: Claim): number {
  const scores = [-Infinity, Infinity].map((score) => Array<number>(runs).fill(score));
  return lossAtLeast(scores, claim);
}
