import { BadInput, quoted } from "../base/errors.js";
import { MAX_EXPRESSION_LENGTH } from "./expression.js";

export interface Token {
  /** A `word` may be a keyword, a function or a column; a `name` was in backticks. */
  readonly kind: "number" | "text" | "name" | "word" | "symbol" | "end";
  readonly value: string;
  readonly at: number;
}

const PATTERNS: readonly [Token["kind"], RegExp][] = [
  ["number", /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/iy],
  ["word", /[\p{L}_][\p{L}\p{M}\p{N}_.]*/uy],
  ["text", /"([^"]*)"|'((?:[^']|'')*)'|[“„]([^“”]*)[”“]|‘([^’]*)’/y],
  ["name", /`([^`]+)`/y],
  ["symbol", /%in%|%%|\*\*|&&|\|\||[=!<>]=|<>|[-+*/^%=!<>&|()[\],≤≥≠]/y],
];

/** An expression's tokens, read from left to right. */
export class Tokens {
  private readonly tokens: Token[] = [];
  private position = 0;

  constructor(text: string) {
    if (text.length > MAX_EXPRESSION_LENGTH) {
      throw new BadInput(`an expression may have ${MAX_EXPRESSION_LENGTH} characters at most`);
    }
    let at = 0;
    while (at < text.length) at = /\s/.test(text[at]!) ? at + 1 : this.scan(text, at);
    this.tokens.push({ kind: "end", value: "", at });
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)]!;
  }

  next(): Token {
    const token = this.peek();
    this.position++;
    return token;
  }

  /** The keyword or symbol that comes next, in lower case, or else "". */
  spelling(ahead = 0): string {
    const { kind, value } = this.peek(ahead);
    return kind === "word" || kind === "symbol" ? value.toLowerCase() : "";
  }

  /** Steps over the next token if it is one of these. */
  accept(...spellings: string[]): boolean {
    const found = spellings.includes(this.spelling());
    if (found) this.position++;
    return found;
  }

  expect(...spellings: string[]): void {
    if (!this.accept(...spellings)) throw this.unexpected(quoted(spellings[0]!));
  }

  unexpected(wanted: string): BadInput {
    const { kind, value, at } = this.peek();
    const found = kind === "end" ? "the end" : `${quoted(value)} at character ${at + 1}`;
    return new BadInput(`expected ${wanted}, but found ${found}`);
  }

  private scan(text: string, at: number): number {
    for (const [kind, pattern] of PATTERNS) {
      pattern.lastIndex = at;
      const match = pattern.exec(text);
      if (!match) continue;
      const inner = match.slice(1).find((group) => group !== undefined) ?? match[0];
      const value = text[at] === "'" ? inner.replaceAll("''", "'") : inner;
      this.tokens.push({ kind, value, at });
      return pattern.lastIndex;
    }
    const fault = `"'\`“‘`.includes(text[at]!)
      ? "an unclosed quote"
      : `a stray ${quoted(text[at]!)}`;
    const isRange = /^\d:\d$/.test(text.slice(at - 1, at + 2));
    const advice = isRange ? "; for a range, write x between 60 and 80" : "";
    throw new BadInput(`${fault} at character ${at + 1}${advice}`);
  }
}
