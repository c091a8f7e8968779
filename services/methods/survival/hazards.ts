// Cox's model: its first baseline from the life table, and its rows.
import { total } from "../../estimation/histograms.js";
import { axis, plainJoint, type Joint } from "../../estimation/joint.js";
import type { OutcomeOf } from "../../estimation/models/assemble.js";
import type { Counted } from "../../estimation/models/baseline.js";
import { hazardOutcome } from "../../estimation/models/cox.js";
import type { Fits, Fitted } from "../../estimation/models/fitted.js";
import { reportFits, type Report } from "../../estimation/models/report.js";
import type { Rows } from "../../estimation/models/rows.js";
import type { Solution } from "../../estimation/solve/solution.js";
import { inverseLower, sandwich, times } from "../../numerics/linear.js";
import type { Estimate } from "../../results/result.js";
import { MAX_HAZARD_BINS, PROBE_SCALES } from "../../statistics/equations/hazard.js";
import type { HazardPlan, Plan } from "./plan.js";
import { binsOf, peopleIn, readTable, type Released } from "./table.js";

/** A bin of the baseline holds at least this many events for each standard deviation of a count's noise. */
const EVENTS_A_BIN = 6;

/** Whether the count of times that are not whole numbers is surely nil. */
function hasWholeTimes(sum: Released, hasEntry: boolean): boolean {
  const bar = Math.max(0.5, 3 * sum.noise.tally.stdDev);
  return sum.totals.tally[0]! < bar && bar < peopleIn(sum, hasEntry).used / 4;
}

export function hazardsFrom(
  sum: Released,
  grid: number[],
  plan: Plan,
  hazards: HazardPlan,
): OutcomeOf {
  const isWhole = hasWholeTimes(sum, plan.hasEntry);
  const arms = plan.group?.levels.length ?? 1;
  const tables = Array.from({ length: plan.tables / arms }, (_, at) =>
    readTable(
      sum,
      plan,
      grid,
      Array.from({ length: arms }, (_, arm) => at * arms + arm),
      "cause",
    ),
  );
  const bins = tables.map(binsOf);
  const noise = sum.noise.exits.stdDev * Math.sqrt(arms);
  const events = grid.map((_, at) => total(bins.map((own) => own[at]!.events)));
  const least = Math.max(
    EVENTS_A_BIN * noise * tables.length,
    total(events) / (MAX_HAZARD_BINS - 20),
    0.5,
  );
  const placed = grid.map((cut) => (isWhole ? Math.floor(cut) : cut));
  // Each of the baseline's bins ends with one of the life table's.
  const ends: number[] = [];
  let gathered = 0;
  placed.forEach((cut, at) => {
    gathered += events[at]!;
    const isSplit = plan.splits.some((split) => (isWhole ? Math.floor(split) : split) === cut);
    const isLast = at === placed.length - 1;
    if (cut === placed[at + 1] || !(isSplit || gathered >= least || isLast)) return;
    ends.push(at);
    gathered = 0;
  });
  const cuts = ends.map((at) => placed[at]!);
  const edges = [isWhole ? -1 : 0, ...placed];
  const counted = bins.map((own) =>
    [...ends, grid.length].map((last, at): Counted => {
      const first = at === 0 ? 0 : ends[at - 1]! + 1;
      const part = own.slice(first, last + 1);
      const lengths = part.map((_, k) =>
        last === grid.length ? 1 : edges[first + k + 1]! - edges[first + k]! + 1e-300,
      );
      const exposed = part.map((bin) =>
        last === grid.length ? bin.entering / 4 : bin.atRisk - bin.events / 2,
      );
      return {
        events: total(part.map((bin) => bin.events)),
        atRisk: total(exposed.map((people, k) => people * lengths[k]!)) / total(lengths),
        noise: {
          events: part.length * noise ** 2,
          atRisk: part[0]!.noise ** 2 + (last === grid.length ? exposed[0]! ** 2 : 0),
        },
      };
    }),
  );
  const strata = hazards.strata?.levels ?? 1;
  const groups = Array.from({ length: counted.length / strata }, (_, at) =>
    counted.slice(at * strata, (at + 1) * strata).flat(),
  );
  const periods = [0, ...plan.splits.map((split) => cuts.filter((cut) => cut <= split).length)];
  const people = Math.max(1, peopleIn(sum, plan.hasEntry).used);
  return (setting) => {
    const actsIn = setting.design.map((_, at) => hazards.actsIn[at] ?? null);
    const { entry, strata: stratified } = hazards;
    return hazardOutcome(
      { kind: "hazard", cuts, isWhole, periods, actsIn, entry, strata: stratified },
      groups,
      people,
      setting,
    );
  };
}

export function reportHazards(fits: Fits, { by, splits, hazards }: Plan, level: number): Report {
  const { actsIn, tests } = hazards!;
  const main = fits.models[0]!;
  const rowOf = (term: string, column: number): Estimate => {
    const period = actsIn[column] ?? null;
    return period === null ? { term } : { term, from: splits[period - 1] ?? 0, to: splits[period] };
  };
  const more = (rows: Rows, joint: Joint, solution: Solution): void => {
    const { size, design } = main.shape;
    const trend = trendsOf(main, solution);
    for (const { label, columns } of main.fitting.terms) {
      const row = { term: `proportional hazards: ${label}` };
      const each = columns.length / (splits.length + 1);
      if (actsIn[columns[0]!] === null) {
        const fitted = columns.filter((at) => !joint.measure(axis(size, design + at)).flaw);
        if (fitted.length > 0)
          rows.test(
            row,
            trend,
            fitted.map((at) => axis(actsIn.length, at)),
          );
        else rows.estimates.push(row);
        continue;
      }
      const changes = columns
        .slice(each)
        .map((at) => axis(size, design + at).with(design + at - each, -1));
      rows.test(row, joint, changes);
    }
  };
  return reportFits(fits, { level, isLog: true, by, contrasts: [], tests, rowOf, more });
}

/**
 * The score for each column times the rank of time. Its variance is taken to be the model's own
 * score's, since the ranks have mean 0 and variance 1 over the events (Grambsch and Therneau,
 * "Proportional hazards tests and diagnostics based on weighted residuals").
 */
function trendsOf({ shape, fitting }: Fitted, solution: Solution): Joint {
  const count = fitting.design.length;
  const range = [
    shape.design,
    shape.design + count - 1,
    shape.design,
    shape.design + count - 1,
  ] as const;
  const { values, noise } = solution.scoreProbes(0, count, shape.design);
  const plain = inverseLower(solution.whitening.subMatrix(...range));
  const scores = times(plain, values).map((score) => score / PROBE_SCALES.trend);
  return plainJoint(scores, {
    sampling: sandwich(plain, solution.meat.subMatrix(...range)),
    noise: sandwich(plain, noise).div(PROBE_SCALES.trend ** 2),
    law: solution.law,
  });
}
