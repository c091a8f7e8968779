import { formatLoss } from "../base/numbers.js";
import { Budget, type Privacy } from "./budget.js";
import { addCosts, describeCost, fitsCap, remaining, type Cost, type ShownCost } from "./cost.js";
import { fromUnits, toUnits } from "./units.js";

/** A cap, and what already counts against it. */
export interface Limit {
  /** Completes "the budget of …". */
  name: string;
  cap: Privacy;
  held: Cost;
}

/** `left` is the largest study that still fits. */
export type ShownLimit = Record<"cap" | "used" | "left", ShownCost>;

/** To the digits that are printed, so that whoever types what is left back in is not refused. */
export const roundedDown = (amount: number): number => fromUnits(toUnits(amount), "down", 4);

export const formatRoom = ({ rho, epsilon, delta }: ShownCost): string =>
  formatLoss({ rho: roundedDown(rho), epsilon: roundedDown(epsilon), delta });

function leftOf(held: Cost, cap: Privacy): ShownCost {
  const left = remaining(held, cap);
  return { ...left, epsilon: roundedDown(left.epsilon) };
}

export function describeLimit(held: Cost, cap: Privacy): ShownLimit {
  const { rho, epsilon, delta } = Budget.of(cap);
  const shownCap = { rho, epsilon: cap.epsilon ?? epsilon, delta };
  return { cap: shownCap, used: describeCost(held, delta), left: leftOf(held, cap) };
}

/** Why the cost does not fit, if it does not. */
export function shortfall(limits: readonly Limit[], cost: Cost): string | undefined {
  const full = limits.find(({ held, cap }) => !fitsCap(addCosts(held, cost), cap));
  if (!full) return undefined;
  const needed = formatLoss(describeCost(cost, full.cap.delta));
  const left = formatRoom(remaining(full.held, full.cap));
  return `the budget of ${full.name} is too low: the study needs ${needed}, and ${left} is left`;
}

/**
 * What stays of a reservation once its study is over. Rounds that fit a pure reservation by their
 * ε may pass its ρ by rounding alone, and the reservation's ρ then holds for them (see `isWithin`).
 */
export function settle(charged: Cost, reservation: Cost): Cost {
  return charged.rho > reservation.rho ? { ...charged, rho: reservation.rho } : charged;
}
