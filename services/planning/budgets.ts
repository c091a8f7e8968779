import { Budget, type Privacy } from "../privacy/budget.js";
import { describeCost, type ShownCost } from "../privacy/cost.js";
import type { Entry, Study } from "../study/schema.js";

/** The budgets that a plan shows, as multiples of the study's ε. */
export const MULTIPLES = [0.25, 0.5, 1, 2, 4];

const LEAST_EPSILON = 1e-4;
const LEAST_RHO = 1e-9;
const MOST = 1e9;

const within = (amount: number, least: number): number => Math.min(MOST, Math.max(least, amount));

export const lossOf = (budget: Budget): ShownCost => describeCost(budget.cost, budget.delta);

/** A budget of the same kind and δ, at another ε. */
export function atEpsilon(budget: Budget, epsilon: number): Budget {
  if (epsilon === budget.epsilon) return budget;
  return Budget.of({ epsilon: within(epsilon, LEAST_EPSILON), delta: budget.delta });
}

/** A `fraction` of a budget, with the variance of its noise then divided by `precision`. */
export function partOf(budget: Budget, fraction: number, precision = 1): Privacy {
  if (!budget.pure) {
    return { rho: within(budget.rho * fraction * precision, LEAST_RHO), delta: budget.delta };
  }
  const epsilon = budget.epsilon * fraction * Math.sqrt(precision);
  return { epsilon: within(epsilon, LEAST_EPSILON), delta: 0 };
}

/** One of a study's analyses, as a study of its own. */
export function alone(study: Study, entry: Entry, privacy: Privacy): Study {
  return {
    ...study,
    privacy,
    entries: [entry],
    isList: false,
    sites: undefined,
    cohorts: undefined,
  };
}

export function fractionOf(study: Study, entry: Entry): number {
  return entry.weight / study.entries.reduce((sum, { weight }) => sum + weight, 0);
}
