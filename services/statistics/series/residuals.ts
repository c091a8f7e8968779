import { z } from "zod";
import { groupCount, selectionSchema } from "../../data/selection.js";
import { families } from "../../numerics/families.js";
import { checkDesign, designReader, designSchema } from "../design.js";
import { defineSeries } from "./define.js";

const TOTALS = ["excess", "expected", "variance"] as const;
export type ResidualTotal = (typeof TOTALS)[number];

/**
 * Each person's outcomes against a fitted model, summed over their rows: observed less expected, the
 * expected, and the model's variance. The outcome is the selection's first value. With `isPooled`
 * there is one group.
 *
 * A person's sums come from their own rows and public coefficients, so they are one entry.
 */
export const residualSeries = defineSeries(
  "residuals",
  z
    .strictObject({
      selection: selectionSchema,
      family: z.enum(["binomial", "poisson"]),
      design: designSchema,
      coefficients: z.array(z.number()),
      totals: z.array(z.enum(TOTALS)).min(1).max(TOTALS.length),
      isPooled: z.boolean(),
    })
    .refine(({ selection, design, coefficients }) => {
      checkDesign(design, selection, [0]);
      return coefficients.length === design.length;
    }, "each column needs a coefficient"),
  ({ selection, family, design, coefficients, totals, isPooled }) => ({
    reads: [selection],
    values: totals.length,
    groups: isPooled ? 1 : groupCount(selection),
    replaces: false,
    async load(data) {
      const frame = await data.selectUnhashed(selection);
      const { people, firstRow, group, dropped } = frame;
      const [read, x] = [designReader(design, frame), new Float64Array(design.length)];
      const zeros = (): Float64Array => new Float64Array(people);
      const sums = { excess: zeros(), expected: zeros(), variance: zeros() };
      for (let person = 0; person < people; person++) {
        for (let row = firstRow[person]!; row < firstRow[person + 1]!; row++) {
          read(row, x);
          let predictor = 0;
          for (let at = 0; at < x.length; at++) predictor += coefficients[at]! * x[at]!;
          const mean = families[family].mean(predictor);
          sums.excess[person]! += frame.values[0]![row]! - mean;
          sums.expected[person]! += mean;
          sums.variance[person]! += families[family].weight(mean);
        }
      }
      const values = totals.map((name) => sums[name]);
      return { values, group: isPooled ? undefined : group, dropped };
    },
  }),
);
