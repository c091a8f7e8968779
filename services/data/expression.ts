import { z } from "zod";
import { MAX_LABEL_LENGTH } from "./labels.js";

export const MAX_EXPRESSION_LENGTH = 20_000;
export const MAX_EXPRESSION_DEPTH = 32;
const MAX_EXPRESSION_NODES = 1000;
/** Each holds a number for every person while the expression is worked out. */
const MAX_PERSON_CALLS = 64;
export const MAX_LIST_LENGTH = 2000;
export const MAX_NAME_LENGTH = 500;

const MANY = MAX_EXPRESSION_NODES;

/** The functions over one person's rows take a value, a condition, and for two of them an order. */
const PERSON_ARITY = {
  first: [1, 3],
  last: [1, 3],
  any: [1, 2],
  all: [1, 2],
  count: [1, 2],
  sum: [1, 2],
  mean: [1, 2],
  lowest: [1, 2],
  highest: [1, 2],
} as const;
export type PersonFunction = keyof typeof PERSON_ARITY;
export const PERSON_FUNCTIONS = Object.keys(PERSON_ARITY) as PersonFunction[];

export const isPersonFunction = (op: string): op is PersonFunction =>
  Object.hasOwn(PERSON_ARITY, op);

/** Each operator, with the fewest and the most arguments that it takes. */
export const ARITY = {
  "+": [2, MANY],
  "-": [2, 2],
  "*": [2, MANY],
  "/": [2, 2],
  "^": [2, 2],
  "%%": [2, 2],
  "==": [2, 2],
  "!=": [2, 2],
  "<": [2, 2],
  "<=": [2, 2],
  ">": [2, 2],
  ">=": [2, 2],
  and: [2, MANY],
  or: [2, MANY],
  not: [1, 1],
  missing: [1, 1],
  if: [3, 3],
  coalesce: [2, MANY],
  min: [2, MANY],
  max: [2, MANY],
  negate: [1, 1],
  numeric: [1, 1],
  abs: [1, 1],
  sqrt: [1, 1],
  exp: [1, 1],
  log: [1, 1],
  log2: [1, 1],
  log10: [1, 1],
  log1p: [1, 1],
  floor: [1, 1],
  ceiling: [1, 1],
  round: [1, 1],
  year: [1, 1],
  month: [1, 1],
  ...PERSON_ARITY,
} as const;
export type Operator = keyof typeof ARITY;

/** A small typed tree over one person's rows. It travels as JSON, and is never run as code or SQL. */
export type Expression =
  | { op: "column"; name: string }
  | { op: "number"; value: number }
  | { op: "text"; value: string }
  | { op: "date"; value: string }
  | { op: "na" }
  | { op: Operator; args: Expression[] }
  | { op: "in"; args: [Expression]; values: string[] }
  | Cut;

/** Bands between rising `breaks`. There is one more label than breaks; `null` is missing. */
export interface Cut {
  op: "cut";
  args: [Expression];
  breaks: number[];
  labels: (string | null)[];
  /** Whether a value on a break belongs to the band below it. */
  right: boolean;
}

export function takes(op: Operator, count: number): boolean {
  return count >= ARITY[op][0] && count <= ARITY[op][1];
}

const label = z.string().max(MAX_LABEL_LENGTH);
const child = z.lazy(() => treeSchema);
const treeSchema: z.ZodType<Expression> = z.discriminatedUnion("op", [
  z.strictObject({ op: z.literal("column"), name: z.string().max(MAX_NAME_LENGTH) }),
  z.strictObject({ op: z.literal("number"), value: z.number() }),
  z.strictObject({ op: z.literal("text"), value: label }),
  z.strictObject({ op: z.literal("date"), value: label }),
  z.strictObject({ op: z.literal("na") }),
  z
    .strictObject({ op: z.enum(Object.keys(ARITY) as Operator[]), args: z.array(child) })
    .refine(({ op, args }) => takes(op, args.length), "has the wrong number of arguments"),
  z.strictObject({
    op: z.literal("in"),
    args: z.tuple([child]),
    values: z.array(label).max(MAX_LIST_LENGTH),
  }),
  z
    .strictObject({
      op: z.literal("cut"),
      args: z.tuple([child]),
      breaks: z.array(z.number()).max(MAX_LIST_LENGTH),
      labels: z.array(label.nullable()),
      right: z.boolean(),
    })
    .refine((cut) => cut.labels.length === cut.breaks.length + 1, "needs a label for each band"),
]);

export const TOO_LARGE = `an expression may nest ${MAX_EXPRESSION_DEPTH} deep and have ${MAX_EXPRESSION_NODES} parts at most, ${MAX_PERSON_CALLS} of them functions over a person's rows`;

/** Safe on anything, and quick: it stops at the first part past a limit. */
export function isWithinLimits(tree: unknown): boolean {
  let [nodes, calls] = [0, 0];
  const fits = (node: unknown, depth: number): boolean => {
    if (++nodes > MAX_EXPRESSION_NODES || depth > MAX_EXPRESSION_DEPTH) return false;
    const { op, args } = (node ?? {}) as { op?: unknown; args?: unknown };
    if (typeof op === "string" && isPersonFunction(op) && ++calls > MAX_PERSON_CALLS) return false;
    return !Array.isArray(args) || args.every((argument) => fits(argument, depth + 1));
  };
  return fits(tree, 1);
}

export const expressionSchema: z.ZodType<Expression> = z
  .unknown()
  .refine(isWithinLimits, { error: TOO_LARGE, abort: true })
  .pipe(treeSchema);

/** The dictionary columns that an expression reads. */
export function columnsOf(expression: Expression): string[] {
  if (expression.op === "column") return [expression.name];
  return "args" in expression ? expression.args.flatMap(columnsOf) : [];
}

export function readsAcrossRows(expression: Expression): boolean {
  if (!("args" in expression)) return false;
  return isPersonFunction(expression.op) || expression.args.some(readsAcrossRows);
}
