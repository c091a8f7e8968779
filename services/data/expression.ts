import { z } from "zod";

/** A small typed tree over one row. It travels as JSON, and is never run as code or SQL. */
export type Expression = { op: "column"; name: string } | { op: "number"; value: number };

export const expressionSchema: z.ZodType<Expression> = z.discriminatedUnion("op", [
  z.strictObject({ op: z.literal("column"), name: z.string() }),
  z.strictObject({ op: z.literal("number"), value: z.number() }),
]);

/** The dictionary columns that an expression reads. */
export function columnsOf(expression: Expression): string[] {
  return expression.op === "column" ? [expression.name] : [];
}
