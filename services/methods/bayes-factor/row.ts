import type { Estimate } from "../../results/result.js";

export const TERM = "bayes factor";
const LARGEST_LOG = Math.log(1e300);

export function factorRow(logBayesFactor: number): Estimate {
  return { term: TERM, estimate: Math.exp(Math.min(logBayesFactor, LARGEST_LOG)), logBayesFactor };
}

const CURVE = [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.25, 1.5, 2, 2.5, 3];

/** The Bayes factor at other effect sizes than the study's. */
export function curveOf(
  effectSize: number,
  logFactorAt: (effect: number) => number,
): { effectSize: number; logBayesFactor: number }[] {
  return CURVE.map((part) => Number((part * effectSize).toPrecision(6))).map((effect) => ({
    effectSize: effect,
    logBayesFactor: logFactorAt(effect),
  }));
}
