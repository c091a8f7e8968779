/** What two arms' shared clamp may take from their difference, where their tails are not alike. */
import { along } from "./clamps.js";
import type { Pair } from "./report.js";

/** The allowance begins, and is given in full, where the variances are this many noise deviations apart. */
const APART = { from: 0.5, to: 2 };

/** The most that either arm's hidden tail could move the difference, each way. */
export function eitherTail([{ hidden: treated }, { hidden: control }]: Pair): {
  down: number;
  up: number;
} {
  return { down: Math.max(treated.down, control.up), up: Math.max(treated.up, control.down) };
}

/**
 * How far below and above the clamped difference the true one may lie. The hidden tail is taken to
 * be the wider arm's, as far as its variance is the larger.
 */
export function unlikeTails(pair: Pair): { down: number; up: number } {
  const [treated, control] = [pair[0].mean!, pair[1].mean!];
  const excess = treated.variance - control.variance;
  const deviations = Math.abs(excess) / Math.hypot(treated.varianceNoise, control.varianceNoise);
  const sureness = along(APART, deviations);
  const share = (sureness * Math.abs(excess)) / Math.max(treated.variance, control.variance) || 0;
  const { down, up } = pair[excess > 0 ? 0 : 1].hidden;
  return excess > 0
    ? { down: share * down, up: share * up }
    : { down: share * up, up: share * down };
}
