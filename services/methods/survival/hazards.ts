import { interpolate } from "../../numerics/interpolate.js";
import type { Budget } from "../../privacy/budget.js";
import type { DesignColumn } from "../../statistics/design.js";
import { hazardScores, lifeTable, MAX_PIECES, PLANNED_HAZARD } from "../../statistics/survival.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../../estimation/federation.js";
import { total } from "../../estimation/histograms.js";
import { startingPoint } from "../../estimation/newton/geometry.js";
import { approach, type LastRound } from "../../estimation/newton/index.js";
import type { Scale, ScoreModel } from "../../estimation/newton/state.js";
import type { HazardPlan } from "./plan.js";
import { binsOf, readTable, type LifeTable } from "./table.js";

/** The part of the model's budget for the life table that sets its clock. */
const PILOT = 0.07;
/** Each piece of the baseline should hold this many events for each unit of the pilot's noise. */
const EVENTS_A_PIECE = 50;
/** People's risks differ, so weights plan for more information than the pooled curve foretells. */
const RISK_SPREAD = 1.3;
const SCORE_ROOM = 0.8;

/** The pooled cumulative hazard, which always moves on, and the events seen by each of its times. */
function clockOf(table: LifeTable, cuts: number[]): { readings: number[]; events: number[] } {
  const bins = binsOf(table);
  const [readings, events] = [[0], [0]];
  const least = Math.max(0.01, table.countNoise.stdDev / 2);
  cuts.forEach((_, at) => {
    const count = Math.max(least, bins[at]!.events);
    const exposed = Math.max(bins[at]!.atRisk - count / 2, count / 2, bins[at]!.noise, 1);
    readings.push(readings[at]! + count / exposed);
    events.push(events[at]! + count);
  });
  return { readings, events };
}

/** Sets up the piecewise-exponential model, and takes all its steps but the last. */
export async function approachHazards(
  federation: Federation,
  { selection, design: covariates, levels, strata }: HazardPlan,
  { cuts, scales }: { cuts: number[]; scales: Scale[] },
  budget: Budget,
): Promise<LastRound & { pieces: number }> {
  const share = budget.share(PILOT);
  const pilot = await federation.sum(lifeTable({ selection, cuts }), share);
  const groups = Array.from({ length: strata }, (_, at) => at);
  const { readings, events } = clockOf(readTable(pilot, cuts.length + 1, groups), cuts);
  const seen = events.at(-1)!;
  const perPiece = strata * Math.max(10, EVENTS_A_PIECE * pilot.noise.exits.stdDev);
  const pieces = Math.round(clamp(seen / perPiece, 1, MAX_PIECES));
  const ends = Array.from({ length: pieces }, (_, at) =>
    interpolate(events, readings, (seen * (at + 1)) / pieces),
  );
  const clock = { times: [0, ...cuts], readings };
  const counts = groups.map((group) => {
    const [first] = binsOf(readTable(pilot, cuts.length + 1, [group]));
    return Math.max(first!.entering, first!.noise, 1);
  });
  const planned = Math.min(readings.at(-1)!, PLANNED_HAZARD.information);
  const largestScore = clamp(readings.at(-1)!, 1, PLANNED_HAZARD.score);
  const eventShare = Math.min(seen / total(counts), planned, 1);
  const model: ScoreModel = {
    design: [...baseline(pieces, levels.length), ...covariates],
    scales,
    levels: [...levels, pieces],
    statistic: (request) =>
      hazardScores({ selection, design: covariates, clock, ends, ...request }),
    isLinear: false,
    hasDispersion: false,
    variance: "model",
    residualRange: [1, 1],
    headroom: (RISK_SPREAD * planned) / eventShare,
    linkUnit: 1,
  };
  const start = counts.map((people) => ({
    ...startingPoint(model, 0, 1 / Math.sqrt(eventShare)),
    people,
    residual: { steps: 1, last: 1 },
    scoreRatio: (SCORE_ROOM * largestScore) / Math.sqrt(planned),
    dispersion: 1,
  }));
  return { ...(await approach(federation, model, start, budget.minus(share))), pieces };
}

/** The intercept and a step for each later piece, as the columns of one more factor. */
function baseline(pieces: number, factor: number): DesignColumn[] {
  return Array.from({ length: pieces }, (_, level) => ({
    values: [],
    levels: level === 0 ? [] : [{ factor, level }],
  }));
}
