import { Budget, type Privacy } from "../privacy/budget.js";
import type { Cost } from "../privacy/cost.js";
import { fromUnits } from "../privacy/units.js";

/** The part of a cap that a cost uses: by ρ or, while it is pure, by ε if that leaves more room. */
export function shareOf({ rho, epsilon }: Cost, cap: Privacy): number {
  const limit = Budget.of(cap);
  const byRho = limit.pure ? Infinity : fromUnits(rho, "up") / limit.rho;
  const byEpsilon =
    epsilon !== null && cap.epsilon ? fromUnits(epsilon, "up") / cap.epsilon : Infinity;
  const share = Math.min(byRho, byEpsilon);
  return Number.isFinite(share) ? share : 1;
}
