import { z } from "zod";
import type { Selection } from "../data/selection.js";
import type { UnhashedFrame } from "../data/site-data.js";
import { BadInput } from "../base/errors.js";

export const MAX_COEFFICIENTS = 100;

const index = z.int().min(0);

/** The product of some of a selection's values, on the rows at the given levels of its factors. */
const designColumnSchema = z.strictObject({
  values: z.array(index).max(16),
  levels: z.array(z.strictObject({ factor: index, level: index })).max(16),
});
export type DesignColumn = z.infer<typeof designColumnSchema>;

export const designSchema = z.array(designColumnSchema).min(1).max(MAX_COEFFICIENTS);

/** Refuses a design, or an outcome or offset among `others`, that points outside its selection. */
export function checkDesign(
  design: readonly DesignColumn[],
  selection: Selection,
  others: readonly (number | undefined)[] = [],
): void {
  const values = [...design.flatMap((column) => column.values), ...others];
  const factors = design.flatMap((column) => column.levels.map(({ factor }) => factor));
  const fits =
    values.every((value) => value === undefined || value < selection.values.length) &&
    factors.every((factor) => factor < (selection.factors?.length ?? 0));
  if (!fits) throw new BadInput("the design names a value or factor that its selection lacks");
}

/**
 * Writes one row of the design matrix into the start of `into`, so that the matrix is never held.
 * A product of finite values may still overflow: callers clamp what they compute from it.
 */
export function designReader(
  design: readonly DesignColumn[],
  frame: UnhashedFrame,
): (row: number, into: Float64Array) => void {
  const values = design.flatMap((column) => column.values.map((value) => frame.values[value]!));
  const valueColumn = Int32Array.from(design.flatMap((column, at) => column.values.map(() => at)));
  const tests = design.flatMap((column, at) => column.levels.map((test) => ({ ...test, at })));
  const factors = tests.map(({ factor }) => frame.factors[factor]!);
  const levels = Int32Array.from(tests, ({ level }) => level);
  const levelColumn = Int32Array.from(tests, ({ at }) => at);
  const width = design.length;
  return (row, into) => {
    for (let column = 0; column < width; column++) into[column] = 1;
    for (let at = 0; at < values.length; at++) into[valueColumn[at]!]! *= values[at]![row]!;
    for (let at = 0; at < factors.length; at++) {
      if (factors[at]![row] !== levels[at]) into[levelColumn[at]!] = 0;
    }
  };
}
