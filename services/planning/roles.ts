/** What a study's own text says about its columns, so that people can be made up to suit it. */
import { findColumn, type ColumnEntry, type Dictionary } from "../data/dictionary.js";
import type { Expression } from "../data/expression.js";
import { labelKey, labelNumber, nameKey } from "../data/labels.js";
import { parseExpression } from "../data/parser.js";
import { BadInput } from "../base/errors.js";
import { parseFormula } from "../estimation/formula-parser.js";
import type { Entry, Study } from "../study/schema.js";

export interface Role {
  name: string;
  law: "measure" | "positive" | "count" | "duration" | "binary" | "category" | "date";
  /** Whether the guessed mean and spread are this column's. */
  isOutcome?: boolean;
  /** Whether the guessed effect is this column's on the outcome. */
  isCause?: boolean;
  /** Whether its first level is the treated arm. */
  isArms?: boolean;
  levels?: string[];
  /** Bounds, or the numbers that it is compared with. */
  span?: number[];
}
export type Roles = Map<string, Role>;
type Hint = Partial<Role>;

/** The fields, of any method, that name columns or describe them. */
interface Fields {
  column?: string;
  predictor?: string;
  by?: string;
  rows?: string;
  columns?: string | string[];
  group?: string | { column: string; treated: string; control: string };
  formula?: string;
  time?: string;
  event?: string;
  steps?: { where: string }[];
  outcome?: string;
  risk?: string;
  covariates?: string[];
  features?: string | string[];
  variants?: unknown;
  phenotype?: string | { column: string; case: string; control: string };
  bounds?: number[];
  times?: number[];
  family?: string;
  parameter?: string;
}

const LAW_OF: Record<string, Role["law"]> = {
  proportion: "binary",
  binomial: "binary",
  rate: "count",
  poisson: "count",
  gamma: "positive",
};
const COMPARISONS = new Set(["==", "!=", "<", "<=", ">", ">="]);
const ORDER = "order of rows";
const CONNECTIVES = new Set(["and", "or", "not"]);
const WRAPPED = /^(I|factor|as\.factor)\((.+)\)$/s;

class RoleFinder {
  readonly roles: Roles = new Map();
  private readonly derived: Map<string, string>;

  constructor(
    derive: Record<string, string>,
    private readonly dictionary: Dictionary | undefined,
  ) {
    this.derived = new Map(Object.entries(derive).map(([name, text]) => [nameKey(name), text]));
  }

  /** A field's text: a column's name, or an expression. */
  text(text: string | undefined, hint: Hint = {}): void {
    if (text === undefined) return;
    const isName = this.dictionary && findColumn(this.dictionary, text);
    this.walk(isName ? { op: "column", name: text } : parsed(text), hint);
  }

  formula(formula: string, outcome: Hint): void {
    const { response, terms, offsets } = parseFormula(formula, String);
    [response, ...new Set(terms.flat()), ...offsets].forEach((variable, at) => {
      const [, wrapper = "I", inner = variable] = WRAPPED.exec(variable) ?? [];
      const hint: Hint = at === 0 ? outcome : { isCause: at === 1 };
      this.text(inner, wrapper === "I" ? hint : { ...hint, law: "category" });
    });
  }

  /** Derived columns that nothing has used must still be computable. */
  finish(): Roles {
    for (const [name, text] of this.derived) if (text !== "") this.column(name, {});
    return this.roles;
  }

  private walk(expression: Expression, hint: Hint): void {
    if (expression.op === "column") return this.column(expression.name, hint);
    if (!("args" in expression)) return;
    const { isOutcome, isCause } = hint;
    const inner = { isOutcome, isCause, ...operandHint(expression) };
    for (const argument of expression.args) this.walk(argument, inner);
  }

  private column(name: string, hint: Hint): void {
    const key = nameKey(name);
    const definition = this.derived.get(key);
    if (definition !== undefined) {
      // Each definition is read once, which also ends a circular one.
      this.derived.set(key, "");
      if (definition !== "") this.text(definition, hint);
      return;
    }
    const known = this.roles.get(key);
    const levels = distinct([...(known?.levels ?? []), ...(hint.levels ?? [])]);
    const role: Role = { name, law: "measure", ...hint, ...known, levels };
    if (role.law === "measure" && known?.span && hint.span)
      role.span = [...known.span, ...hint.span];
    this.roles.set(key, role);
  }
}

function parsed(text: string): Expression {
  try {
    return parseExpression(text);
  } catch (error) {
    if (error instanceof BadInput && /^[\p{L}\p{N}_. ]+$/u.test(text)) {
      return { op: "column", name: text };
    }
    // Preparing the study reports the fault.
    return { op: "na" };
  }
}

function operandHint(expression: Extract<Expression, { args: unknown }>): Hint {
  if (expression.op === "in") return { law: "category", levels: expression.values };
  if (expression.op === "cut") return { span: expression.breaks };
  if (expression.op === "year" || expression.op === "month") return { law: "date" };
  if (CONNECTIVES.has(expression.op)) return { law: "binary" };
  if (!COMPARISONS.has(expression.op)) return {};
  const other = expression.args.find((argument) => "value" in argument);
  if (other?.op === "date") return { law: "date" };
  if (other?.op === "text") return { law: "category", levels: [other.value] };
  if (other?.op !== "number") return {};
  const isEquality = expression.op === "==" || expression.op === "!=";
  return isEquality ? { levels: [`${other.value}`] } : { span: [other.value] };
}

const distinct = (levels: string[]): string[] => [
  ...new Map(levels.map((level) => [labelKey(level), level])).values(),
];

export const featuresOf = (entry: Entry): string[] =>
  [(entry.fields as Fields).features ?? []].flat();

/** Scans of many features, and tests with no interval, work out their own prospects. */
export const isForecastOnly = ({ fields }: Entry): boolean =>
  "features" in fields || "test" in fields;

/** The person column of a model's random intercept. */
export function randomInterceptOf(entry: Entry): string | undefined {
  const { formula } = entry.fields as Fields;
  return formula === undefined ? undefined : parseFormula(formula, String).randomIntercept;
}

export function rolesOf(study: Study, entry: Entry, dictionary: Dictionary | undefined): Roles {
  const fields = entry.fields as Fields;
  const derive = { ...dictionary?.derived, ...study.derive, ...entry.derive };
  const finder = new RoleFinder(derive, dictionary);
  const { group, by, bounds, formula } = fields;
  const law = LAW_OF[fields.parameter ?? fields.family ?? ""] ?? "measure";
  const outcome: Hint = { law, isOutcome: true, ...(bounds && { span: bounds }) };
  if (typeof group === "object") {
    const levels = [group.treated, group.control];
    finder.text(group.column, { law: "category", isCause: true, isArms: true, levels });
  } else finder.text(group, { law: "category", isCause: true });
  const { phenotype = fields.variants ? "phenotype" : undefined } = fields;
  if (typeof phenotype === "object") {
    finder.text(phenotype.column, { law: "category", levels: [phenotype.case, phenotype.control] });
  } else finder.text(phenotype, { law: "category" });
  finder.text(fields.column, outcome);
  finder.text(fields.predictor, { isCause: true });
  if (formula) finder.formula(formula, outcome);
  finder.text(fields.time, { law: "duration", isOutcome: true, span: fields.times ?? [1] });
  finder.text(fields.outcome, { law: "binary", isOutcome: true });
  finder.text(fields.risk, { isCause: true, span: [0, 1] });
  finder.text(fields.event, { law: "binary" });
  finder.text(fields.rows, { law: "category", isCause: true });
  for (const text of [fields.columns ?? []].flat()) {
    if (fields.rows !== undefined) finder.text(text, { law: "category", isOutcome: true });
    // A table also takes numbers, which only a dictionary can tell from categories.
    else finder.text(text, dictionary ? {} : { law: "category" });
  }
  if (by?.trim().toLowerCase() !== "site") finder.text(by, { law: "category" });
  for (const { where } of fields.steps ?? []) finder.text(where, { law: "binary" });
  for (const text of fields.covariates ?? []) finder.text(text);
  for (const [text, levels] of Object.entries({ ...study.levels, ...entry.levels })) {
    finder.text(text, { law: "category", levels });
  }
  for (const text of [study.where, entry.where]) finder.text(text, { law: "binary" });
  return finder.finish();
}

function entryFor({ law, levels = [] }: Role): ColumnEntry {
  if (law === "date") return { type: "date" };
  if (law === "binary") return { type: "number", levels: ["0", "1"] };
  if (law !== "category") return { type: "number" };
  const padded = distinct([...levels, "1", "2"]).slice(0, Math.max(2, levels.length));
  return { type: "category", levels: padded };
}

/** A dictionary under which the study makes sense, for an analyst who has none at hand. */
export function inventDictionary(study: Study, features: number): Dictionary {
  const found: Roles = new Map();
  for (const entry of study.entries) {
    for (const [key, role] of rolesOf(study, entry, undefined)) {
      const known = found.get(key);
      const levels = distinct([...(known?.levels ?? []), ...(role.levels ?? [])]);
      // A number can stand for a category whose levels are numbers, and not the other way round.
      const isNamed = levels.some((level) => Number.isNaN(labelNumber(level)));
      const kept = known && known.law !== "category" ? known : role;
      found.set(key, { ...kept, levels, ...(isNamed && { law: "category" }) });
    }
  }
  const columns = new Map([...found.values()].map((role) => [role.name, entryFor(role)]));
  const wanted = new Set(study.entries.flatMap(featuresOf));
  const copies = Math.ceil(features / [...wanted].filter((text) => text.includes("*")).length);
  for (const text of wanted) {
    for (let copy = 0; copy < (text.includes("*") ? copies : 1); copy++) {
      const name = text.replace("*", `${copy}`).replaceAll("*", "").replaceAll("?", "0");
      if (!found.has(nameKey(name))) columns.set(name, { type: "number" });
    }
  }
  const person = study.entries.map(randomInterceptOf).find(Boolean);
  const inOrder = study.entries.some(({ fields }) => /^(first|last)$/.test(`${fields.perPerson}`));
  if (person && inOrder) columns.set(ORDER, { type: "number" });
  return {
    columns: Object.fromEntries(columns),
    person,
    ...(person && inOrder && { order: ORDER }),
  };
}
