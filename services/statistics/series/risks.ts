import { z } from "zod";
import { selectionSchema } from "../../data/selection.js";
import { checkDesign, designReader, designSchema } from "../design.js";
import { clamp } from "../totals.js";
import { defineSeries } from "./define.js";

/** A risk of 0 or 1 has these log odds, about one in a million. */
export const MOST_LOG_ODDS = 14;

/**
 * Each person's score, a weighted sum of a design's columns, in the group of their outcome: the
 * selection's first value, 0 or 1. With `isRisk` the score is a probability, and is turned into log
 * odds. With `isPooled` there is one group.
 *
 * A person has one row, so they are one entry. Any other outcome gives an entry with no value.
 */
export const riskSeries = defineSeries(
  "risks",
  z
    .strictObject({
      selection: selectionSchema.extend({ reduce: z.strictObject({ maxRows: z.literal(1) }) }),
      design: designSchema,
      coefficients: z.array(z.number()),
      isRisk: z.boolean(),
      isPooled: z.boolean(),
    })
    .refine(({ selection, design, coefficients }) => {
      checkDesign(design, selection, [0]);
      return coefficients.length === design.length;
    }, "each column needs a coefficient"),
  ({ selection, design, coefficients, isRisk, isPooled }) => ({
    reads: [selection],
    values: 1,
    groups: isPooled ? 1 : 2,
    replaces: false,
    async load(data) {
      const frame = await data.selectUnhashed(selection);
      const [read, row] = [designReader(design, frame), new Float64Array(design.length)];
      const [scores, group] = [new Float64Array(frame.people), new Uint8Array(frame.people)];
      for (let person = 0; person < frame.people; person++) {
        read(person, row);
        let score = 0;
        for (let at = 0; at < row.length; at++) score += coefficients[at]! * row[at]!;
        if (isRisk) {
          const risk = clamp(score, 0, 1);
          score = clamp(Math.log(risk / (1 - risk)), -MOST_LOG_ODDS, MOST_LOG_ODDS);
        }
        const outcome = frame.values[0]![person]!;
        scores[person] = outcome === 0 || outcome === 1 ? score : NaN;
        group[person] = Number(!isPooled && outcome === 1);
      }
      return { values: [scores], group, dropped: frame.dropped };
    },
  }),
);
