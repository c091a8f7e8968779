import { z } from "zod";
import { groupCount, selectionSchema } from "../data/selection.js";
import { defineStatistic, recipe, type Block } from "./define.js";
import { clamp } from "./totals.js";

const onePerPerson = selectionSchema.refine(
  ({ reduce, keepMissing }) => typeof reduce === "string" && !keepMissing,
  "must give one value a person",
);
const plainSelection = onePerPerson.refine(
  ({ groups }) => groups.length === 0,
  "must be one group",
);

const weightSchema = z.number().min(1e-3).max(1);
const oneCell = (weight: number): Block => ({ cells: 1, l1: 1, l2: 1, touched: 1, weight });

/**
 * Each group's people with a trait and without it; then those with a value outside [0, 1], and
 * those dropped. Someone whose rows differ is split between their group's two cells.
 *
 * Sensitivity: a person adds v and 1 − v, for a v in [0, 1], or else 1 to one of the last two cells.
 */
export const yesAndNo = defineStatistic(
  "yes-and-no",
  z.strictObject({ selection: onePerPerson.refine(({ values }) => values.length === 1) }),
  ({ selection }) => {
    const stray = 2 * groupCount(selection);
    return recipe({
      reads: [selection],
      blocks: { people: { cells: stray + 2, l1: 1, l2: 1, touched: 2 } },
      async compute(data, { people }) {
        const frame = await data.select(selection);
        frame.values[0]!.forEach((value, person) => {
          if (!(value >= 0 && value <= 1)) return people.add(stray, 1);
          people.add(2 * frame.group[person]!, value);
          people.add(2 * frame.group[person]! + 1, 1 - value);
        });
        people.add(stray + 1, frame.dropped);
      },
    });
  },
);

const powerSchema = z.int().min(0).max(4);
const windowSchema = z.strictObject({ centre: z.number(), radius: z.number().positive() });
export type Window = z.infer<typeof windowSchema>;

/**
 * Sums of u^i·v^j, where u and v are one or two values, each clamped to its window and mapped to
 * [−1, 1]. Before them come the people kept, those dropped, and those with a value clamped.
 *
 * Sensitivity: each product is a block, to which a person adds one term of size at most 1. A
 * person is kept or dropped, never both.
 */
export const powerSums = defineStatistic(
  "power-sums",
  z
    .strictObject({
      selection: plainSelection,
      windows: z.array(windowSchema).min(1).max(2),
      weights: z.strictObject({ people: weightSchema, clamped: weightSchema }),
      powers: z.array(z.tuple([powerSchema, powerSchema, weightSchema])).max(16),
    })
    .refine(({ selection, windows }) => selection.values.length === windows.length, {
      error: "needs a window for each value",
    }),
  ({ selection, windows, weights, powers }) =>
    recipe<string>({
      reads: [selection],
      blocks: {
        people: { ...oneCell(weights.people), cells: 2 },
        clamped: oneCell(weights.clamped),
        ...Object.fromEntries(powers.map(([, , weight], at) => [`power${at}`, oneCell(weight)])),
      },
      async compute(data, totals) {
        const frame = await data.select(selection);
        const isClamped = new Uint8Array(frame.people);
        const [u, v] = windows.map((window, at) => toUnit(frame.values[at]!, window, isClamped));
        totals.people!.add(0, frame.people);
        totals.people!.add(1, frame.dropped);
        totals.clamped!.add(
          0,
          isClamped.reduce((sum, flag) => sum + flag, 0),
        );
        powers.forEach(([ofU, ofV], at) => {
          const total = totals[`power${at}`]!;
          for (let person = 0; person < frame.people; person++) {
            total.add(0, raise(u![person]!, ofU) * (v ? raise(v[person]!, ofV) : 1));
          }
        });
      },
    }),
);

/** Leeway for a value that lies on its bound but for rounding. */
const EDGE = 1 + 1e-9;

function toUnit(values: Float64Array, window: Window, isClamped: Uint8Array): Float64Array {
  const mapped = new Float64Array(values.length);
  for (let person = 0; person < values.length; person++) {
    const score = (values[person]! - window.centre) / window.radius;
    if (Math.abs(score) > EDGE) isClamped[person] = 1;
    mapped[person] = clamp(score, -1, 1);
  }
  return mapped;
}

function raise(base: number, power: number): number {
  let product = 1;
  for (let step = 0; step < power; step++) product *= base;
  return product;
}
