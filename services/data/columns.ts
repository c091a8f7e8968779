import { BadInput, quoted, unknownName } from "../base/errors.js";
import { type Dictionary, findColumn, readableColumns } from "./dictionary.js";
import {
  columnsOf,
  type Expression,
  isWithinLimits,
  MAX_EXPRESSION_DEPTH,
  readsAcrossRows,
  TOO_LARGE,
} from "./expression.js";
import {
  firstRepeat,
  labelKey,
  MAX_LABEL_LENGTH,
  MAX_LEVELS,
  nameKey,
  numberKey,
} from "./labels.js";
import { parseExpression } from "./parser.js";
import type { Factor } from "./selection.js";
import {
  asCondition,
  asNumber,
  checkTypes,
  knownLevels,
  type Typed,
  type ValueType,
} from "./type-check.js";

const WORDS = /^[\p{L}\p{N}_. ]+$/u;
const WITHIN_RANGE = new Set(["first", "last", "mean", "lowest", "highest"]);

export interface StudyColumns {
  levels?: Record<string, readonly string[]> | undefined;
  derive?: Record<string, string> | undefined;
  /** The analysis's fields, so that a fault in an expression can name the one that holds it. */
  fields?: unknown;
}

/** A fault in an expression that already says where it is. */
class InField extends BadInput {}

/** Puts a field's name before a fault in its expression, unless that lies in a derived column. */
export function inField<Value>(field: string, resolve: () => Value): Value {
  try {
    return resolve();
  } catch (error) {
    if (!(error instanceof BadInput) || error instanceof InField) throw error;
    throw new InField(`${field}: ${error.message}`);
  }
}

/** Resolves a study's names and expressions against the dictionary. It never sees a row. */
export class Columns {
  private readonly fields: [string, unknown][];
  private readonly read = new Set<string>();
  private readonly levelsRead = new Set<string>();
  private readonly derived = new Map<
    string,
    { name: string; text: string; field: string; typed?: Typed }
  >();
  private readonly deriving = new Set<string>();
  private readonly studyLevels = new Map<string, readonly string[]>();

  /** The dictionary's columns that have been resolved so far. */
  readonly used: ReadonlySet<string> = this.read;
  /** The dictionary's columns whose entry has been looked at, whether or not they are read. */
  readonly lookedUp = new Set<string>();
  /** The dictionary's derived columns that have been looked up, with their expressions. */
  readonly derivedUsed = new Map<string, string>();
  /** The first version of the methods whose agents can work out what has been resolved. */
  since = 1;
  /** The columns whose levels were taken from the dictionary. */
  readonly levelsUsed: ReadonlySet<string> = this.levelsRead;

  constructor(
    readonly dictionary: Dictionary,
    { levels = {}, derive = {}, fields }: StudyColumns = {},
  ) {
    this.fields = Object.entries(fields ?? {});
    for (const [name, text] of [dictionary.derived ?? {}, derive].flatMap(Object.entries<string>)) {
      if (this.isName(name))
        throw new BadInput(`derive: there is already a column ${quoted(name)}`);
      const field = Object.hasOwn(derive, name)
        ? `derive.${name}`
        : `the dictionary's derived.${name}`;
      this.derived.set(nameKey(name), { name, text, field });
    }
    for (const name of Object.keys(derive)) this.lookUp(name);
    for (const [text, labels] of Object.entries(levels)) {
      const checked = inField(`levels.${text}`, () =>
        checkedLevels(text, this.resolve(text), labels),
      );
      this.studyLevels.set(nameKey(text), checked);
    }
  }

  number(text: string): Expression {
    return asNumber(this.use(text));
  }

  condition(text: string): Expression {
    return asCondition(this.use(text));
  }

  factor(text: string, levels?: readonly string[]): Factor {
    const value = this.use(text);
    const given = levels ?? this.studyLevels.get(nameKey(text));
    if (given) return { of: value.expression, levels: checkedLevels(text, value, given) };
    if (!value.levels?.length) throw noLevels(text, value.type);
    if (value.expression.op === "column") this.levelsRead.add(value.expression.name);
    return { of: value.expression, levels: [...value.levels] };
  }

  typeOf(text: string): ValueType {
    return this.resolve(text).type;
  }

  hasLevels(text: string): boolean {
    return this.resolve(text).levels !== undefined || this.declaresLevels(text);
  }

  /** Whether the study's own `levels` names it. */
  declaresLevels(text: string): boolean {
    return this.studyLevels.has(nameKey(text));
  }

  /** A plain name in the dictionary's spelling; any other text as it is. */
  name(text: string): string {
    return (findColumn(this.dictionary, text) ?? this.derived.get(nameKey(text)))?.name ?? text;
  }

  /** The range that the dictionary declares, or that a condition has by nature. */
  range(text: string): [number, number] | undefined {
    const { expression, type } = this.resolve(text);
    if (type === "condition") return [0, 1];
    let inner = expression;
    while ("args" in inner && WITHIN_RANGE.has(inner.op)) inner = inner.args[0]!;
    return inner.op === "column" ? findColumn(this.dictionary, inner.name)?.range : undefined;
  }

  /** The numeric columns that the names and patterns pick, in the dictionary's order. */
  match(namesOrPatterns: readonly string[]): string[] {
    const columns = [...readableColumns(this.dictionary)];
    const numeric = columns.filter(([, { type }]) => type === "number").map(([key]) => key);
    const picked = new Set<string>();
    for (const text of namesOrPatterns) {
      const pattern = nameKey(text);
      if (this.isName(text) || !/[*?]/.test(text)) {
        asNumber(this.lookUp(text));
        picked.add(pattern);
        continue;
      }
      const found = numeric.filter((key) => matchesPattern(pattern, key));
      if (found.length === 0) throw new BadInput(`no numeric column matches ${quoted(text)}`);
      for (const key of found) picked.add(key);
    }
    return [...columns, ...this.derived]
      .filter(([key]) => picked.has(key))
      .map(([, { name }]) => name);
  }

  /** Refuses `first` and `last` where nothing says which of a person's rows came first. */
  checkPerPerson(reduce: string): void {
    const { person, order } = this.dictionary;
    if ((reduce !== "first" && reduce !== "last") || person === undefined) return;
    if (order !== undefined) return void this.use(order);
    throw new BadInput(`perPerson: ${reduce} needs the dictionary to name an order column`);
  }

  private use(text: string): Typed {
    const value = this.resolve(text);
    for (const name of columnsOf(value.expression)) {
      this.read.add(name);
      if (findColumn(this.dictionary, name)!.scope) this.since = 2;
    }
    return value;
  }

  private resolve(text: string): Typed {
    if (this.isName(text)) return this.lookUp(text);
    const [field] = this.fields.find(([, value]) => [value].flat().includes(text)) ?? [];
    const isExpression = field !== undefined && this.deriving.size === 0 && !WORDS.test(text);
    return isExpression ? inField(field, () => this.compile(text)) : this.compile(text);
  }

  private compile(text: string): Typed {
    const value = checkTypes(this.parse(text), {
      dictionary: this.dictionary,
      resolve: (name) => this.lookUp(name),
    });
    if (!isWithinLimits(value.expression)) throw new BadInput(TOO_LARGE);
    if (readsAcrossRows(value.expression)) this.since = 2;
    return value;
  }

  private parse(text: string): Expression {
    try {
      return parseExpression(text);
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      // Words alone are more likely a misspelt name with spaces than a faulty expression.
      const isWords = WORDS.test(text) && !/ (and|or|not|is|in|between)\b/i.test(text);
      throw isWords ? this.unknown(text) : new BadInput(`in ${quoted(text)}: ${error.message}`);
    }
  }

  private isName(text: string): boolean {
    const key = nameKey(text);
    return (
      readableColumns(this.dictionary).has(key) || this.derived.has(key) || this.isPerson(text)
    );
  }

  private isPerson(name: string): boolean {
    const { person } = this.dictionary;
    return person !== undefined && nameKey(person) === nameKey(name);
  }

  private lookUp(name: string): Typed {
    const column = findColumn(this.dictionary, name);
    if (column) {
      this.lookedUp.add(column.name);
      return {
        expression: { op: "column", name: column.name },
        type: column.type,
        levels: column.levels,
      };
    }
    if (this.isPerson(name))
      throw new BadInput(`${quoted(name)} identifies people, so no study may read it`);
    const derived = this.derived.get(nameKey(name));
    if (!derived) throw this.unknown(name);
    if (Object.hasOwn(this.dictionary.derived ?? {}, derived.name))
      this.derivedUsed.set(derived.name, derived.text);
    if (derived.typed) return derived.typed;
    if (this.deriving.has(derived.name))
      throw new BadInput(`${quoted(name)} is derived from itself`);
    if (this.deriving.size >= MAX_EXPRESSION_DEPTH) throw new BadInput(TOO_LARGE);
    this.deriving.add(derived.name);
    try {
      return (derived.typed = inField(derived.field, () => this.resolve(derived.text)));
    } finally {
      this.deriving.delete(derived.name);
    }
  }

  private unknown(name: string): BadInput {
    const columns = [...readableColumns(this.dictionary).values()];
    const owner = columns.find(({ type, levels }) => type === "category" && levels?.includes(name));
    const { message } = unknownName(
      "column",
      name,
      [...columns, ...this.derived.values()].map((column) => column.name),
    );
    return new BadInput(
      owner ? `${message} (a level of ${quoted(owner.name)} goes in quotes)` : message,
    );
  }
}

function checkedLevels(text: string, value: Typed, labels: readonly string[]): string[] {
  if (value.type === "date") throw noLevels(text, value.type);
  const levels = knownLevels(value, labels.map(String));
  const repeat = firstRepeat(levels, value.type === "category" ? labelKey : numberKey);
  if (repeat !== undefined)
    throw new BadInput(`the level ${quoted(repeat)} of ${quoted(text)} is given twice`);
  const fits =
    levels.length <= MAX_LEVELS && levels.every(({ length }) => length <= MAX_LABEL_LENGTH);
  if (levels.length > 0 && fits) return levels;
  throw new BadInput(
    `${quoted(text)} needs 1 to ${MAX_LEVELS} levels, of ${MAX_LABEL_LENGTH} characters at most`,
  );
}

function noLevels(text: string, type: ValueType): BadInput {
  const list = `list them in the study, as levels: { ${quoted(text)}: [...] }`;
  const advice = {
    date: "group by its year(...), and list the years under levels",
    number: `${list}, or make bands with cut(${text.slice(0, 80)}, [...])`,
    category: `${list}, or in the dictionary`,
    condition: list,
  };
  return new BadInput(`${quoted(text)} has no known levels; ${advice[type]}`);
}

/** Wildcard matching that backtracks only to the last `*`, so no pattern is slow. */
function matchesPattern(pattern: string, name: string): boolean {
  let [inPattern, inName, star, resume] = [0, 0, -1, 0];
  while (inName < name.length) {
    if (pattern[inPattern] === "*") {
      star = inPattern++;
      resume = inName;
    } else if (pattern[inPattern] === "?" || pattern[inPattern] === name[inName]) {
      inPattern++;
      inName++;
    } else if (star >= 0) {
      inPattern = star + 1;
      inName = ++resume;
    } else return false;
  }
  while (pattern[inPattern] === "*") inPattern++;
  return inPattern === pattern.length;
}
