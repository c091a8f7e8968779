/** A further part of a null model's predictor, in covariates so bounded that it can be fitted exactly. */
import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { dot } from "../../numerics/linear.js";
import { MAX_COEFFICIENTS } from "../design.js";

const row = z.array(z.number()).max(MAX_COEFFICIENTS);

export const adjustmentSchema = z.strictObject({
  /** Takes a person's design row to their vector, which is then cut to a length of 1. */
  whitening: z.array(row).max(MAX_COEFFICIENTS),
  /** Of that vector. */
  coefficients: row,
});
export type Adjustment = z.infer<typeof adjustmentSchema>;

export const NO_ADJUSTMENT: Adjustment = { whitening: [], coefficients: [] };

export function checkAdjustment({ whitening, coefficients }: Adjustment, columns: number): void {
  if (
    coefficients.length !== whitening.length ||
    whitening.some(({ length }) => length !== columns)
  ) {
    throw new BadInput("an adjustment needs a coefficient a row, and a weight a column in each");
  }
}

/** Writes a person's vector, which after an overflow is 0. */
export function readVector({ whitening }: Adjustment, x: Float64Array, into: Float64Array): void {
  for (let at = 0; at < into.length; at++) into[at] = dot(whitening[at]!, x);
  const length = Math.max(1, Math.sqrt(dot(into, into)));
  for (let at = 0; at < into.length; at++) into[at] = length < Infinity ? into[at]! / length : 0;
}
