import { BALANCE } from "../../statistics/equations/propensity.js";
import type { Solution } from "../solve/solution.js";
import type { Balance } from "./details.js";
import type { Fitted } from "./fitted.js";
import { isConstant } from "./geometry.js";

/** Each column's difference of means, over the root of the arms' mean variance before weighting. */
export function balanceOf(
  { model, shape }: Fitted,
  solution: Solution,
  names: string[],
): Balance[] {
  const { design } = model.equation.propensity!;
  if (!isConstant(design[0]!)) return [];
  const { values, variance } = solution.probes(
    shape.probes.balance,
    2 * design.length * BALANCE.cells,
  );
  const noise = Math.sqrt(variance);
  const sum = (arm: number, column: number, kind: number): number =>
    values[(arm * design.length + column) * BALANCE.cells + kind]!;
  if ([0, 1].some((arm) => Math.min(sum(arm, 0, 0), sum(arm, 0, 2)) < 3 * noise)) return [];
  return names.slice(1).map((term, at) => {
    const mean = (arm: number, kind: number): number => sum(arm, at + 1, kind) / sum(arm, 0, kind);
    const variances = [0, 1].map(
      (arm) => sum(arm, at + 1, 1) / BALANCE.squareScale / sum(arm, 0, 0) - mean(arm, 0) ** 2,
    );
    const error = noise * Math.hypot(1 / sum(0, 0, 0), 1 / sum(1, 0, 0));
    const spread = Math.sqrt(
      Math.max((variances[0]! + variances[1]!) / 2, error / BALANCE.squareScale),
    );
    const gap = (kind: number): number => (mean(1, kind) - mean(0, kind)) / spread;
    return { term, before: gap(0), after: gap(2), stdError: error / spread };
  });
}

/** The usual bar for a standardised difference, which the noise must not explain. */
const IMBALANCE = 0.1;

export function balanceWarnings(balance: Balance[]): string[] {
  const apart = balance.filter(
    ({ after, stdError }) => Math.abs(after) > IMBALANCE + 2.5 * stdError,
  );
  if (apart.length === 0) return [];
  return [
    `The arms still differ in ${apart.map(({ term }) => term).join(", ")} after weighting, so ` +
      "confounding may remain. Add terms to the propensity's formula, or choose `estimand: overlap`.",
  ];
}
