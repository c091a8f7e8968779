import type { Cut, Expression } from "./expression.js";
import { labelNumber } from "./labels.js";

const INFIX = new Set([
  "+",
  "-",
  "*",
  "/",
  "^",
  "%%",
  "==",
  "!=",
  "<",
  "<=",
  ">",
  ">=",
  "and",
  "or",
]);
const PLAIN_NAME = /^[\p{L}_][\p{L}\p{N}_.]*$/u;
const KEYWORDS = new Set([
  "and",
  "or",
  "not",
  "in",
  "is",
  "between",
  "true",
  "false",
  "na",
  "null",
]);

/** An expression as a steward reads it, with brackets wherever the order could be in doubt. */
export function formatExpression(expression: Expression): string {
  switch (expression.op) {
    case "column":
      return formatName(expression.name);
    case "number":
      return String(expression.value);
    case "text":
      return formatText(expression.value);
    case "date":
      return `date(${formatText(expression.value)})`;
    case "na":
      return "NA";
    case "in":
      return `${operand(expression.args[0])} in [${expression.values.map(formatItem).join(", ")}]`;
    case "cut":
      return formatCut(expression);
    case "not":
      return `not ${operand(expression.args[0]!)}`;
    case "negate":
      return `-${operand(expression.args[0]!)}`;
    default:
      if (INFIX.has(expression.op)) return expression.args.map(operand).join(` ${expression.op} `);
      return `${expression.op}(${expression.args.map(formatExpression).join(", ")})`;
  }
}

function operand(expression: Expression): string {
  const text = formatExpression(expression);
  const isLoose = INFIX.has(expression.op) || ["in", "not"].includes(expression.op);
  return isLoose || text.startsWith("-") ? `(${text})` : text;
}

function formatName(name: string): string {
  return PLAIN_NAME.test(name) && !KEYWORDS.has(name.toLowerCase()) ? name : `\`${name}\``;
}

function formatText(text: string): string {
  return text.includes('"') ? `'${text.replaceAll("'", "''")}'` : `"${text}"`;
}

function formatItem(label: string): string {
  return String(labelNumber(label)) === label ? label : formatText(label);
}

function formatCut({ args, breaks, labels, right }: Cut): string {
  const low = labels[0] === null ? [] : ["-Inf"];
  const high = labels.at(-1) === null ? [] : ["Inf"];
  const edges = [...low, ...breaks, ...high].join(", ");
  const names = labels.flatMap((label) => (label === null ? [] : formatText(label))).join(", ");
  return `cut(${formatExpression(args[0])}, c(${edges}), labels = [${names}], right = ${right})`;
}
