import { z } from "zod";
import type { Expression } from "../data/expression.js";
import { nameKey } from "../data/labels.js";
import type { Factor, Selection } from "../data/selection.js";
import { BadInput, quoted } from "../base/errors.js";
import { MAX_COEFFICIENTS, type DesignColumn } from "../statistics/design.js";
import type { Context } from "../methods/define.js";
import { siteFactor } from "../methods/fields.js";
import { parseFormula, type Formula, type Term } from "./formula-parser.js";

export const formulaField = z
  .string()
  .min(1)
  .max(4000)
  .describe("The model as R writes it, such as `y ~ arm * sex + log(age) + offset(log(years))`.");

/** A formula resolved against the dictionary. */
export interface Model {
  /** The outcome, as R prints it. */
  response: string;
  /** A coefficient's name for each column of the design, as R names them. */
  names: string[];
  design: DesignColumn[];
  /** Each term but the intercept, with its columns. */
  terms: { label: string; columns: number[] }[];
  /** Whether column 0 is the intercept. */
  intercept: boolean;
  /** Whether the formula has `(1 | person)`. A method that cannot fit it must refuse it. */
  randomIntercept: boolean;
  /** The outcome, the numeric variables, and last the offset if there is one. */
  values: Expression[];
  /** The text of each of `values`. */
  valueNames: string[];
  factors: Factor[];
  /** The offset's index in `values`. */
  offset: number | undefined;
}

type Scope = Pick<Context, "columns" | "sites">;
type Variable = { value: number } | { factor: number; labels: string[] };

/** `site` in a formula always means the federation's sites, as it does under `by`. */
export function compileFormula(text: string, scope: Scope): Model {
  const formula = parseFormula(text, (variable) => spelling(variable, scope));
  const { response, terms, intercept, offsets } = formula;
  if (terms.flat().includes(response)) {
    throw new BadInput(`formula: ${quoted(response)} is on both sides`);
  }
  const model: Model = {
    response,
    names: intercept ? ["(Intercept)"] : [],
    design: intercept ? [{ values: [], levels: [] }] : [],
    terms: [],
    intercept,
    randomIntercept: hasRandomIntercept(formula, scope),
    values: [outcome(response, scope)],
    valueNames: [response],
    factors: [],
    offset: undefined,
  };
  addTerms(model, terms, scope);
  if (model.design.length === 0) throw new BadInput("formula: it has nothing to estimate");
  if (offsets.length > 0) {
    model.offset = model.values.push(scope.columns.number(`(${offsets.join(") + (")})`)) - 1;
    model.valueNames.push(offsets.join(" + "));
  }
  return model;
}

/** The rows that a model reads: at most `maxRows` of each person's. */
export function modelSelection(
  { values, factors }: Pick<Model, "values" | "factors">,
  where: Expression | undefined,
  maxRows: number,
  groups: Factor[] = [],
): Selection {
  return { where, values, factors, groups, reduce: { maxRows } };
}

const isSite = (text: string): boolean => nameKey(text) === "site";

function spelling(variable: string, { columns }: Scope): string {
  const bare = /^`([^`]*)`$/.exec(variable)?.[1] ?? variable;
  return isSite(bare) ? "site" : columns.name(bare);
}

/** As in R, an outcome with two categories is 0 for the first and 1 for the second. */
function outcome(text: string, { columns }: Scope): Expression {
  if (columns.typeOf(text) !== "category") return columns.number(text);
  const { of, levels } = columns.factor(text);
  if (levels.length !== 2 || of === "site") {
    throw new BadInput(
      `formula: the outcome ${quoted(text)} has ${levels.length} categories; ` +
        `say which one counts, as in I(${text} == ${quoted(levels.at(-1)!)})`,
    );
  }
  const is = (level: string): Expression => ({ op: "in", args: [of], values: [level] });
  const [zero, one] = [0, 1].map((value): Expression => ({ op: "number", value }));
  const first: Expression = { op: "if", args: [is(levels[0]!), zero!, { op: "na" }] };
  return { op: "if", args: [is(levels[1]!), one!, first] };
}

function hasRandomIntercept({ randomIntercept }: Formula, { columns }: Scope): boolean {
  if (randomIntercept === undefined) return false;
  const { person } = columns.dictionary;
  if (person === undefined) {
    throw new BadInput("formula: a random intercept needs the dictionary to name a person column");
  }
  if (["person", nameKey(person)].includes(nameKey(randomIntercept))) return true;
  throw new BadInput(`formula: the only random effect is (1 | ${person})`);
}

function addVariable(model: Model, text: string, scope: Scope): Variable {
  const factor = factorOf(text, scope);
  if (!factor) {
    model.valueNames.push(text);
    return { value: model.values.push(scope.columns.number(text)) - 1 };
  }
  if (factor.levels.length < 2) {
    throw new BadInput(`formula: ${quoted(text)} has one level, so it has no effect to estimate`);
  }
  return { factor: model.factors.push(factor) - 1, labels: factor.levels };
}

function factorOf(text: string, { columns, sites }: Scope): Factor | undefined {
  const wrapped = /^(?:as\.)?factor\((.+)\)$/s.exec(text)?.[1];
  const inner = wrapped === undefined ? text : spelling(wrapped, { columns, sites });
  if (isSite(inner)) return siteFactor(sites);
  const isCategory = ["category", "condition"].includes(columns.typeOf(inner));
  const isFactor = wrapped !== undefined || isCategory || columns.declaresLevels(inner);
  return isFactor ? columns.factor(inner) : undefined;
}

/**
 * R's rule: a factor loses its first level where the rest of its term is already in the model.
 * Without an intercept, the first factor keeps all its levels.
 */
function addTerms(model: Model, terms: Term[], scope: Scope): void {
  const variables = new Map<string, Variable>();
  for (const text of new Set(terms.flat())) variables.set(text, addVariable(model, text, scope));
  let spansConstant = model.intercept;
  terms.forEach((term, at) => {
    let columns = [{ parts: [] as string[], values: [], levels: [] } as NamedColumn];
    for (const text of term) {
      const variable = variables.get(text)!;
      const rest = term.filter((other) => other !== text);
      const isMarginal =
        rest.length === 0 ||
        terms.slice(0, at).some((earlier) => rest.every((other) => earlier.includes(other)));
      columns = multiply(columns, text, variable, isMarginal && spansConstant ? 1 : 0);
      spansConstant ||= "factor" in variable;
      if (model.design.length + columns.length > MAX_COEFFICIENTS) {
        throw new BadInput(`formula: it has over ${MAX_COEFFICIENTS} coefficients`);
      }
    }
    const first = model.design.length;
    model.terms.push({ label: term.join(":"), columns: columns.map((_, at) => first + at) });
    model.names.push(...columns.map(({ parts }) => parts.join(":")));
    model.design.push(...columns.map(({ values, levels }) => ({ values, levels })));
  });
}

type NamedColumn = DesignColumn & { parts: string[] };

function multiply(
  columns: NamedColumn[],
  text: string,
  variable: Variable,
  firstLevel: number,
): NamedColumn[] {
  if ("value" in variable) {
    return columns.map(({ parts, values, levels }) => ({
      parts: [...parts, text],
      values: [...values, variable.value],
      levels,
    }));
  }
  return variable.labels.slice(firstLevel).flatMap((label, at) =>
    columns.map(({ parts, values, levels }) => ({
      parts: [...parts, text + label],
      values,
      levels: [...levels, { factor: variable.factor, level: firstLevel + at }],
    })),
  );
}
