import { BadInput, quoted } from "../base/errors.js";

const MAX_TERMS = 200;
const MAX_DEPTH = 16;

/** The variables that are multiplied together. The empty term is the intercept. */
export type Term = string[];

/** A formula's parts, as text: nothing here knows the dictionary. */
export interface Formula {
  response: string;
  /** Without the intercept, in R's order: main effects, then pairs, and so on. */
  terms: Term[];
  intercept: boolean;
  offsets: string[];
  /** What stands after the bar in `(1 | person)` or `(1 | site)`. */
  randomIntercept?: string;
}

/** A package's prefix, as in `splines::ns`, is a token, and is ignored. */
const TOKEN =
  /"[^"]*"|'[^']*'|`[^`]*`|\w+::|\d+\.?\d*[eE][-+]?\d+|[\p{L}\p{N}_.]+|%\w*%|\*\*|[<>=!]=|&&|\|\||\S/gu;
const NAME = /^(`|[\p{L}_.])/u;
const SPACED = /^([-+*<>=&|]|[<>=!]=|&&|\|\||%in%|and|or|not|in|is|between)$/i;

/** Reads Wilkinson and Rogers' notation as R does. `spell` gives a variable its one spelling. */
export function parseFormula(text: string, spell: (variable: string) => string): Formula {
  const tokens = (text.match(TOKEN) ?? [])
    .filter((token) => !token.endsWith("::"))
    .map((token) => (token === "**" ? "^" : token));
  const tilde = tokens.indexOf("~");
  if (tilde < 1 || tokens.lastIndexOf("~") !== tilde) {
    throw new BadInput("formula: write it as outcome ~ terms, such as y ~ arm + age");
  }
  const response = spell(deparse(tokens.slice(0, tilde)));
  return { response, ...new TermParser(tokens.slice(tilde + 1), spell).all() };
}

/** Joins tokens with the spaces that R prints, since they are part of a coefficient's name. */
function deparse(tokens: string[]): string {
  const spaced = tokens.map((token, at) => {
    const before = tokens[at - 1] ?? "(";
    const isSign = /^[-+]$/.test(token) && (/^[(,[/^]$/.test(before) || SPACED.test(before));
    if (SPACED.test(token) && !isSign) return ` ${token} `;
    const followsWord = /[\p{L}\p{N}_.]$/u.test(before) && /^[\p{L}\p{N}_.]/u.test(token);
    if (followsWord && !SPACED.test(before)) return ` ${token}`;
    return token === "," ? ", " : token;
  });
  return spaced.join("").trim();
}

const keyOf = (term: Term): string => JSON.stringify([...term].sort());

function distinct(terms: Term[]): Term[] {
  const kept = [...new Map(terms.map((term) => [keyOf(term), term])).values()];
  if (kept.length > MAX_TERMS) throw new BadInput(`formula: it has over ${MAX_TERMS} terms`);
  return kept;
}

function interact(left: Term[], right: Term[]): Term[] {
  return distinct(left.flatMap((a) => right.map((b) => [...new Set([...a, ...b])])));
}

class TermParser {
  private at = 0;
  private depth = 0;
  /** Whether the brackets in hand are taken away, which turns their 0 and 1 round. */
  private isRemoved = false;
  private readonly variables: string[] = [];
  private readonly parts: Omit<Formula, "response" | "terms"> = { intercept: true, offsets: [] };

  constructor(
    private readonly tokens: string[],
    private readonly spell: (variable: string) => string,
  ) {}

  all(): Omit<Formula, "response"> {
    const found = this.sum();
    if (this.at < this.tokens.length) throw this.unexpected("+, -, *, : or ^");
    const terms = found.map((term) => this.variables.filter((name) => term.includes(name)));
    return { ...this.parts, terms: terms.sort((a, b) => a.length - b.length) };
  }

  private sum(): Term[] {
    let terms: Term[] = [];
    let sign = this.accept("+", "-") ?? "+";
    for (;;) {
      const constant = this.accept("0", "1");
      const wasRemoved = this.isRemoved;
      this.isRemoved = wasRemoved !== (sign === "-");
      const next = constant ? [] : this.product();
      if (constant) this.parts.intercept = (constant === "1") !== this.isRemoved;
      this.isRemoved = wasRemoved;
      const removed = new Set(next.map(keyOf));
      terms =
        sign === "+"
          ? distinct([...terms, ...next])
          : terms.filter((term) => !removed.has(keyOf(term)));
      const following = this.accept("+", "-");
      if (!following) return terms;
      sign = following;
    }
  }

  private product(): Term[] {
    let left = this.nesting();
    for (let op; (op = this.accept("*", "/"));) {
      const right = this.nesting();
      const added =
        op === "*" ? [...right, ...interact(left, right)] : interact([left.flat()], right);
      left = distinct([...left, ...added]);
    }
    return left;
  }

  private nesting(): Term[] {
    let left = this.interaction();
    while (this.accept("%in%")) left = interact(left, [this.interaction().flat()]);
    return left;
  }

  private interaction(): Term[] {
    let left = this.power();
    while (this.accept(":")) left = interact(left, this.power());
    return left;
  }

  private power(): Term[] {
    const base = this.atom();
    if (!this.accept("^")) return base;
    if (!/^[1-9]$/.test(this.tokens[this.at] ?? "")) throw this.unexpected("a power from 1 to 9");
    const order = Number(this.tokens[this.at++]);
    if (base.length === 1 && order > 1) {
      const variable = base[0]!.join(":");
      throw new BadInput(`formula: ^ crosses terms; for a power, write I(${variable}^${order})`);
    }
    let terms = base;
    for (let done = 1; done < order; done++) terms = interact(terms, base);
    return terms;
  }

  private atom(): Term[] {
    if (this.accept("(")) return this.bracketed();
    const start = this.at;
    if (!NAME.test(this.tokens[start] ?? "")) throw this.unexpected("a column");
    if (this.tokens[start] === ".") throw new BadInput("formula: name each column in place of .");
    this.at++;
    if (this.accept("(")) this.skipArguments();
    const tokens = this.tokens.slice(start, this.at);
    if (tokens[0] === "offset" && tokens.length > 1) {
      // As in R, an offset counts once, however often it is named and whatever its sign.
      const offset = deparse(tokens.slice(2, -1));
      if (!this.parts.offsets.includes(offset)) this.parts.offsets.push(offset);
      return [];
    }
    const variable = this.spell(deparse(tokens));
    if (!this.variables.includes(variable)) this.variables.push(variable);
    return [[variable]];
  }

  private bracketed(): Term[] {
    if (++this.depth > MAX_DEPTH) throw new BadInput("formula: its brackets nest too deep");
    let terms: Term[] = [];
    if (this.tokens[this.at] === "1" && this.tokens[this.at + 1] === "|") {
      if (this.parts.randomIntercept !== undefined) {
        throw new BadInput("formula: it may have one random intercept");
      }
      this.parts.randomIntercept = (this.tokens[this.at + 2] ?? "").replaceAll("`", "");
      this.at += 3;
    } else terms = this.sum();
    if (this.accept("|"))
      throw new BadInput("formula: the only random effect is an intercept, such as (1 | site)");
    if (!this.accept(")")) throw this.unexpected(")");
    this.depth--;
    return terms;
  }

  private skipArguments(): void {
    for (let open = 1; open > 0; this.at++) {
      const token = this.tokens[this.at];
      if (token === undefined) throw this.unexpected(")");
      open += Number(token === "(") - Number(token === ")");
    }
  }

  private accept(...spellings: string[]): string | undefined {
    const token = this.tokens[this.at];
    if (token === undefined || !spellings.includes(token)) return undefined;
    this.at++;
    return token;
  }

  private unexpected(wanted: string): BadInput {
    const token = this.tokens[this.at];
    const found = token === undefined ? "the end" : quoted(token);
    return new BadInput(`formula: expected ${wanted}, and found ${found}`);
  }
}
