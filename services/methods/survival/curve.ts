import { clamp } from "../../statistics/totals.js";
import { total } from "../../estimation/histograms.js";
import { errorLaw, type Measured } from "../../estimation/measured.js";
import type { CurvePoint } from "./details.js";
import { binsOf, noiseOf, visibleBins, type Bin, type LifeTable } from "./table.js";

/** How far before a time a cut lies that sets apart the events at that very time. */
export const INSTANT = 1e-9;

interface Step extends Bin {
  hazard: number;
  /** Survival to the bin's start, and to its end. */
  before: number;
  after: number;
}

/** The product-limit steps, for as long as the people at risk can be told from the noise. */
function stepsOf(table: LifeTable): Step[] {
  const steps: Step[] = [];
  let before = 1;
  const bins = binsOf(table);
  const [first, end] = visibleBins(bins, table.hasEntry);
  for (const [at, seen] of bins.slice(0, first < end ? end : 0).entries()) {
    // Before enough people have entered, nothing is counted.
    const bin = at < first ? { ...seen, events: 0, atRisk: Infinity } : seen;
    const hazard = Math.min(bin.events / bin.atRisk, 1 - 1e-9);
    steps.push({ ...bin, hazard, before, after: before * (1 - hazard) });
    before *= 1 - hazard;
  }
  return steps;
}

/** An estimate with its derivative by each bin's hazard. Its sampling variance is Greenwood's. */
function measure(
  table: LifeTable,
  steps: Step[],
  estimate: number,
  byHazard: number[],
  positions: number[] = [],
): Measured {
  const events = byHazard.map((slope, at) => slope / steps[at]!.atRisk);
  const atRisk = events.map((slope, at) => -slope * steps[at]!.hazard);
  const byEvent = events.map((slope, at) => slope ** 2 * (1 - steps[at]!.hazard));
  const variance = byEvent.reduce((sum, part, at) => sum + part * steps[at]!.events, 0);
  const squares = byEvent.reduce((sum, part) => sum + part * part, 0);
  return {
    estimate,
    samplingVariance: Math.max(0, variance),
    noise: noiseOf(table, { events, atRisk, positions }),
    varianceOfVariance: squares * table.merged * table.countNoise.variance,
  };
}

/** Survival at each cut that enough people reach, with pointwise bands. */
export function survivalCurve(table: LifeTable, cuts: number[], level: number): CurvePoint[] {
  const steps = stepsOf(table);
  const values = steps.map((step, at) => {
    const byHazard = steps.slice(0, at + 1).map(({ hazard }) => -step.after / (1 - hazard));
    return measure(table, steps, step.after, byHazard);
  });
  return pointsOf(table, cuts, level, values, fallingFit(values.map(({ estimate }) => estimate)));
}

/** Aalen and Johansen's estimate. `table` counts every kind of event, and `own` those of interest. */
export function cumulativeIncidence(
  table: LifeTable,
  own: number[],
  cuts: number[],
  level: number,
): CurvePoint[] {
  const steps = stepsOf(table);
  const hazards = steps.map(({ atRisk }, at) => own[at]! / atRisk);
  let sum = 0;
  const reached = steps.map(({ before }, at) => (sum += before * hazards[at]!));
  const values = reached.map((estimate, last): Measured => {
    // The derivatives by a bin's hazard of the other events, and by that of the event of interest.
    const byOther = steps
      .slice(0, last + 1)
      .map(({ hazard }, at) => (reached[at]! - estimate) / (1 - hazard));
    const byOwn = byOther.map((slope, at) => slope + steps[at]!.before);
    const moment = (power: number): number[] =>
      byOwn.map(
        (slope, at) =>
          slope ** power * hazards[at]! +
          byOther[at]! ** power * (steps[at]!.hazard - hazards[at]!),
      );
    const [mean, square] = [moment(1), moment(2)];
    const perPerson = (slopes: number[]): number[] =>
      slopes.map((slope, at) => slope / steps[at]!.atRisk);
    const atRisk = perPerson(mean).map((slope) => -slope);
    // Each kind of event is half of the table's cells of events.
    const noise = [byOwn, byOther].flatMap((slopes) =>
      noiseOf(table, { events: perPerson(slopes), atRisk }),
    );
    return {
      estimate,
      samplingVariance: Math.max(
        0,
        total(perPerson(square.map((part, at) => part - mean[at]! ** 2))),
      ),
      noise: noise.map((term) => ({ ...term, count: term.count! / 2 })),
      varianceOfVariance:
        total(perPerson(byOwn).map((slope) => slope ** 4)) *
        table.merged *
        table.countNoise.variance,
    };
  });
  return pointsOf(
    table,
    cuts,
    level,
    values,
    fallingFit(reached.map((value) => -value)).map((value) => -value),
  );
}

/** `smoothed` holds the values made monotone. */
function pointsOf(
  table: LifeTable,
  cuts: number[],
  level: number,
  values: Measured[],
  smoothed: number[],
): CurvePoint[] {
  const bins = binsOf(table);
  const people = Math.max(...bins.map((bin) => bin.entering));
  const points = values.map((measured, at) => {
    const estimate = clamp(smoothed[at]!, 0, 1);
    const { stdError, low, high } = band(measured, bins[at]!.atRisk, people, level);
    return {
      time: cuts[at]!,
      estimate,
      stdError,
      low: Math.min(low, estimate),
      high: Math.max(high, estimate),
      atRisk: Math.max(0, Math.round(bins[isInstant(cuts, at) ? at : at + 1]!.entering)),
    };
  });
  return points.slice(visibleBins(bins, table.hasEntry)[0]);
}

const isInstant = (cuts: number[], at: number): boolean =>
  at > 0 && cuts[at]! - cuts[at - 1]! <= 2 * INSTANT * cuts[at]!;

/**
 * Wilson's interval with noise: every S within the radius that S's own variance gives, as a share
 * of the effective number of people. It stays open where no event, or no survivor, has been seen.
 */
function band(
  measured: Measured,
  atRisk: number,
  people: number,
  level: number,
): Pick<CurvePoint, "stdError" | "low" | "high"> {
  const law = errorLaw(measured);
  const { samplingVariance } = measured;
  const estimate = clamp(measured.estimate, 0, 1);
  const noise = Math.max(0, law.stdDev ** 2 - samplingVariance);
  const implied = (estimate * (1 - estimate)) / samplingVariance;
  const effective = clamp(implied > 0 ? implied : atRisk, atRisk, Math.max(atRisk, people));
  const z = law.radius(level) / law.stdDev;
  const pull = z ** 2 / effective;
  const centre = (estimate + pull / 2) / (1 + pull);
  const radius = Math.sqrt(centre ** 2 - (estimate ** 2 - z ** 2 * noise) / (1 + pull));
  const [low, high] = [Math.max(0, centre - radius), Math.min(1, centre + radius)];
  return { stdError: law.stdDev, low, high };
}

/** The nearest sequence that never rises, by pooling adjacent violators. */
function fallingFit(values: number[]): number[] {
  const runs: { sum: number; count: number }[] = [];
  for (const value of values) {
    const run = { sum: value, count: 1 };
    while (runs.length > 0 && runs.at(-1)!.sum / runs.at(-1)!.count < run.sum / run.count) {
      const { sum, count } = runs.pop()!;
      run.sum += sum;
      run.count += count;
    }
    runs.push(run);
  }
  return runs.flatMap(({ sum, count }) => Array.from({ length: count }, () => sum / count));
}

/** The area under the curve up to a cut. Released positions say when in its bin the curve fell. */
export function restrictedMean(
  table: LifeTable,
  cuts: number[],
  horizon: number,
): Measured | undefined {
  const bins = cuts.indexOf(horizon) + 1;
  const steps = stepsOf(table).slice(0, bins);
  if (steps.length < bins) return undefined;
  const byHazard = steps.map(() => 0);
  const byPosition = steps.map(() => 0);
  let later = 0;
  let withinBins = 0;
  for (let at = bins - 1; at >= 0; at--) {
    const { before, hazard, atRisk, entering, events } = steps[at]!;
    const rectangle = before * (cuts[at]! - (cuts[at - 1] ?? 0));
    byHazard[at] = -rectangle / 2 - later / (1 - hazard);
    byPosition[at] = rectangle / atRisk;
    withinBins += (byPosition[at]! ** 2 * events) / 12;
    // Censoring hides a bin's later events, so those seen lie early by a twelfth of its share.
    const hidden = (events * (entering / atRisk - 1)) / 6;
    later += rectangle * (1 - hazard / 2 + (table.eventPositions[at]! + hidden) / atRisk);
  }
  const measured = measure(table, steps, later, byHazard, byPosition);
  return { ...measured, samplingVariance: measured.samplingVariance + Math.max(0, withinBins) };
}
