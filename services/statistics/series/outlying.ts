import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { perPersonSchema, selectionSchema } from "../../data/selection.js";
import { defineStatistic, recipe } from "../define.js";
import { pointSchema } from "./grid.js";
import { MAX_SERIES } from "./source.js";

const fenceSchema = z.strictObject({ low: pointSchema, high: pointSchema });
export type Fence = z.infer<typeof fenceSchema>;

/**
 * For each value that has a fence, the people below it and the people above it. Few lie outside
 * several fences, so this costs about as much for many values as a histogram does for one.
 *
 * Sensitivity: a frame holds one row for a person, made from their rows alone. Someone outside k
 * fences adds 1/√k to one cell of each, and so has an L2 norm of 1 and an L1 norm of √k.
 */
export const peopleOutlying = defineStatistic(
  "people-outlying",
  z.strictObject({
    selection: selectionSchema.extend({ reduce: perPersonSchema }),
    fences: z.array(fenceSchema.nullable()).max(MAX_SERIES),
  }),
  ({ selection, fences }) => {
    if (fences.length !== selection.values.length) {
      throw new BadInput("statistic people-outlying: it needs one request for each value");
    }
    const asked = fences.flatMap((fence, value) => (fence ? [{ ...fence, value }] : []));
    const touched = Math.max(1, asked.length);
    return recipe({
      reads: [selection],
      blocks: { counts: { cells: 2 * fences.length, l1: Math.sqrt(touched), l2: 1, touched } },
      async compute(data, { counts }) {
        const { values, people } = await data.selectUnhashed(selection);
        const cells = new Uint32Array(asked.length);
        for (let person = 0; person < people; person++) {
          let outside = 0;
          for (const { low, high, value } of asked) {
            const x = values[value]![person]!;
            if (x < low || x > high) cells[outside++] = 2 * value + Number(x > high);
          }
          for (let at = 0; at < outside; at++) counts.add(cells[at]!, 1 / Math.sqrt(outside));
        }
      },
    });
  },
);
