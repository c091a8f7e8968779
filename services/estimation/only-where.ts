import type { Expression, Operator } from "../data/expression.js";

export const compare = (value: Expression, op: Operator, limit: number): Expression => ({
  op,
  args: [value, { op: "number", value: limit }],
});

/** The value, or missing where a test fails: such rows then show among the dropped. */
export function onlyWhere(value: Expression, ...tests: Expression[]): Expression {
  return tests.reduce((kept, test) => ({ op: "if", args: [test, kept, { op: "na" }] }), value);
}
