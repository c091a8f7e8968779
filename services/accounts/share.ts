import type { ShownCost } from "../privacy/cost.js";

/** The share of a cap that a cost uses. Costs add up in ρ, or in ε while every release is pure. */
export function shareUsed(used: ShownCost, cap: ShownCost): number {
  return Math.min(1, used.epsilon / cap.epsilon, cap.delta === 0 ? 1 : used.rho / cap.rho);
}
