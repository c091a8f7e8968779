/** What two arms' shared clamp may take from their difference, where their tails are not alike. */
import type { Pair } from "../../estimation/means/report.js";
import { clamp } from "../../statistics/totals.js";

/** The allowance begins, and is given in full, where the variances are this many noise deviations apart. */
const APART = { from: 0.5, to: 2 };

/**
 * How far below and above the clamped difference the true one may lie. The hidden tail is taken to
 * be the wider arm's, as far as its variance is the larger.
 */
export function unlikeTails(pair: Pair): { down: number; up: number } {
  const [treated, control] = [pair[0].mean!, pair[1].mean!];
  const excess = treated.variance - control.variance;
  const deviations = Math.abs(excess) / Math.hypot(treated.varianceNoise, control.varianceNoise);
  const sureness = clamp((deviations - APART.from) / (APART.to - APART.from), 0, 1);
  const share = (sureness * Math.abs(excess)) / Math.max(treated.variance, control.variance) || 0;
  const { down, up } = pair[excess > 0 ? 0 : 1].hidden;
  return excess > 0
    ? { down: share * down, up: share * up }
    : { down: share * up, up: share * down };
}
