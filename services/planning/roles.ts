/** What a study's own text says about its columns, so that people can be made up to suit it. */
import { findColumn, type ColumnEntry, type Dictionary } from "../data/dictionary.js";
import { readsAcrossRows, type Expression } from "../data/expression.js";
import { labelKey, labelNumber, nameKey } from "../data/labels.js";
import { parseExpression } from "../data/parser.js";
import { BadInput } from "../base/errors.js";
import { parseFormula } from "../estimation/formula-parser.js";
import type { ModelFields } from "../estimation/models/fields.js";
import { METHODS } from "../methods/registry.js";
import {
  formulaMentions,
  type Hint,
  type Mention,
  type MethodRoles,
} from "../methods/role-hints.js";
import type { Entry, Study } from "../study/schema.js";

export interface Role extends Hint {
  name: string;
  law: NonNullable<Hint["law"]>;
  /** Whether some analysis computes with it, though another may take it as a category. */
  isNumber?: boolean;
  /** The keys of the columns that have the guessed effect on it. */
  causes?: string[];
}
export type Roles = Map<string, Role>;

async function rolesEntry({ name }: { name: string }): Promise<[string, MethodRoles<object>]> {
  const path = `../methods/${name}/roles.js`;
  return [name, ((await import(path)) as { roles: MethodRoles<object> }).roles];
}
const METHOD_ROLES = new Map(await Promise.all(METHODS.map(rolesEntry)));

export const methodRoles = ({ method }: Entry): MethodRoles<object> =>
  METHOD_ROLES.get(method.name)!;

/** Each of these laws gives way to a later one, and to any that is not listed. */
const WEAK_LAWS: Role["law"][] = ["any", "measure", "category"];
const COMPARISONS = new Set(["==", "!=", "<", "<=", ">", ">="]);
const PERSON = "id of the person";
const ORDER = "order of rows";
const CONNECTIVES = new Set(["and", "or", "not", "any", "all"]);

class RoleFinder {
  readonly roles: Roles = new Map();
  /** Whether an expression reads all of a person's rows. */
  readsAcrossRows = false;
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
    const expression: Expression = isName ? { op: "column", name: text } : parsed(text);
    this.readsAcrossRows ||= readsAcrossRows(expression);
    this.walk(expression, hint);
  }

  /** Derived columns that nothing has used must still be computable. */
  finish(): this {
    for (const [name, text] of this.derived) if (text !== "") this.column(name, {});
    return this;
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
    const { law = "measure" } = hint;
    addRole(this.roles, { ...hint, name, law, isNumber: law === "measure" && !hint.mayBeCategory });
  }
}

/** One column has one law in the whole study, which must suit every mention of it. */
function addRole(roles: Roles, role: Role): void {
  const known = roles.get(nameKey(role.name)) ?? role;
  const strength = ({ law }: Role): number =>
    WEAK_LAWS.includes(law) ? WEAK_LAWS.indexOf(law) : Infinity;
  const kept = strength(role) > strength(known) ? role : known;
  const span = kept.law === "measure" ? [...(known.span ?? []), ...(role.span ?? [])] : kept.span;
  roles.set(nameKey(role.name), {
    ...{ name: known.name, law: kept.law, span },
    isOutcome: known.isOutcome || role.isOutcome,
    isCause: known.isCause || role.isCause,
    isArms: known.isArms || role.isArms || false,
    isNumber: known.isNumber || role.isNumber || false,
    levels: distinct(
      (role.isArms ? [role, known] : [known, role]).flatMap(({ levels = [] }) => levels),
    ),
    causes: [...new Set([...(known.causes ?? []), ...(role.causes ?? [])])],
  });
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
  methodRoles(entry).features?.(entry.fields) ?? [];

/** The person column of a model's random intercept. */
export function randomInterceptOf({ fields: { formula } }: Entry): string | undefined {
  const name =
    typeof formula === "string" ? parseFormula(formula, String).randomIntercept : undefined;
  return name === undefined || nameKey(name) === "site" ? undefined : name;
}

function findRoles(study: Study, entry: Entry, dictionary: Dictionary | undefined): RoleFinder {
  const { by, subgroups = [], weights, propensity } = entry.fields as ModelFields & { by?: string };
  const levels = Object.entries({ ...study.levels, ...entry.levels });
  const mentions: Mention[] = [
    ...(methodRoles(entry).mentions?.(entry.fields) ?? []),
    ...[by, ...subgroups].map((text): Mention => [text, { law: "category" }]),
    [weights?.column, { span: weights && [0, weights.max] }],
    ...formulaMentions(propensity?.formula, { law: "binary" }),
    ...levels.map(([text, levels]): Mention => [text, { law: "category", levels }]),
    ...[study.where, entry.where].map((text): Mention => [text, { law: "binary" }]),
  ];
  const derive = { ...dictionary?.derived, ...study.derive, ...entry.derive };
  const finder = new RoleFinder(derive, dictionary);
  for (const [text, hint] of mentions) finder.text(text, hint);
  return finder.finish();
}

/** The roles of the columns of all the analyses. Each outcome keeps the cause that each gives it. */
export function rolesOf(study: Study, dictionary: Dictionary | undefined): Roles {
  const all: Roles = new Map();
  for (const entry of study.entries) {
    const own = [...findRoles(study, entry, dictionary).roles.values()];
    const cause = own.find(({ isCause, isOutcome }) => isCause && !isOutcome);
    for (const role of own) {
      addRole(all, { ...role, causes: cause && role.isOutcome ? [nameKey(cause.name)] : [] });
    }
  }
  return all;
}

function entryFor({ law, levels = [], isNumber }: Role): ColumnEntry {
  const isNamed = levels.some((level) => Number.isNaN(labelNumber(level)));
  if (!isNamed && law === "date") return { type: "date" };
  if (!isNamed && law === "binary") return { type: "number", levels: ["0", "1"] };
  if (!isNamed && law !== "category" && law !== "any") return { type: "number" };
  const padded = distinct([...levels, "1", "2"]).slice(0, Math.max(2, levels.length));
  // A number can stand for a category whose levels are numbers, and not the other way round.
  return { type: isNumber && !isNamed ? "number" : "category", levels: padded };
}

/** A dictionary under which the study makes sense, for an analyst who has none at hand. */
export function inventDictionary(study: Study, features: number): Dictionary {
  const found = rolesOf(study, undefined);
  const columns = new Map([...found.values()].map((role) => [role.name, entryFor(role)]));
  const wanted = new Set(study.entries.flatMap(featuresOf));
  const copies = Math.ceil(features / [...wanted].filter((text) => text.includes("*")).length);
  for (const text of wanted) {
    for (let copy = 0; copy < (text.includes("*") ? copies : 1); copy++) {
      const name = text.replace("*", `${copy}`).replaceAll("*", "").replaceAll("?", "0");
      if (!found.has(nameKey(name))) columns.set(name, { type: "number" });
    }
  }
  const isAcrossRows = study.entries.some(
    (entry) => findRoles(study, entry, undefined).readsAcrossRows,
  );
  const inOrder =
    isAcrossRows ||
    study.entries.some(({ fields }) => /^(first|last)$/.test(`${fields.perPerson}`));
  const person =
    study.entries.map(randomInterceptOf).find(Boolean) ?? (isAcrossRows ? PERSON : undefined);
  if (person && inOrder) columns.set(ORDER, { type: "number" });
  return {
    columns: Object.fromEntries(columns),
    person,
    ...(person && inOrder && { order: ORDER }),
  };
}
