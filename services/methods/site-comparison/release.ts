/** The last round: each site's outcomes against the fitted model. */
import type { Selection } from "../../data/selection.js";
import type { Federation } from "../../estimation/federation.js";
import type { Predictor } from "../../estimation/fitted-predictor.js";
import { total } from "../../estimation/histograms.js";
import { findScales } from "../../estimation/scale/index.js";
import type { Budget } from "../../privacy/budget.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { peopleCount } from "../../statistics/count.js";
import type { Clamp } from "../../statistics/series/moments.js";
import { residualSeries, type ResidualTotal } from "../../statistics/series/residuals.js";

/** The ratio's error is mostly that of observed less expected, so that gets most. The last counts everyone. */
const SHARES = [0.69, 0.22, 0.04, 0.05];
const NONE = 1e-3;
const ONLY_SUM = { sum: 1, count: NONE, squares: NONE, clamped: NONE };
/** However rare the outcome, a person with this many of them counts in full. */
const LEAST_BOUND = 2;

export interface Outcomes extends Predictor {
  selection: Selection;
  family: "binomial" | "poisson";
}

export interface SiteTotals {
  /** For each site that was invited. */
  totals: Record<ResidualTotal | "people", Float64Array>;
  /** Standard deviations of the noise in each, and its kind. */
  noise: Record<ResidualTotal, number>;
  law: NoiseLaw;
  people: { used: number; dropped: number };
  /** Whether more people were clamped than noise explains. */
  isClamped: boolean;
}

/** `isSingle` says that a person has one yes-or-no outcome. Undefined if no scale was found. */
export async function releaseSites(
  federation: Federation,
  outcomes: Outcomes,
  isSingle: boolean,
  budget: Budget,
): Promise<SiteTotals | undefined> {
  const { bounds, rest } = isSingle
    ? { bounds: [1, 1, 1 / 4], rest: budget }
    : await findBounds(federation, outcomes, budget);
  if (!bounds) return undefined;
  const [shares, isCount] = [rest.split(SHARES), outcomes.family === "poisson"];
  const release = (name: ResidualTotal, at: number, more = {}) => {
    const series = residualSeries({ ...outcomes, totals: [name], isPooled: false });
    const clamps = Array<Clamp>(series.size).fill({
      low: -bounds[at]!,
      centre: 0,
      high: bounds[at]!,
    });
    return { statistic: series.moments(clamps, { ...ONLY_SUM, ...more }), budget: shares[at]! };
  };
  const [excess, expected, variance, counted] = await federation.sumAll([
    release("excess", 0, isSingle ? {} : { clamped: 0.05 }),
    release("expected", 1),
    release("variance", 2, isCount ? {} : { count: 1 }),
    {
      statistic: peopleCount({ selection: { ...outcomes.selection, groups: [] } }),
      budget: shares[3]!,
    },
  ]);
  const moments = [excess, expected, variance];
  const sums = (at: number): Float64Array =>
    moments[at]!.totals.sum.map((sum) => sum * bounds[at]!);
  const noise = (at: number): number => moments[at]!.noise.sum.stdDev * bounds[at]!;
  const chance = 0.5 + excess.noise.clamped.radius(0.998) * Math.sqrt(excess.totals.clamped.length);
  return {
    totals: {
      excess: sums(0),
      expected: sums(1),
      variance: sums(2),
      people: variance.totals.count,
    },
    noise: { excess: noise(0), expected: noise(1), variance: noise(2) },
    people: { used: counted.totals.people[0]!, dropped: counted.totals.people[1]! },
    law: excess.noise.sum,
    isClamped: !isSingle && total(excess.totals.clamped) > chance,
  };
}

/** How large a person's excess, expected total and variance may be. No variance passes its mean. */
async function findBounds(
  federation: Federation,
  outcomes: Outcomes,
  budget: Budget,
): Promise<{ bounds: number[] | undefined; rest: Budget }> {
  const series = residualSeries({ ...outcomes, totals: ["excess", "expected"], isPooled: true });
  const { scales, rest } = await findScales(federation, series, budget);
  const [excess, expected] = scales;
  if (!excess || !expected) return { bounds: undefined, rest };
  // An expected total that is cut short would make every ratio look further from 1.
  const most = 2 * expected.high;
  return { bounds: [Math.max(LEAST_BOUND, -excess.low, excess.high), most, most], rest };
}
