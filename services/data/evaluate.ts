import { summary } from "./across-rows.js";
import { isoDays, MILLISECONDS_A_DAY } from "./dates.js";
import {
  type Cut,
  type Expression,
  isPersonFunction,
  type Operator,
  type PersonFunction,
} from "./expression.js";
import { labelKey, labelNumber, levelFinder } from "./labels.js";
import { ownersOf, type People } from "./people.js";
import type { Column } from "./table.js";

/** Rows are evaluated a block at a time, so the steps of an expression take little memory. */
const BLOCK_ROWS = 32_768;

type Read = (start: number, end: number) => Float64Array;

/** Reads numbers, or with `keys` indexes into them. NaN is missing; a condition is 0 or 1. */
interface Reader {
  readonly read: Read;
  readonly keys?: readonly string[] | undefined;
  /** Whether the keys are as cells spell them, and not a list of levels. */
  readonly isOpen?: boolean | undefined;
}

export interface Rows {
  readonly count: number;
  /** The loaded columns by name. Any other name reads as missing. */
  readonly columns: ReadonlyMap<string, Column & { isOpen?: boolean }>;
  /** Whose rows they are. Without it, a function over a person's rows is missing. */
  readonly people?: People;
}

const truth = (holds: boolean, a: number, b: number): number =>
  Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(holds);
const dateOf = (days: number): Date => new Date(days * MILLISECONDS_A_DAY);

const UNARY: Partial<Record<Operator, (x: number) => number>> = {
  not: (x) => truth(x === 0, x, x),
  negate: (x) => -x,
  numeric: (x) => x,
  abs: Math.abs,
  sqrt: Math.sqrt,
  exp: Math.exp,
  log: Math.log,
  log2: Math.log2,
  log10: Math.log10,
  log1p: Math.log1p,
  floor: Math.floor,
  ceiling: Math.ceil,
  round: (x) => Math.sign(x) * Math.round(Math.abs(x)),
  year: (days) => dateOf(days).getUTCFullYear(),
  month: (days) => dateOf(days).getUTCMonth() + 1,
};

const BINARY: Partial<Record<Operator, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "^": (a, b) => (Number.isNaN(a) ? NaN : a ** b),
  // R's definition. The machine's own remainder takes longer the larger the quotient is.
  "%%": (a, b) => a - b * Math.floor(a / b),
  "==": (a, b) => truth(a === b, a, b),
  "!=": (a, b) => truth(a !== b, a, b),
  "<": (a, b) => truth(a < b, a, b),
  "<=": (a, b) => truth(a <= b, a, b),
  ">": (a, b) => truth(a > b, a, b),
  ">=": (a, b) => truth(a >= b, a, b),
  and: (a, b) => (a === 0 || b === 0 ? 0 : truth(true, a, b)),
  or: (a, b) => (a || b ? 1 : truth(false, a, b)),
  min: Math.min,
  max: Math.max,
  coalesce: (a, b) => (Number.isNaN(a) ? b : a),
};

/**
 * An expression's value in every row: finite, or NaN. Each step does the same work on every row,
 * and any tree that the schema accepts has a value, even one whose types make no sense.
 */
export function evaluateNumbers(expression: Expression, rows: Rows): Float64Array {
  const stored = expression.op === "column" ? rows.columns.get(expression.name) : undefined;
  if (stored instanceof Float64Array) return stored;
  const values = new Float64Array(rows.count);
  forEachBlock(rows, numbers(compile(expression, rows)), (block, start) =>
    values.set(block, start),
  );
  return values;
}

export const NO_LEVEL = 0xffff;

/** Each row's index in `levels`, or `otherwise` where it is missing or unlisted. */
export function evaluateLevels(
  expression: Expression,
  rows: Rows,
  levels: readonly string[],
  otherwise: number,
): Uint16Array {
  const found = new Uint16Array(rows.count);
  const read = indexIn(compile(expression, rows), levels.map(labelKey));
  forEachBlock(rows, read, (block, start) => {
    for (let row = 0; row < block.length; row++) {
      found[start + row] = block[row]! >= 0 ? block[row]! : otherwise;
    }
  });
  return found;
}

function forEachBlock(
  rows: Rows,
  read: Read,
  use: (block: Float64Array, start: number) => void,
): void {
  for (let start = 0; start < rows.count; start += BLOCK_ROWS) {
    use(read(start, Math.min(rows.count, start + BLOCK_ROWS)), start);
  }
}

function compile(expression: Expression, rows: Rows): Reader {
  switch (expression.op) {
    case "column":
      return columnReader(rows.columns.get(expression.name));
    case "number":
      return constant(expression.value);
    case "date":
      return constant(isoDays(expression.value));
    case "na":
      return constant(NaN);
    case "text":
      return { ...constant(0), keys: [labelKey(expression.value)] };
    case "in": {
      const index = indexIn(compile(expression.args[0], rows), expression.values.map(labelKey));
      return { read: map(index, (at) => truth(at >= 0, at, at)) };
    }
    case "==":
    case "!=":
      return equality(expression.op, expression.args, rows);
    case "cut":
      return cutReader(expression, numbers(compile(expression.args[0], rows)));
    default:
      if (isPersonFunction(expression.op)) return acrossRows(expression.op, expression.args, rows);
      return operation(
        expression.op,
        expression.args.map((argument) => compile(argument, rows)),
      );
  }
}

/** A category is held against a label as it is against a list of one. */
function equality(op: "==" | "!=", [left, right]: Expression[], rows: Rows): Reader {
  const value = compile(left!, rows);
  if (right!.op !== "text" || !value.keys)
    return {
      read: combine(
        ...(aligned([value, compile(right!, rows)]).reads as [Read, Read]),
        BINARY[op]!,
      ),
    };
  const index = indexIn(value, [labelKey(right!.value)]);
  return { read: map(index, (at) => truth(at >= 0 === (op === "=="), at, at)) };
}

/** Works a function out once for each person, and reads the result on each of their rows. */
function acrossRows(op: PersonFunction, args: Expression[], rows: Rows): Reader {
  const { people } = rows;
  if (!people) return NOTHING;
  const [value, test, order] = args.map((argument) => compile(argument, rows));
  const { keys, isOpen } = op === "first" || op === "last" ? value! : ({} as Reader);
  const own = keys || op === "count" ? value!.read : numbers(value!);
  const read = test ? choose(numbers(test), own, NOTHING.read) : own;
  const orders = order && numbers(order);
  const summed = summary(op, people, keys);
  forEachBlock(rows, read, (values, start) =>
    summed.add({ start, values, order: orders?.(start, start + values.length) }),
  );
  const [results, owners] = [summed.results(), ownersOf(people)];
  const spread: Read = (start, end) => {
    const block = new Float64Array(end - start);
    for (let row = start; row < end; row++)
      block[row - start] = owners[row]! >= 0 ? finite(results[owners[row]!]!) : NaN;
    return block;
  };
  return { read: spread, keys, isOpen };
}

function operation(op: Operator, args: Reader[]): Reader {
  if (op === "missing") return { read: map(args[0]!.read, (x) => Number(Number.isNaN(x))) };
  if (op === "if") {
    const { reads, ...labelled } = aligned(args.slice(1));
    return { read: choose(numbers(args[0]!), reads[0]!, reads[1]!), ...labelled };
  }
  const unary = UNARY[op];
  if (unary) return { read: map(numbers(args[0]!), unary) };
  const fold = (reads: Read[]): Read =>
    reads.reduce((left, right) => combine(left, right, BINARY[op]!));
  if (op !== "coalesce") return { read: fold(args.map(numbers)) };
  const { reads, ...labelled } = aligned(args);
  return { read: fold(reads), ...labelled };
}

const NOTHING: Reader = { read: (start, end) => new Float64Array(end - start).fill(NaN), keys: [] };

function constant(value: number): Reader {
  if (Number.isNaN(value)) return NOTHING;
  return { read: (start, end) => new Float64Array(end - start).fill(value) };
}

function columnReader(column: (Column & { isOpen?: boolean }) | undefined): Reader {
  if (!column) return NOTHING;
  if (column instanceof Float64Array) return { read: (start, end) => column.subarray(start, end) };
  const { codes, keys, isOpen } = column;
  const read: Read = (start, end) => {
    const block = new Float64Array(end - start);
    for (let row = start; row < end; row++)
      block[row - start] = codes[row]! < 0 ? NaN : codes[row]!;
    return block;
  };
  return { read, keys, isOpen };
}

function cutReader({ breaks, labels, right }: Cut, read: Read): Reader {
  const band = (x: number): number => {
    let [low, high] = [0, breaks.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (right ? x > breaks[middle]! : x >= breaks[middle]!) low = middle + 1;
      else high = middle;
    }
    return Number.isNaN(x) || labels[low] === null ? NaN : low;
  };
  return { read: map(read, band), keys: labels.map((label) => labelKey(label ?? "")) };
}

function numbers({ read, keys }: Reader): Read {
  return keys ? lookUp(read, keys.map(labelNumber)) : read;
}

/** Each row's index in `wanted`: -1 where it is not there, NaN where it is missing. */
function indexIn({ read, keys, isOpen }: Reader, wanted: readonly string[]): Read {
  if (keys && isOpen) return lookUp(read, keys.map(levelFinder(wanted)));
  const indexes = new Map(wanted.map((key, at) => [keys ? key : labelNumber(key), at]));
  if (keys)
    return lookUp(
      read,
      keys.map((key) => indexes.get(key) ?? -1),
    );
  return map(read, (x) => (Number.isNaN(x) ? NaN : (indexes.get(x) ?? -1)));
}

/** Puts categories on one list of keys, or, if any is a number, reads them all as numbers. */
function aligned(args: Reader[]): { reads: Read[] } & Omit<Reader, "read"> {
  if (!args.every(({ keys }) => keys)) return { reads: args.map(numbers) };
  const keys = [...new Set(args.flatMap((argument) => argument.keys!))];
  return {
    reads: args.map((argument) => indexIn(argument, keys)),
    keys,
    isOpen: args.some(({ isOpen }) => isOpen),
  };
}

function lookUp(read: Read, table: readonly number[]): Read {
  return (start, end) => {
    const codes = read(start, end);
    const block = new Float64Array(codes.length);
    for (let row = 0; row < block.length; row++) {
      block[row] = codes[row]! >= 0 ? table[codes[row]! | 0]! : NaN;
    }
    return block;
  };
}

const finite = (x: number): number => (Number.isFinite(x) ? x : NaN);

function map(read: Read, apply: (x: number) => number): Read {
  return (start, end) => {
    const values = read(start, end);
    const block = new Float64Array(values.length);
    for (let row = 0; row < block.length; row++) block[row] = finite(apply(values[row]!));
    return block;
  };
}

function combine(left: Read, right: Read, apply: (a: number, b: number) => number): Read {
  return (start, end) => {
    const [a, b] = [left(start, end), right(start, end)];
    const block = new Float64Array(a.length);
    for (let row = 0; row < block.length; row++) block[row] = finite(apply(a[row]!, b[row]!));
    return block;
  };
}

function choose(test: Read, yes: Read, no: Read): Read {
  return (start, end) => {
    const [ifYes, ifNo] = [yes(start, end), no(start, end)];
    const holds = test(start, end);
    const block = new Float64Array(holds.length);
    for (let row = 0; row < block.length; row++) {
      block[row] = Number.isNaN(holds[row]) ? NaN : holds[row] === 0 ? ifNo[row]! : ifYes[row]!;
    }
    return block;
  };
}
