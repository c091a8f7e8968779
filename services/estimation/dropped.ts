import type { Expression, Operator } from "../data/expression.js";

export const compare = (value: Expression, op: Operator, limit: number): Expression => ({
  op,
  args: [value, { op: "number", value: limit }],
});

/** The value, or missing where a test fails: such rows then show among the dropped. */
export function onlyWhere(value: Expression, ...tests: Expression[]): Expression {
  return tests.reduce((kept, test) => ({ op: "if", args: [test, kept, { op: "na" }] }), value);
}

/** A warning when so many were dropped that the outcome may be coded otherwise than is needed. */
export function droppedWarnings(
  used: number,
  dropped: number,
  noise: number,
  needs: string,
): string[] {
  if (dropped <= Math.max(0.1 * used, noise, 0.5)) return [];
  return [`About ${Math.round(dropped)} people were dropped, for a missing value${needs}.`];
}
