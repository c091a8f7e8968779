/** What each sanitisation says of a group, and how several are combined. */
import type { Normal } from "../../../numerics/clamped-normal.js";
import type { Window } from "../../../statistics/windows.js";
import type { Measured } from "../../../estimation/measured.js";
import {
  measure,
  readWindow,
  type Divisor,
  type Reading,
} from "../../../estimation/window-mean.js";
import { omitsCensored, placeOfEstimate } from "./estimators.js";
import type { Plan } from "./plan.js";
import type { Sanitised } from "./sanitise.js";

/** All that is known of one group, besides its sums. */
interface Subject extends Divisor {
  group: number;
  expected: Normal;
}

export interface Outcome {
  window: Window;
  reading: Reading;
  result: Measured;
}

export function readSanitised(
  { estimator, censoring }: Plan,
  { windows, sums: { totals, noise }, counts }: Sanitised,
  { group, expected, usable, usableVariance }: Subject,
): Outcome {
  const window = windows[group]!;
  const [below = 0, above = 0] = counts?.totals.tails.subarray(2 * group) ?? [];
  // Errors are read from clamped sums, so those that omit the censored get them back at the cuts.
  const restored = omitsCensored(estimator) ? counts?.noise.tails : undefined;
  const sums = {
    usable,
    usableVariance,
    sum: totals.sum[group]! + (restored ? above - below : 0),
    sumNoise: [
      { law: noise.sum, weight: 1 },
      ...(restored ? [{ law: restored, weight: 1, count: 2 }] : []),
    ],
    squares: totals.squares[group]! + (restored ? above + below : 0),
    squaresVariance: noise.squares.variance + 2 * (restored?.variance ?? 0),
  };
  const reading = readWindow(sums, window, expected);
  const place = placeOfEstimate(estimator, reading, censoring, [below / usable, above / usable]);
  return { window, reading, result: measure(place, reading, window) };
}

/**
 * The paper's rule for m sanitisations (its equations 6 and 7): the variance within one, plus an
 * m-th of that between them. What all share, a window that is out of place, it cannot see; so the
 * distance from the unclamped means is added, as for a single release.
 */
export function combine(outcomes: Outcome[]): Measured {
  const m = outcomes.length;
  if (m === 1) return outcomes[0]!.result;
  const mean = (value: (outcome: Outcome) => number): number =>
    outcomes.reduce((sum, outcome) => sum + value(outcome), 0) / m;
  const estimate = mean(({ result }) => result.estimate);
  const between = mean(({ result }) => (result.estimate - estimate) ** 2) / (m - 1);
  const unclamped = mean(
    ({ window, reading }) => window.centre + window.radius * reading.unclamped,
  );
  const within = mean(({ window, reading }) => reading.sampling * window.radius ** 2);
  return {
    estimate,
    samplingVariance: within + between + (estimate - unclamped) ** 2,
    noise: [],
    varianceOfVariance:
      2 * (between ** 2 / (m - 1) + within ** 2 / mean(({ reading }) => reading.df)),
  };
}
