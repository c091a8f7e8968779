import { BadInput, quoted, unknownName } from "../base/errors.js";
import { isPersonWide } from "./across-rows.js";
import { excelDate, isoDays } from "./dates.js";
import type { Dictionary } from "./dictionary.js";
import {
  type Expression,
  isPersonFunction,
  type Operator,
  type PersonFunction,
} from "./expression.js";
import { formatExpression } from "./format.js";
import { LIST_THE_CODES } from "./functions.js";
import { allNumeric, isCode, labelKey, labelNumber, levelFinder, numberKey } from "./labels.js";
import { numeralOf } from "./parser.js";

export type ValueType = "number" | "category" | "date" | "condition";

export interface Typed {
  readonly expression: Expression;
  readonly type: ValueType;
  /** Every value that it can take, where that is known. */
  readonly levels?: readonly string[] | undefined;
}

const TRUTH_LEVELS = ["FALSE", "TRUE"];

const shown = ({ expression }: Typed): string =>
  expression.op === "column" ? quoted(expression.name) : formatExpression(expression).slice(0, 80);

export interface Names {
  readonly dictionary: Dictionary;
  readonly resolve: (name: string) => Typed;
}

/** Resolves a parsed tree's names, and refuses what cannot be meant, such as `log(sex)`. */
export function checkTypes(tree: Expression, names: Names): Typed {
  const check = (node: Expression): Typed => checkTypes(node, names);
  switch (tree.op) {
    case "column":
      return names.resolve(tree.name);
    case "number":
      return { expression: tree, type: "number", levels: [String(tree.value)] };
    case "na":
      return { expression: tree, type: "number", levels: [] };
    case "text":
      return { expression: tree, type: "category", levels: [tree.value] };
    case "date":
      return dateLiteral(tree.value);
    case "in":
      return membership(check(tree.args[0]), tree.values);
    case "cut":
      return {
        expression: { ...tree, args: [asNumber(check(tree.args[0]))] },
        type: "category",
        levels: tree.labels.filter((label) => label !== null),
      };
    default:
      if (isPersonFunction(tree.op)) return acrossRows(tree.op, tree.args.map(check), names);
      return operation(tree.op, tree.args.map(check));
  }
}

export function asNumber(value: Typed): Expression {
  if (value.type === "date") {
    throw new BadInput(
      `${shown(value)} is a date, not a number; subtract another date to get days`,
    );
  }
  if (value.type !== "category" || (value.levels && allNumeric(value.levels)))
    return value.expression;
  if (value.expression.op === "text") {
    throw new BadInput(`${shown(value)} is text, not a number; a column's name goes in backticks`);
  }
  const example = `${formatExpression(value.expression)} == ${quoted(value.levels?.at(-1) ?? "yes")}`;
  throw new BadInput(`${shown(value)} is a category, not a number; for a share, write ${example}`);
}

export function asCondition(value: Typed): Expression {
  const isBinary = value.levels?.every((level) => ["0", "1"].includes(numberKey(level)));
  if (isBinary) return value.expression;
  throw new BadInput(
    `${shown(value)} is a ${value.type}, not a condition; compare it with a value`,
  );
}

/** Labels in the spelling of `value`'s own levels, which must include them. */
export function knownLevels(value: Typed, labels: readonly string[]): string[] {
  const { levels } = value;
  const keyOf = value.type === "category" ? labelKey : numberKey;
  const find = levelFinder(levels?.map(keyOf) ?? []);
  return labels.map((label) => {
    refuseCode(value, label);
    const known = levels?.[find(keyOf(label))];
    if (known !== undefined) return known;
    if (levels) throw unknownName(`level of ${shown(value)}:`, label, levels);
    if (value.type !== "number" || !Number.isNaN(labelNumber(label))) return label;
    throw new BadInput(`${shown(value)} is a number, so it is never ${quoted(label)}`);
  });
}

/** A column of numbers has lost the zeros that tell one code from another. */
function refuseCode(value: Typed, label: string): void {
  if (value.type !== "number" || value.expression.op !== "column" || !isCode(label)) return;
  if (value.levels?.includes(label)) return;
  throw new BadInput(
    `${shown(value)} is a number, so ${quoted(label)} cannot be told from ${labelNumber(label)}; ` +
      "if it holds codes, make it a category in the dictionary",
  );
}

function dateLiteral(value: string): Typed {
  if (!Number.isNaN(isoDays(value))) return { expression: { op: "date", value }, type: "date" };
  const serial = excelDate(Number(value));
  if (serial)
    throw new BadInput(
      `${quoted(value)} looks like an Excel serial date; write it as ${quoted(serial)}`,
    );
  throw new BadInput(`${quoted(value)} is not a date; write year-month-day, as in "2021-03-04"`);
}

function condition(expression: Expression): Typed {
  return { expression, type: "condition", levels: TRUTH_LEVELS };
}

function membership(value: Typed, labels: readonly string[]): Typed {
  if (value.type === "date") throw new BadInput("compare dates with ==, < or between, not with in");
  // A number may be compared with any other, whatever levels it is known to have.
  const values = knownLevels(
    value.type === "number" ? { ...value, levels: undefined } : value,
    labels,
  );
  const plain = (label: string): string => (/^-?[\d.]+$/.test(label) ? numberKey(label) : label);
  const listed = value.type === "number" ? values.map(plain) : values;
  return condition({ op: "in", args: [value.expression], values: listed });
}

function acrossRows(op: PersonFunction, [value, test, order]: Typed[], names: Names): Typed {
  if (names.dictionary.person === undefined) {
    throw new BadInput(`${op} reads a person's rows, so it needs a person column to be named`);
  }
  const filter = test ? [asCondition(test)] : [];
  const call = (first: Expression): Expression => ({ op, args: [first, ...filter] });
  const { expression, type, levels } = value!;
  switch (op) {
    case "any":
    case "all":
      return condition(call(asCondition(value!)));
    case "count":
      // To count a condition is to count the rows in which it holds.
      return {
        expression: { op: type === "condition" ? "sum" : op, args: [expression, ...filter] },
        type: "number",
      };
    case "sum":
    case "mean":
      return { expression: call(asNumber(value!)), type: "number" };
    case "lowest":
    case "highest":
      if (type !== "category") return { expression: call(expression), type, levels };
      return { expression: call(asNumber(value!)), type: "number", levels };
    default: {
      if (!order && isPersonWide(expression, names.dictionary))
        return { expression: call(expression), type, levels };
      const always: Expression = { op: "number", value: 1 };
      const args = [expression, filter[0] ?? always, orderFor(op, order, names)];
      return { expression: { op, args }, type, levels };
    }
  }
}

/** The order goes into the tree, so that whoever lists the columns that it reads finds this one. */
function orderFor(
  op: string,
  given: Typed | undefined,
  { dictionary, resolve }: Names,
): Expression {
  const order = given ?? (dictionary.order === undefined ? undefined : resolve(dictionary.order));
  if (order) return order.type === "date" ? order.expression : asNumber(order);
  throw new BadInput(
    `${op} needs an order: name an order column in the dictionary, or write ${op}(x, true, date). ` +
      "A column with one value a person needs neither; give it `scope: person` in the dictionary",
  );
}

function operation(op: Operator, args: Typed[]): Typed {
  const unchanged = { op, args: args.map(({ expression }) => expression) };
  switch (op) {
    case "and":
    case "or":
    case "not":
      return condition({ op, args: args.map(asCondition) });
    case "missing":
      return condition(unchanged);
    case "==":
    case "!=":
    case "<":
    case "<=":
    case ">":
    case ">=":
      return comparison(op, args[0]!, args[1]!);
    case "if":
      asCondition(args[0]!);
      return { expression: unchanged, ...commonType(args.slice(1)) };
    case "coalesce":
      return { expression: unchanged, ...commonType(args) };
    case "numeric":
      return { expression: unchanged, type: "number" };
    case "year":
    case "month":
      if (args[0]!.type !== "date") throw new BadInput(`${op} takes a date`);
      return { expression: unchanged, type: "number" };
    default:
      return arithmetic(op, args);
  }
}

function comparison(op: Operator, left: Typed, right: Typed): Typed {
  const sides = [left, right];
  if (sides.some(({ expression }) => expression.op === "na")) {
    throw new BadInput("nothing equals a missing value; write missing(column)");
  }
  if (sides.some(({ type }) => type === "date")) return condition({ op, args: sides.map(asDate) });
  if (sides.every(({ expression }) => expression.op === "text")) {
    throw new BadInput("both sides are text; a column's name goes bare, or in backticks");
  }
  if ((op === "==" || op === "!=") && sides.some(({ type }) => type === "category")) {
    const [value, other] = literalLabel(left) === undefined ? [left, right] : [right, left];
    const label = literalLabel(other);
    if (label !== undefined) {
      const checked = membership(value, [label]).expression as Expression & { op: "in" };
      return condition({ op, args: [value.expression, { op: "text", value: checked.values[0]! }] });
    }
    if (value.type === other.type)
      return condition({ op, args: [left.expression, right.expression] });
  }
  const texts = sides.flatMap(({ expression }) =>
    expression.op === "text" ? expression.value : [],
  );
  for (const text of texts) for (const side of sides) refuseCode(side, text);
  if (!allNumeric(texts) && sides.every(({ type }) => type === "category")) {
    throw new BadInput(`categories have no order, so ${op} cannot compare them; ${LIST_THE_CODES}`);
  }
  return condition({ op, args: sides.map(asNumber) });
}

function literalLabel({ expression }: Typed): string | undefined {
  return expression.op === "text" || expression.op === "number"
    ? (numeralOf(expression) ?? String(expression.value))
    : undefined;
}

function asDate(value: Typed): Expression {
  if (value.type === "date") return value.expression;
  if (value.expression.op === "text") return dateLiteral(value.expression.value).expression;
  const serial = value.expression.op === "number" ? excelDate(value.expression.value) : undefined;
  throw new BadInput(
    serial
      ? `${shown(value)} looks like an Excel serial date; write it as ${quoted(serial)}`
      : `${shown(value)} is not a date; write one in quotes, as in "2021-03-04"`,
  );
}

/** The type of a value that is one of `choices`. */
function commonType(choices: Typed[]): Omit<Typed, "expression"> {
  const present = choices.filter(({ expression }) => expression.op !== "na");
  const types = new Set(present.map(({ type }) => type));
  if (types.size > 1) present.forEach(asNumber);
  const type = types.size === 1 ? present[0]!.type : "number";
  if (!present.every(({ levels }) => levels)) return { type };
  const all = present.flatMap(({ levels }) => levels!);
  const levels = [...new Map(all.map((level) => [labelKey(level), level])).values()];
  if (type === "category" || type === "condition") return { type, levels };
  return {
    type,
    levels: levels
      .map(labelNumber)
      .sort((a, b) => a - b)
      .map(String),
  };
}

function arithmetic(op: Operator, args: Typed[]): Typed {
  const dates = args.filter(({ type }) => type === "date").length;
  const isShift = dates === 1 && (op === "+" || (op === "-" && args[0]!.type === "date"));
  if (isShift && !args.some(({ expression }) => expression.op === "text")) {
    const terms = args.map((term) => (term.type === "date" ? term.expression : asNumber(term)));
    return { expression: { op, args: terms }, type: "date" };
  }
  if (dates > 0 && (op === "-" || op === "min" || op === "max")) {
    return { expression: { op, args: args.map(asDate) }, type: op === "-" ? "number" : "date" };
  }
  return { expression: { op, args: args.map(asNumber) }, type: "number" };
}
