// The largest study that fits under several caps at once.
import { Budget } from "../privacy/budget.js";
import { addCosts, fitsCap, remaining, type Cost, type ShownCost } from "../privacy/cost.js";
import { roundedDown, type Limit } from "../privacy/limit.js";
import { fromUnits, rhoOfPure, squareRootDown, toUnits, UNITS_IN_ONE } from "../privacy/units.js";
import { atLeast } from "./holds.js";

const LEAST = { epsilon: 1e-4, rho: 1e-9 };

/** An amount in units of ε if it is pure, and else of ρ. */
const costOf = (units: bigint, isPure: boolean): Cost =>
  isPure ? { rho: rhoOfPure(units), epsilon: units } : { rho: units, epsilon: null };

function unitsUnder({ cap, held }: Limit, isPure: boolean): bigint {
  const limit = Budget.of(cap);
  const rho = limit.pure || held.rho > limit.units ? 0n : limit.units - held.rho;
  if (!isPure) return rho;
  const plain =
    cap.epsilon === undefined || held.epsilon === null ? 0n : toUnits(cap.epsilon) - held.epsilon;
  const byRho = squareRootDown(2n * rho * UNITS_IN_ONE);
  return plain > byRho ? plain : byRho;
}

const smallest = (amounts: readonly bigint[]): bigint =>
  amounts.reduce((least, amount) => (amount < least ? amount : least));

/** The largest reservation that fits. A cap on one study goes by what it asks, not by `least`. */
export function roomUnder(
  { limits, perStudy, least }: { limits: readonly Limit[]; perStudy: Limit[]; least: Cost },
  isPure: boolean,
): bigint {
  const units = smallest([...limits, ...perStudy].map((limit) => unitsUnder(limit, isPure)));
  const charge = atLeast(costOf(units, isPure), least);
  return limits.every(({ held, cap }) => fitsCap(addCosts(held, charge), cap)) ? units : 0n;
}

/** So many units as a budget that a study can ask for, rounded down; pure where `delta` is 0. */
export function roomAsBudget(units: bigint, delta: number): ShownCost {
  const none = { rho: 0, epsilon: 0, delta };
  const amount = fromUnits(units, "down");
  if (amount < (delta === 0 ? LEAST.epsilon : LEAST.rho)) return none;
  const exact =
    delta === 0 ? amount : remaining({ rho: 0n, epsilon: null }, { rho: amount, delta }).epsilon;
  const epsilon = roundedDown(Math.min(exact, 1e9));
  if (epsilon < LEAST.epsilon) return none;
  return { rho: roundedDown(delta === 0 ? epsilon ** 2 / 2 : amount), epsilon, delta };
}
