/** The declared laws of a curator's choices: the log of an output's chance, given exact values. */
import type { Budget } from "../privacy/budget.js";

/** Quantiles at which the threshold's noise is averaged over. */
const POINTS = 24;

export interface Choice {
  budget: Budget;
  /** The most that one person moves a value. */
  each: number;
  monotone: boolean;
}

export function logChanceOfPicks(values: Float64Array, picks: number[], choice: Choice): number {
  const { budget, each, monotone } = choice;
  const epsilon = budget.pure
    ? budget.epsilon / picks.length
    : Math.sqrt((8 * budget.rho) / picks.length);
  const logWeights = values.map((value) => (epsilon * value) / (each * (monotone ? 1 : 2)));
  let logChance = 0;
  for (const pick of picks) {
    const best = logWeights.reduce((most, weight) => Math.max(most, weight));
    const total = logWeights.reduce((sum, weight) => sum + Math.exp(weight - best), 0);
    logChance += logWeights[pick]! - best - Math.log(total);
    logWeights[pick] = -Infinity;
  }
  return logChance;
}

export function logChanceOfStop(
  values: Float64Array,
  threshold: number,
  stop: number | null,
  { budget, each, monotone }: Choice,
): number {
  const rate = budget.pure
    ? budget.epsilon / (each * (monotone ? 2 : 3))
    : Math.sqrt(8 * budget.rho) / (each * (monotone ? 3 : 6));
  const passed = values.subarray(0, stop ?? values.length);
  // The threshold's noise lifted it above every value passed, and has no memory beyond that.
  const floor = passed.reduce((most, value) => Math.max(most, value), threshold);
  const odds = passed.map((value) => Math.exp(rate * (value - floor)));
  const oddsOfStop = stop === null ? Infinity : Math.exp(rate * (values[stop]! - floor));
  let chance = 0;
  for (let point = 0.5; point < POINTS; point++) {
    const lift = point / POINTS;
    chance += odds.reduce((all, one) => all * (1 - one * lift), Math.min(1, oddsOfStop * lift));
  }
  return Math.log(chance / POINTS) - rate * (floor - threshold);
}
