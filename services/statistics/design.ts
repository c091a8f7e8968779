import { z } from "zod";
import type { Selection } from "../data/selection.js";
import type { UnhashedFrame } from "../data/site-data.js";
import { BadInput } from "../base/errors.js";

export const MAX_COEFFICIENTS = 100;

const index = z.int().min(0);

export const MAX_KNOTS = 12;

/**
 * A natural cubic spline of a value: with t running from 0 to 1 between the first and last knots,
 * c₀ + c₁t + Σ cₖ₊₂ (t − tₖ)₊³.
 */
const curveSchema = z.strictObject({
  value: index,
  knots: z.array(z.number()).min(2).max(MAX_KNOTS),
  coefficients: z.array(z.number()).max(MAX_KNOTS + 2),
});
export type Curve = z.infer<typeof curveSchema>;

export function curveAt({ knots, coefficients }: Curve, x: number): number {
  const span = knots[knots.length - 1]! - knots[0]!;
  let sum = coefficients[0]! + (coefficients[1]! * (x - knots[0]!)) / span;
  for (let at = 0; at < knots.length; at++) {
    const beyond = Math.max(0, (x - knots[at]!) / span);
    sum += coefficients[at + 2]! * beyond * beyond * beyond;
  }
  return sum;
}

/** The product of some of a selection's values and curves, on the rows at the given levels of its factors. */
const designColumnSchema = z.strictObject({
  values: z.array(index).max(16),
  curves: z.array(curveSchema).max(4).optional(),
  levels: z.array(z.strictObject({ factor: index, level: index })).max(16),
});
export type DesignColumn = z.infer<typeof designColumnSchema>;

export const designSchema = z.array(designColumnSchema).min(1).max(MAX_COEFFICIENTS);

/** Refuses a design, or an outcome or offset among `others`, that points outside its selection. */
export function checkDesign(
  design: readonly DesignColumn[],
  selection: Selection,
  others: readonly (number | undefined)[] = [],
  otherFactors: readonly (number | undefined)[] = [],
): void {
  const curved = design.flatMap(({ curves = [] }) => curves.map(({ value }) => value));
  const values = [...design.flatMap((column) => column.values), ...curved, ...others];
  const tested = design.flatMap((column) => column.levels.map(({ factor }) => factor));
  const factors = [...tested, ...otherFactors];
  // A frame with one value a person has no factors, and to read one would throw only if it held somebody.
  const held = typeof selection.reduce === "object" ? (selection.factors?.length ?? 0) : 0;
  const fits =
    values.every((value) => value === undefined || value < selection.values.length) &&
    factors.every((factor) => factor === undefined || factor < held);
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
  const ones = new Float64Array(0);
  const leading = design.map(({ values: [first] }) =>
    first === undefined ? ones : frame.values[first]!,
  );
  const further = design.flatMap(({ values }, at) =>
    values.slice(1).map((value) => ({ value, at })),
  );
  const values = further.map(({ value }) => frame.values[value]!);
  const valueColumn = Int32Array.from(further, ({ at }) => at);
  const tests = design.flatMap((column, at) => column.levels.map((test) => ({ ...test, at })));
  const factors = tests.map(({ factor }) => frame.factors[factor]!);
  const levels = Int32Array.from(tests, ({ level }) => level);
  const levelColumn = Int32Array.from(tests, ({ at }) => at);
  const curves = design.flatMap(({ curves = [] }, at) => curves.map((curve) => ({ curve, at })));
  const width = design.length;
  return (row, into) => {
    for (let at = 0; at < width; at++) into[at] = leading[at] === ones ? 1 : leading[at]![row]!;
    for (let at = 0; at < values.length; at++) into[valueColumn[at]!]! *= values[at]![row]!;
    for (let next = 0; next < curves.length; next++) {
      const { curve, at } = curves[next]!;
      into[at]! *= curveAt(curve, frame.values[curve.value]![row]!);
    }
    for (let at = 0; at < factors.length; at++) {
      if (factors[at]![row] !== levels[at]) into[levelColumn[at]!] = 0;
    }
  };
}
