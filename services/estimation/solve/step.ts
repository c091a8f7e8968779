// The step to the next round's point. It affects only how fast the rounds close in.
import { dot, inverseLower, inverseOf, Matrix, sandwich, times } from "../../numerics/linear.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../histograms.js";
import type { Combined, Position } from "./combine.js";
import { outcomeStage, stagesOf } from "./model.js";
import { STEP } from "./tuning.js";

/** The posterior mean of the whitened step, under a prior that no predictor is far from where it stands. */
export function reinedStep(
  { model, slope, reach }: Position,
  { score, noise }: Combined,
): number[] {
  const prior = reach.map(
    (own, at) => STEP.prior[model.parameters[at]!.step > 0 ? "level" : "slope"] / own,
  );
  const loading = slope.mmul(Matrix.diag(prior));
  const spread = loading.mmul(loading.transpose()).add(noise);
  return times(loading.transpose(), times(inverseOf(spread), score)).map(
    (length, at) => length * prior[at]!,
  );
}

/** The standard deviation of the noise in each coordinate of a whole Newton step. */
export const stepNoise = ({ slope }: Position, { noise }: Combined): number[] =>
  sandwich(inverseOf(slope), noise).diag().map(Math.sqrt);

/** Whether a step is so short, or so near its noise, that the point after it is as good as the solution. */
export function isShort(step: number[], position: Position, combined: Combined): boolean {
  const noise = stepNoise(position, combined);
  return position.reach.every(
    (reach, at) => Math.abs(step[at]!) < Math.max(STEP.settled / reach, 2 * noise[at]!),
  );
}

/** The step with the link's own correction and within the limits, and how many times the mass grows by it. */
export function bentStep(
  step: number[],
  position: Position,
  { score, noise }: Combined,
  isFirst: boolean,
): { step: number[]; growth: number } {
  const { link, parameters } = position.model;
  if (!link) return { step: limited(step, position), growth: 1 };
  const constant = times(inverseLower(position.whitening).transpose(), link.constant);
  // A later stage's equations move with the predictor too, but its steps do not move the predictor.
  const [stage, own] = [stagesOf(position.model), outcomeStage(position.model)];
  const pull = times(position.slope, constant).map((part, at) => (stage[at] === own ? part : 0));
  const weight = dot(constant, pull);
  const doubt = Math.sqrt(dot(constant, times(noise, constant))) / weight;
  const { change, growth } = link.bend(dot(constant, score) / weight, doubt, isFirst);
  const taken = dot(pull, step) / weight;
  const rest = step.map((length, at) =>
    parameters[at]!.isOutcome ? (length - taken * constant[at]!) / growth : length,
  );
  return {
    step: limited(rest, position).map((length, at) => length + change * constant[at]!),
    growth,
  };
}

function limited(
  step: number[],
  { model, leverage, curvature, slope, people }: Position,
): number[] {
  const each = step.map((length, at) => {
    const own = leverage[at]!;
    if (own === 0) return length;
    const isBent = model.isLog && model.parameters[at]!.step > 0;
    const change = isBent ? bentLevel(length * own, (curvature / own) ** 2) : length * own;
    return clamp(change, -STEP.most, STEP.most) / own;
  });
  const squares = each.map((length, at) => (leverage[at] ? length ** 2 * slope.get(at, at) : 0));
  const whole = curvature * Math.sqrt(total(squares) / people);
  return each.map((length, at) =>
    leverage[at] ? length * Math.min(1, STEP.most / 2 / whole) : length,
  );
}

/**
 * Under a log link a straight step moves a level's share q of the events by step · q(1 − q), and that
 * takes a shorter step where the level is rare. Which side is the rare one is not known, so both are.
 */
function bentLevel(step: number, variance: number): number {
  const share = 0.5 - Math.sqrt(Math.max(0, 0.25 - variance));
  const moved = Math.min(0.99, share + Math.abs(step) * share * (1 - share));
  const needed = Math.log((moved * (1 - share)) / (share * (1 - moved)));
  return Math.sign(step) * Math.min(Math.abs(step), needed);
}
