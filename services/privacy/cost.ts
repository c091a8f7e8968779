import { quoted } from "../base/errors.js";
import { Budget, DEFAULT_DELTA, SHOWN_DIGITS, shownEpsilon, type Privacy } from "./budget.js";
import { epsilonOfRho, rhoOfEpsilon } from "./conversion.js";
import { fromUnits, rhoOfPure, toUnits } from "./units.js";

/** Privacy loss in units of 1e-12. Both bounds hold at once. */
export interface Cost {
  readonly rho: bigint;
  /** The plain sum of ε, or null once any release is not pure. */
  readonly epsilon: bigint | null;
}

/** Privacy loss as people read it. */
export interface ShownCost {
  rho: number;
  epsilon: number;
  delta: number;
}

export const NO_COST: Cost = Object.freeze({ rho: 0n, epsilon: 0n });

const larger = (a: bigint, b: bigint): bigint => (a > b ? a : b);

function combine(a: Cost, b: Cost, operation: (a: bigint, b: bigint) => bigint): Cost {
  const epsilon = a.epsilon === null || b.epsilon === null ? null : operation(a.epsilon, b.epsilon);
  return { rho: operation(a.rho, b.rho), epsilon };
}

export function addCosts(...costs: Cost[]): Cost {
  return costs.reduce((total, cost) => combine(total, cost, (a, b) => a + b), NO_COST);
}

/** The cost of an ε-DP release, rounded up. */
export function pureCost(epsilon: number): Cost {
  const below = toUnits(epsilon);
  const units = fromUnits(below, "down") === epsilon ? below : below + 1n;
  return { rho: rhoOfPure(units), epsilon: units };
}

/** A cost that covers either of the two. */
export function maxCost(a: Cost, b: Cost): Cost {
  return combine(a, b, larger);
}

/**
 * Whether a study's rounds stay within its reservation. Under a pure limit ε decides alone: rounds
 * that add up to ε are ε-DP together, and so ε²/2-zCDP, however each one's ρ was rounded.
 *
 * A pure limit that is a sum of several (a study and its spare round) has a ρ below its ε²/2, so
 * the rounds' own ρ must fit it too, but for that rounding.
 */
export function isWithin(cost: Cost, limit: Cost): boolean {
  if (limit.epsilon === null) return cost.rho <= limit.rho;
  if (cost.epsilon === null || cost.epsilon > limit.epsilon) return false;
  return cost.rho <= limit.rho || rhoOfPure(cost.epsilon) <= limit.rho;
}

/**
 * Whether an account stays within its cap. Either test may pass under an (ε, δ) cap, even when
 * studies are chosen adaptively: a history that passes by its plain sum never loses more than ε,
 * so all of δ comes from histories that pass by ρ. A cap given as ρ promises zCDP, which a plain
 * sum within its ε would not keep.
 */
export function fitsCap(cost: Cost, cap: Privacy): boolean {
  const limit = Budget.of(cap);
  if (!limit.pure && cost.rho <= limit.units) return true;
  return cost.epsilon !== null && cap.epsilon !== undefined && cost.epsilon <= toUnits(cap.epsilon);
}

/** The tight conversion at `delta`, or the plain sum where that is no larger. Rounded up. */
export function describeCost(cost: Cost, delta = DEFAULT_DELTA): ShownCost {
  const rho = fromUnits(cost.rho, "up");
  const shownDelta = delta === 0 ? DEFAULT_DELTA : delta;
  const converted = { rho, epsilon: shownEpsilon(cost.rho, shownDelta), delta: shownDelta };
  if (cost.epsilon === null) return converted;
  const plain = fromUnits(cost.epsilon, "up", SHOWN_DIGITS);
  return delta === 0 || plain <= converted.epsilon ? { rho, epsilon: plain, delta: 0 } : converted;
}

/** The largest single study that still fits, as `{ rho }` and as `{ epsilon, delta }`. */
export function remaining(spent: Cost, cap: Privacy): ShownCost {
  const limit = Budget.of(cap);
  const plain = plainEpsilonLeft(spent, cap);
  if (limit.pure) return { rho: 0, epsilon: plain, delta: 0 };
  const rhoLeft = larger(0n, limit.units - spent.rho);
  const rho = fromUnits(rhoLeft, "down");
  const epsilon = largestEpsilon(rhoLeft, limit.delta);
  return plain > epsilon ? { rho, epsilon: plain, delta: 0 } : { rho, epsilon, delta: limit.delta };
}

function plainEpsilonLeft(spent: Cost, cap: Privacy): number {
  if (spent.epsilon === null || cap.epsilon === undefined) return 0;
  return fromUnits(larger(0n, toUnits(cap.epsilon) - spent.epsilon), "down");
}

function largestEpsilon(rho: bigint, delta: number): number {
  if (rho === 0n) return 0;
  // A study's ρ is rounded down, so the ε just above may still fit, as an untouched cap's does.
  const above = shownEpsilon(rho, delta);
  if (toUnits(rhoOfEpsilon(above, delta)) <= rho) return above;
  return fromUnits(toUnits(epsilonOfRho(fromUnits(rho, "down"), delta)), "down", SHOWN_DIGITS);
}

/** For stores, whose numbers would round: "ρ" or "ρ/ε", in units. */
export function costToText(cost: Cost): string {
  return cost.epsilon === null ? `${cost.rho}` : `${cost.rho}/${cost.epsilon}`;
}

export const COST_TEXT = /^(\d{1,40})(?:\/(\d{1,40}))?$/;

export function costFromText(text: string): Cost {
  const match = COST_TEXT.exec(text);
  if (!match) throw new RangeError(`${quoted(text)} is not a privacy cost`);
  return { rho: BigInt(match[1]!), epsilon: match[2] === undefined ? null : BigInt(match[2]) };
}
