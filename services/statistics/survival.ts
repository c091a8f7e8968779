import { z } from "zod";
import { groupCount, selectionSchema } from "../data/selection.js";
import type { UnhashedFrame } from "../data/site-data.js";
import { BadInput } from "../base/errors.js";
import { interpolate, countBelow } from "../numerics/interpolate.js";
import { defineStatistic, recipe } from "./define.js";
import { checkDesign, designReader, designSchema } from "./design.js";
import { PersonScore, scoreBlocks, scoreFields, TALLY } from "./scores.js";
import { clamp } from "./totals.js";

const MAX_CUTS = 1000;
export const MAX_PIECES = 12;
/**
 * The cumulative hazards that weights plan for. One person in twenty outlives the first, and has
 * their information clipped; one in 400 outlives the second, and may have their score clipped.
 */
export const PLANNED_HAZARD = { information: 3, score: 6 };

const rising = (most: number): z.ZodType<number[], number[]> =>
  z
    .array(z.number().min(0))
    .min(1)
    .max(most)
    .refine((list) => list.every((value, at) => at === 0 || value >= list[at - 1]!), "must rise");

/** A selection's first value is the time, and its second is 1 for an event. */
const followUpSchema = selectionSchema.refine(({ values }) => values.length >= 2, {
  error: "needs a time and an event",
});

/** The row on which a person's follow-up ends: their first event, or else their last sighting. */
function exitRow({ firstRow, values }: UnhashedFrame, person: number): number {
  const times = values[0]!;
  const events = values[1]!;
  let best = firstRow[person]!;
  for (let row = best + 1; row < firstRow[person + 1]!; row++) {
    const isBetter =
      events[row] === 1
        ? events[best] !== 1 || times[row]! < times[best]!
        : events[best] !== 1 && times[row]! > times[best]!;
    if (isBetter) best = row;
  }
  return best;
}

/**
 * A life table. Each group has a bin ending at each cut and an open one after the last; each bin has
 * a cell for events and one for censorings; one last cell holds the dropped. An event on a cut is in
 * the bin before it, and a censoring in the bin after, since that person was at risk throughout.
 * `positions` adds up where in its bin each exit fell, from −½ to ½.
 *
 * Sensitivity: a person exits once, so adds 1 to one count and at most ½ to one position.
 */
export const lifeTable = defineStatistic(
  "life-table",
  z.strictObject({ selection: followUpSchema, cuts: rising(MAX_CUTS) }),
  ({ selection, cuts }) => {
    const bins = cuts.length + 1;
    const cells = 2 * bins * groupCount(selection);
    return recipe({
      reads: [selection],
      blocks: {
        exits: { cells: cells + 1, l1: 1, l2: 1, touched: 1, weight: 5 },
        positions: { cells, l1: 0.5, l2: 0.5, touched: 1 },
      },
      async compute(data, { exits, positions }) {
        const frame = await data.selectUnhashed(selection);
        for (let person = 0; person < frame.people; person++) {
          const row = exitRow(frame, person);
          const time = frame.values[0]![row]!;
          const isCensored = frame.values[1]![row] !== 1;
          let bin = countBelow(cuts, time);
          while (isCensored && cuts[bin] === time) bin++;
          const cell = 2 * (frame.group[person]! * bins + bin) + Number(isCensored);
          exits.add(cell, 1);
          const start = bin === 0 ? 0 : cuts[bin - 1]!;
          if (bin === cuts.length || cuts[bin] === start) continue;
          positions.add(cell, clamp((time - start) / (cuts[bin]! - start) - 0.5, -0.5, 0.5));
        }
        exits.add(cells, frame.dropped);
      },
    });
  },
);

/**
 * The score and information of a piecewise-exponential model. Time is read on a `clock`, the pooled
 * cumulative hazard, on which the baseline is nearly flat; the pieces end at the readings `ends`.
 * Follow-up stops with the clock. The coefficients are the intercept, each later piece's step, then
 * those of the design. The sensitivity is argued at `scoreBlocks`.
 */
export const hazardScores = defineStatistic(
  "hazard-scores",
  z.strictObject({
    selection: followUpSchema,
    design: designSchema,
    clock: z.strictObject({ times: rising(MAX_CUTS), readings: rising(MAX_CUTS) }),
    ends: rising(MAX_PIECES),
    ...scoreFields,
  }),
  ({ selection, design, clock, ends, ...request }) => {
    checkDesign(design, selection);
    if (clock.times.length !== clock.readings.length) {
      throw new BadInput("a clock needs a reading for each time");
    }
    const groups = groupCount(selection);
    const pieces = ends.length;
    return recipe({
      reads: [selection],
      blocks: scoreBlocks(request, groups, pieces + design.length),
      async compute(data, totals) {
        const frame = await data.selectUnhashed(selection);
        const readRow = designReader(design, frame);
        const scores = request.points.map(
          (point, at) => new PersonScore(point, at, request.spread, totals),
        );
        const x = new Float64Array(pieces + design.length);
        const covariates = x.subarray(pieces);
        const follow = follower(x, ends);
        for (let person = 0; person < frame.people; person++) {
          const row = exitRow(frame, person);
          readRow(row, covariates);
          const time = frame.values[0]![row]!;
          const isEvent = frame.values[1]![row] === 1 && time <= clock.times.at(-1)!;
          const exit = interpolate(clock.times, clock.readings, time);
          follow(scores[frame.group[person]!]!, exit, isEvent);
        }
        totals.tally.add(groups * TALLY.cells, frame.dropped);
      },
    });
  },
);

/**
 * Adds a person, whose covariates are in `x`, as a Poisson row for each piece that they lived in.
 * Their weight plans for the largest score that any exit could give, so it is blind to the real one.
 */
function follower(
  x: Float64Array,
  ends: readonly number[],
): (score: PersonScore, exit: number, isEvent: boolean) => void {
  const drift = new Float64Array(x.length);
  return (score, exit, isEvent) => {
    const last = Math.min(countBelow(ends, exit), ends.length - 1);
    let [hazard, trace, largest] = [0, 0, 0];
    drift.fill(0);
    for (let piece = 0; piece < ends.length; piece++) {
      x[piece] = x[0] = 1;
      const rate = Math.exp(score.load(x));
      x[piece] = 0;
      const start = piece === 0 ? 0 : ends[piece - 1]!;
      const whole = Math.min(rate * (ends[piece]! - start), PLANNED_HAZARD.score - hazard);
      trace += score.leverage * clamp(PLANNED_HAZARD.information - hazard, 0, whole);
      largest = Math.max(largest, crossPiece(drift, score.z, whole));
      hazard += whole;
      if (piece > last) continue;
      const expected = rate * (clamp(exit, start, ends[piece]!) - start);
      score.add(Number(isEvent && piece === last) - expected, expected);
    }
    score.finish(trace, Math.sqrt(largest));
  };
}

/**
 * Moves a survivor's score across a piece. Gives the largest squared norm that an exit within it
 * could leave, which by convexity is at one of its ends.
 */
function crossPiece(drift: Float64Array, z: Float64Array, hazard: number): number {
  let earlyEvent = 0;
  let lateEvent = 0;
  let survived = 0;
  for (let at = 0; at < z.length; at++) {
    earlyEvent += (drift[at]! + z[at]!) ** 2;
    drift[at]! -= hazard * z[at]!;
    lateEvent += (drift[at]! + z[at]!) ** 2;
    survived += drift[at]! ** 2;
  }
  return Math.max(earlyEvent, lateEvent, survived);
}
