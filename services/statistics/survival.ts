import { z } from "zod";
import { groupCount, selectionSchema } from "../data/selection.js";
import type { UnhashedFrame } from "../data/site-data.js";
import { countBelow } from "../numerics/interpolate.js";
import { defineStatistic, recipe } from "./define.js";
import { clamp } from "./totals.js";

const MAX_CUTS = 1000;

const rising = (most: number): z.ZodType<number[], number[]> =>
  z
    .array(z.number().min(0))
    .min(1)
    .max(most)
    .refine((list) => list.every((value, at) => at === 0 || value >= list[at - 1]!), "must rise");

/** A selection's values are the time; the event, 1 or 2 for a competing one; and any time of entry. */
const followUpSchema = selectionSchema.refine(({ values }) => values.length >= 2, {
  error: "needs a time and an event",
});

/** The row on which a person's follow-up ends: their first event, or else their last sighting. */
export function exitRow({ firstRow, values }: UnhashedFrame, person: number): number {
  const times = values[0]!;
  const events = values[1]!;
  let best = firstRow[person]!;
  for (let row = best + 1; row < firstRow[person + 1]!; row++) {
    const isBetter =
      events[row]! > 0
        ? !(events[best]! > 0) || times[row]! < times[best]!
        : !(events[best]! > 0) && times[row]! > times[best]!;
    if (isBetter) best = row;
  }
  return best;
}

/** The cells of a bin. */
export const EXITS = { event: 0, censored: 1, competing: 2 };

/**
 * A life table. Each group has a bin ending at each cut and an open one after the last; each bin has
 * a cell for each kind of exit; one last cell holds the dropped. An event on a cut is in the bin
 * before it, and a censoring in the bin after, since that person was at risk throughout. A late entry
 * counts as minus one censoring. `positions` adds up where in its bin each fell, from −½ to ½.
 * `tally` counts the times that are not whole numbers, and the late entries.
 *
 * Sensitivity: a person exits once and enters at most once. Each adds 1 or −1 to one count and at
 * most ½ to one position. In the same cell their counts cancel, and their positions differ by at most 1.
 */
export const lifeTable = defineStatistic(
  "life-table",
  z.strictObject({ selection: followUpSchema, cuts: rising(MAX_CUTS), kinds: z.literal([2, 3]) }),
  ({ selection, cuts, kinds }) => {
    const bins = cuts.length + 1;
    const cells = kinds * bins * groupCount(selection);
    const touched = selection.values.length > 2 ? 2 : 1;
    const counts = { l1: touched, l2: Math.sqrt(touched), touched, bound: 1 };
    return recipe({
      reads: [selection],
      blocks: {
        exits: { ...counts, cells: cells + 1, weight: 5 },
        positions: { cells, l1: touched / 2, l2: touched / 2, touched },
        tally: { ...counts, cells: 2, weight: 0.1 * touched ** 2 },
      },
      async compute(data, { exits, positions, tally }) {
        const frame = await data.selectUnhashed(selection);
        const add = (group: number, time: number, kind: number, sign: number): void => {
          let bin = countBelow(cuts, time);
          while (kind === EXITS.censored && cuts[bin] === time) bin++;
          const cell = kinds * (group * bins + bin) + kind;
          exits.add(cell, sign);
          const start = bin === 0 ? 0 : cuts[bin - 1]!;
          if (bin === cuts.length || cuts[bin] === start) return;
          positions.add(cell, sign * clamp((time - start) / (cuts[bin]! - start) - 0.5, -0.5, 0.5));
        };
        for (let person = 0; person < frame.people; person++) {
          const row = exitRow(frame, person);
          const [time, event] = [frame.values[0]![row]!, frame.values[1]![row]!];
          const other = event === 2 && kinds === 3 ? EXITS.competing : EXITS.censored;
          add(frame.group[person]!, time, event === 1 ? EXITS.event : other, 1);
          tally.add(0, Number(!Number.isInteger(time)));
          const entry = frame.values[2]?.[row] ?? 0;
          if (!(entry > 0)) continue;
          add(frame.group[person]!, entry, EXITS.censored, -1);
          tally.add(1, 1);
        }
        exits.add(cells, frame.dropped);
      },
    });
  },
);
