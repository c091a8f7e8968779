// Columns, groups and coefficients as a reader should see them. The data keep R's names.
import { nameKey } from "../data/labels.js";
import type { ColumnNote } from "../results/about.js";
import { joined, wordFor } from "./words.js";

/** A description this short, with no clauses, can stand in a label. */
const PHRASE = /^[^,;:()\n]{1,40}$/;
const TRUTH: Record<string, string> = { TRUE: "yes", FALSE: "no", true: "yes", false: "no" };

interface Column extends ColumnNote {
  name: string;
  label: string;
}

/** One variable of a coefficient's name, and how many characters of the name it takes. */
interface Piece {
  length: number;
  label: string;
}

export class Names {
  private readonly columns: Map<string, Column>;

  constructor(notes: Record<string, ColumnNote>, sites: readonly string[]) {
    const all = Object.entries(notes);
    const isUnique = (text: string): boolean =>
      all.filter(([name, note]) => name === text || note.description === text).length === 1;
    // A name such as RSBP is a code. A name such as "readmitted" says more than "Within 30 days".
    const labelOf = (name: string, { description = "" }: ColumnNote): string =>
      PHRASE.test(description) &&
      isUnique(description) &&
      (!/\p{Ll}/u.test(name) || inWords(description).includes(inWords(name)))
        ? description
        : name;
    this.columns = new Map([
      ...all.map(([name, note]): [string, Column] => [
        nameKey(name),
        { ...note, name, label: labelOf(name, note) },
      ]),
      ["site", { name: "site", label: "site", levels: [...sites] }],
    ]);
  }

  /** A column's label; an expression stays as it was written. */
  label(text: unknown, unknown = "the outcome"): string {
    return text === undefined ? unknown : (this.find(text)?.label ?? String(text));
  }

  unit(text: unknown): string | undefined {
    return this.find(text)?.unit;
  }

  levels(text: unknown): string[] | undefined {
    return this.find(text)?.levels;
  }

  /** "age (years)". */
  withUnit(text: unknown, unknown?: string): string {
    const unit = this.unit(text);
    const label = this.label(text, unknown);
    return unit && nameKey(unit) !== nameKey(label) ? `${label} (${unit})` : label;
  }

  /** "arm: early". */
  group(column: unknown, level: unknown): string {
    return column === undefined ? spoken(level) : `${this.label(column)}: ${spoken(level)}`;
  }

  /** "arm: early against usual". */
  contrast(column: unknown, level: unknown, reference: unknown): string {
    return `${this.group(column, level)} against ${spoken(reference)}`;
  }

  /** A coefficient's label. `terms` are the model's others, which show if a level is the reference. */
  term(name: string, terms: readonly string[] = []): string {
    if (name === "(Intercept)") return "Intercept";
    const labels: string[] = [];
    for (let at = 0; at < name.length;) {
      const before = name.slice(0, at);
      const piece = this.pieceOf(name.slice(at), (other) => terms.includes(before + other));
      labels.push(piece.label);
      at += piece.length + 1;
    }
    return labels.join(" × ");
  }

  /** What the labels leave unsaid: descriptions, and the definitions of derived columns. */
  glossary(): string[] {
    return [...this.columns.values()].flatMap(({ name, label, description, definition }) => {
      const meaning = joined([label === name && description, definition], "; ");
      return meaning
        ? `${name}: ${meaning}`
        : nameKey(label) === nameKey(name)
          ? []
          : `${name}: ${label}`;
    });
  }

  private find(text: unknown): Column | undefined {
    return text === undefined ? undefined : this.columns.get(nameKey(unquoted(String(text))));
  }

  private pieceOf(rest: string, isTerm: (name: string) => boolean): Piece {
    const endsAt = (length: number): boolean => length === rest.length || rest[length] === ":";
    const pieces = [...this.columns.values()].flatMap((column) =>
      spellingsOf(column.name)
        .filter((spelling) => rest.startsWith(spelling))
        .flatMap((spelling): Piece[] => {
          if (endsAt(spelling.length))
            return [{ length: spelling.length, label: this.withUnit(column.name) }];
          const open = rest.slice(spelling.length).split(":")[0]!;
          const levels = column.levels ?? (open === "TRUE" ? ["FALSE", open] : undefined);
          const level = (levels ?? (column.definition && !open.includes("(") ? [open] : [])).find(
            (one) => rest.startsWith(spelling + one) && endsAt(spelling.length + one.length),
          );
          if (level === undefined) return [];
          const length = spelling.length + level.length;
          const isAgainst = levels && !isTerm(spelling + levels[0] + rest.slice(length));
          const label = isAgainst
            ? this.contrast(column.name, level, levels[0])
            : this.group(column.name, level);
          return [{ length, label }];
        }),
    );
    return pieces.sort((a, b) => b.length - a.length)[0] ?? expressionPiece(rest, this);
  }
}

/** With a space round each word, so that `dead_or_dependent` is found in "Dead or dependent". */
const inWords = (text: string): string => ` ${nameKey(text).replace(/[_.]/g, " ")} `;

const spoken = (level: unknown): string => wordFor(level, TRUTH);

const unquoted = (text: string): string => text.replace(/^`(.*)`$/s, "$1");

const spellingsOf = (name: string): string[] =>
  [name, `\`${name}\``].flatMap((one) => [one, `factor(${one})`, `as.factor(${one})`]);

/** A call such as `I(age > 75)` or `ns(age, 3)`, and the level or part that follows it. */
function expressionPiece(rest: string, names: Names): Piece {
  let [depth, close, length] = [0, 0, 0];
  for (; length < rest.length && (rest[length] !== ":" || (depth > 0 && !close)); length++) {
    if (rest[length] === "(") depth++;
    if (rest[length] === ")" && --depth === 0) close ||= length + 1;
  }
  if (rest[length + 1] === " ") return { length: rest.length, label: rest };
  const end = /.TRUE$/s.test(rest.slice(0, length)) ? length - "TRUE".length : close || length;
  const [call, level] = [rest.slice(0, end), rest.slice(end, length)];
  const bare = call.replace(/^I\((.*)\)$/s, "$1");
  const [, curved] = /^ns\(([^(),]+)[,)]/.exec(call) ?? [];
  if (call.startsWith("ns(")) {
    const spline = curved ? `spline of ${names.label(curved)}` : call;
    return { length, label: joined([spline, level && `part ${level}`], ", ") };
  }
  if (level === "") return { length, label: bare };
  return { length, label: `${bare}: ${level === "TRUE" ? "yes against no" : spoken(level)}` };
}
