import { BadInput, quoted } from "../base/errors.js";
import {
  type Expression,
  MAX_EXPRESSION_DEPTH,
  MAX_LIST_LENGTH,
  isWithinLimits,
  type Operator,
  takes,
  TOO_LARGE,
} from "./expression.js";
import { cutCall, type CutOptions, functionCall, LIST_THE_CODES } from "./functions.js";
import { MAX_LABEL_LENGTH } from "./labels.js";
import { Tokens } from "./tokens.js";

type Spellings = ReadonlyMap<string, Operator>;
const spellings = (table: Record<string, Operator>): Spellings => new Map(Object.entries(table));

const OR = spellings({ or: "or", "|": "or", "||": "or" });
const AND = spellings({ and: "and", "&": "and", "&&": "and" });
const COMPARISONS = spellings({
  "==": "==",
  "=": "==",
  "!=": "!=",
  "<>": "!=",
  "≠": "!=",
  "<": "<",
  "<=": "<=",
  "≤": "<=",
  ">": ">",
  ">=": ">=",
  "≥": ">=",
});
const SUMS = spellings({ "+": "+", "-": "-" });
const PRODUCTS = spellings({ "*": "*", "/": "/", "%%": "%%", "%": "%%" });

const not = (test: Expression): Expression => ({ op: "not", args: [test] });

const numerals = new WeakMap<Expression, string>();

/** How a number was spelt, where that would matter to a category: `042` is not the code `42`. */
export const numeralOf = (literal: Expression): string | undefined => numerals.get(literal);

const asWritten = (numeral: string): string | undefined =>
  /^(0\d[\d.]*|\d{3,}\.\d+|\d+\.\d*[1-9]\d*)$/.test(numeral) ? numeral : undefined;

/** Reads an expression. Its names are as written: `checkTypes` resolves them. */
export function parseExpression(text: string): Expression {
  const tokens = new Tokens(text);
  const tree = new Parser(tokens).expression();
  if (tokens.accept("like")) throw new BadInput(`there are no patterns; ${LIST_THE_CODES}`);
  if (tokens.peek().kind !== "end") throw tokens.unexpected("an operator");
  if (!isWithinLimits(tree)) throw new BadInput(TOO_LARGE);
  return tree;
}

/** Recursive descent, with a method for each level of precedence, the loosest first. */
class Parser {
  private depth = 0;

  constructor(private readonly tokens: Tokens) {}

  expression(): Expression {
    return this.nested(() => this.chain(OR, () => this.chain(AND, () => this.negation())));
  }

  private negation(): Expression {
    if (this.tokens.accept("not", "!")) return not(this.nested(() => this.negation()));
    return this.comparison();
  }

  private comparison(): Expression {
    const { tokens } = this;
    let left = this.sum();
    if (tokens.accept("is")) {
      const negated = tokens.accept("not");
      tokens.expect("missing", "null", "na");
      const test: Expression = { op: "missing", args: [left] };
      return negated ? not(test) : test;
    }
    if (tokens.accept("not")) return not(this.membership(left));
    if (["in", "%in%", "between"].includes(tokens.spelling())) return this.membership(left);
    // `18 <= age < 65` means both comparisons.
    const tests: Expression[] = [];
    while (COMPARISONS.has(tokens.spelling())) {
      const op = COMPARISONS.get(tokens.next().value)!;
      const right = this.sum();
      tests.push({ op, args: [left, right] });
      left = right;
    }
    return tests.length > 1 ? { op: "and", args: tests } : (tests[0] ?? left);
  }

  private membership(value: Expression): Expression {
    if (!this.tokens.accept("between")) {
      this.tokens.expect("in", "%in%");
      return { op: "in", args: [value], values: this.list() };
    }
    const above: Expression = { op: ">=", args: [value, this.sum()] };
    this.tokens.expect("and");
    return { op: "and", args: [above, { op: "<=", args: [value, this.sum()] }] };
  }

  private sum(): Expression {
    return this.chain(SUMS, () => this.chain(PRODUCTS, () => this.signed()));
  }

  private signed(): Expression {
    if (this.tokens.accept("+")) return this.nested(() => this.signed());
    if (!this.tokens.accept("-")) return this.power();
    const operand = this.nested(() => this.signed());
    if (operand.op === "number") return { op: "number", value: 0 - operand.value };
    return { op: "negate", args: [operand] };
  }

  private power(): Expression {
    const base = this.atom();
    if (!this.tokens.accept("^", "**")) return base;
    return { op: "^", args: [base, this.nested(() => this.signed())] };
  }

  private atom(): Expression {
    const { tokens } = this;
    if (tokens.accept("(")) return this.closed(this.expression());
    switch (tokens.peek().kind) {
      case "number": {
        const written = asWritten(tokens.peek().value);
        const literal: Expression = { op: "number", value: this.number() };
        if (written !== undefined) numerals.set(literal, written);
        return literal;
      }
      case "text":
        return { op: "text", value: this.label() };
      case "name":
        return { op: "column", name: tokens.next().value };
      case "word":
        return this.word();
      default:
        throw tokens.unexpected("a value");
    }
  }

  private word(): Expression {
    const { tokens } = this;
    const name = tokens.next().value;
    const word = name.toLowerCase();
    if (tokens.accept("(")) return this.closed(word === "cut" ? this.cut() : this.call(word));
    if (word === "date" && tokens.peek().kind === "text")
      return { op: "date", value: this.label() };
    if (word === "true" || word === "false")
      return { op: "number", value: Number(word === "true") };
    // `Na` and `na` are left to be sodium.
    return name === "NA" || word === "null" ? { op: "na" } : { op: "column", name };
  }

  private call(name: string): Expression {
    const isBare = name === "count" && (this.tokens.accept("*") || this.tokens.spelling() === ")");
    return functionCall(name, isBare ? [] : this.separated(() => this.expression()));
  }

  private cut(): Expression {
    const { tokens } = this;
    const argument = this.expression();
    const options: CutOptions = { points: [], asInR: false };
    while (tokens.accept(",")) {
      if (tokens.peek().kind === "number" || tokens.spelling() === "-") {
        options.points.push(this.item());
      } else if (this.option("right")) {
        options.right = ["true", "t"].includes(tokens.spelling());
        tokens.expect("false", "true", "f", "t");
      } else if (this.option("labels") || (!this.option("breaks") && options.points.length > 0)) {
        options.labels = this.list();
      } else {
        options.asInR = tokens.spelling() === "c";
        options.points = this.list();
      }
    }
    return cutCall(argument, options);
  }

  private option(name: string): boolean {
    const found = this.tokens.accept(name);
    if (found) this.tokens.expect("=");
    return found;
  }

  /** `(1, 2)`, `[1, 2]` or `c(1, 2)`. */
  private list(): string[] {
    const { tokens } = this;
    tokens.accept("c");
    const closing = tokens.spelling() === "(" ? ")" : "]";
    tokens.expect("[", "(");
    const items = this.separated(() => this.item());
    tokens.expect(closing);
    return items;
  }

  private item(): string {
    const { tokens } = this;
    const sign = tokens.accept("-") ? "-" : "";
    const { kind, value } = tokens.peek();
    if (kind === "number") {
      const plain = String(this.number());
      return sign + (asWritten(value) ?? plain);
    }
    if (kind === "text" || ["inf", "true", "false"].includes(tokens.spelling()))
      return sign + this.label();
    throw tokens.unexpected("a number, or text in quotes");
  }

  private number(): number {
    const { value } = this.tokens.next();
    if (!Number.isFinite(Number(value))) throw new BadInput(`${quoted(value)} is too large`);
    return Number(value);
  }

  private label(): string {
    const { value } = this.tokens.next();
    if (value.length <= MAX_LABEL_LENGTH) return value;
    throw new BadInput(`text may have ${MAX_LABEL_LENGTH} characters at most`);
  }

  private separated<Item>(read: () => Item): Item[] {
    const items = [read()];
    while (this.tokens.accept(",")) items.push(read());
    if (items.length <= MAX_LIST_LENGTH) return items;
    throw new BadInput(`a list may have ${MAX_LIST_LENGTH} items at most`);
  }

  /** A run of one operator becomes one node where it can, so a long sum is not a deep one. */
  private chain(operators: Spellings, operand: () => Expression): Expression {
    let left = operand();
    for (let op; (op = operators.get(this.tokens.spelling()));) {
      this.tokens.next();
      const right = operand();
      if (left.op === op && takes(op, left.args.length + 1)) left.args.push(right);
      else left = { op, args: [left, right] };
    }
    return left;
  }

  private closed(inner: Expression): Expression {
    this.tokens.expect(")");
    return inner;
  }

  private nested(read: () => Expression): Expression {
    if (++this.depth > MAX_EXPRESSION_DEPTH) throw new BadInput(TOO_LARGE);
    const inner = read();
    this.depth--;
    return inner;
  }
}
