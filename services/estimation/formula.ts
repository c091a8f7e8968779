import { z } from "zod";
import { BadInput, quoted } from "../base/errors.js";
import type { Columns } from "../data/columns.js";
import type { Expression } from "../data/expression.js";
import { nameKey } from "../data/labels.js";
import type { Factor, Selection } from "../data/selection.js";
import { MAX_COEFFICIENTS, type DesignColumn } from "../statistics/design.js";
import { siteFactor, type SiteFacts } from "./federation.js";
import { parseFormula, type Formula, type Term } from "./formula-parser.js";
import { parseSpline, type SplineCall } from "./splines.js";

export const formulaField = z
  .string()
  .min(1)
  .max(4000)
  .describe("The model as R writes it, such as `y ~ arm * sex + log(age) + offset(log(years))`.");

export interface Scope {
  columns: Columns;
  sites: readonly SiteFacts[];
}

/** A column of a design. Its splines become curves once their knots are known. */
export interface Column extends DesignColumn {
  splines?: { spline: number; basis: number }[];
}

/** What the formulas of one model read. Each variable has one place, however often it is named. */
export interface Variables {
  values: Expression[];
  valueNames: string[];
  factors: Factor[];
  factorNames: string[];
  splines: (SplineCall & { value: number; label: string })[];
}

export interface Design {
  /** A coefficient's name for each column, as R names them. */
  names: string[];
  design: Column[];
  /** Each term but the intercept, with its columns. */
  terms: { label: string; columns: number[] }[];
  /** Whether column 0 is the intercept. */
  intercept: boolean;
}

/** A formula resolved against the dictionary. Its first value is the outcome, unless that is graded. */
export interface Model extends Variables, Design {
  /** The outcome, as R prints it. */
  response: string;
  /** Whether the formula has `(1 | person)`. A method that cannot fit it must refuse it. */
  randomIntercept: boolean;
  /** Whether it has `(1 | site)`. */
  siteIntercept: boolean;
  /** The offset's index in `values`. */
  offset: number | undefined;
}

export interface Options {
  /** Whether the method takes splines and `(1 | site)`. */
  isFull?: boolean;
  /** Whether the outcome is a factor of ordered grades. It is then the first factor. */
  isGraded?: boolean;
  /** Variables to build on. The outcome then has no place of its own. */
  into?: Variables;
}

export const noVariables = (): Variables => ({
  values: [],
  valueNames: [],
  factors: [],
  factorNames: [],
  splines: [],
});

export const copyOf = ({
  values,
  valueNames,
  factors,
  factorNames,
  splines,
}: Variables): Variables => structuredClone({ values, valueNames, factors, factorNames, splines });

/** `site` in a formula always means the federation's sites, as it does under `by`. */
export function compileFormula(text: string, scope: Scope, options: Options = {}): Model {
  const formula = parseFormula(text, (variable) => spelling(variable, scope));
  const { response, terms, intercept, offsets } = formula;
  if (terms.flat().includes(response)) {
    throw new BadInput(`formula: ${quoted(response)} is on both sides`);
  }
  const variables = options.into ?? noVariables();
  if (options.isGraded) addFactor(variables, response, scope.columns.factor(response));
  else if (!options.into) addValue(variables, response, outcome(response, scope));
  const design = designOf(terms, intercept, variables, scope);
  if (design.design.length === 0) throw new BadInput("formula: it has nothing to estimate");
  const siteIntercept = isSite(formula.randomIntercept ?? "");
  if (!options.isFull && (siteIntercept || variables.splines.length > 0)) {
    throw new BadInput("formula: ns() and (1 | site) are for the methods regression and survival");
  }
  const sum = `(${offsets.join(") + (")})`;
  return {
    ...{ response, siteIntercept, ...design, ...variables },
    randomIntercept: !siteIntercept && hasRandomIntercept(formula, scope),
    offset:
      offsets.length > 0
        ? addValue(variables, offsets.join(" + "), scope.columns.number(sum))
        : undefined,
  };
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

export const isSite = (text: string): boolean => nameKey(text) === "site";

function spelling(variable: string, { columns }: Scope): string {
  const bare = /^`([^`]*)`$/.exec(variable)?.[1] ?? variable;
  return isSite(bare) ? "site" : columns.name(bare);
}

/** As in R, an outcome with two categories is 0 for the first and 1 for the second. */
export function outcome(text: string, { columns }: Scope): Expression {
  if (columns.typeOf(text) !== "category") return columns.number(text);
  const { of, levels } = columns.factor(text);
  if (levels.length !== 2 || of === "site") {
    throw new BadInput(
      `formula: the outcome ${quoted(text)} has ${levels.length} categories; ` +
        `say which one counts, as in I(${text} == ${quoted(levels.at(-1)!)})`,
    );
  }
  return indicator(of, levels[0]!, levels[1]!);
}

/** 0 at one level, 1 at another, and missing elsewhere. */
export function indicator(of: Expression, zero: string, one: string): Expression {
  const is = (level: string): Expression => ({ op: "in", args: [of], values: [level] });
  const first: Expression = {
    op: "if",
    args: [is(zero), { op: "number", value: 0 }, { op: "na" }],
  };
  return { op: "if", args: [is(one), { op: "number", value: 1 }, first] };
}

function hasRandomIntercept({ randomIntercept }: Formula, { columns }: Scope): boolean {
  if (randomIntercept === undefined) return false;
  const { person } = columns.dictionary;
  if (person === undefined) {
    throw new BadInput(
      "formula: a random intercept is (1 | site), or needs the dictionary to name a person column",
    );
  }
  if (["person", nameKey(person)].includes(nameKey(randomIntercept))) return true;
  throw new BadInput(`formula: the only random effect is (1 | ${person}), or (1 | site)`);
}

/** Gives the value's place. */
export function addValue(variables: Variables, name: string, value: Expression): number {
  if (!variables.valueNames.includes(name)) {
    variables.valueNames.push(name);
    variables.values.push(value);
  }
  return variables.valueNames.indexOf(name);
}

/** Gives the factor's place. */
export function addFactor(variables: Variables, name: string, factor: Factor): number {
  if (!variables.factorNames.includes(name)) {
    variables.factorNames.push(name);
    variables.factors.push(factor);
  }
  return variables.factorNames.indexOf(name);
}

/** A variable's columns, each with the end of its name. The first of a factor's is its reference. */
type Coding = { isFactor: boolean; columns: { suffix: string; column: Column }[] };

function codingOf(variables: Variables, text: string, scope: Scope): Coding {
  const none = { values: [], levels: [] };
  const call = parseSpline(text);
  if (call) {
    const of = spelling(call.of, scope);
    const value = addValue(variables, of, scope.columns.number(of));
    const known = variables.splines.findIndex(({ label }) => label === text);
    const spline =
      known < 0 ? variables.splines.push({ ...call, of, value, label: text }) - 1 : known;
    const columns = Array.from({ length: call.df }, (_, basis) => ({
      suffix: call.df > 1 ? `${basis + 1}` : "",
      column: { ...none, splines: [{ spline, basis }] },
    }));
    return { isFactor: false, columns };
  }
  const named = factorOf(text, scope);
  if (!named) {
    const value = addValue(variables, text, scope.columns.number(text));
    return { isFactor: false, columns: [{ suffix: "", column: { ...none, values: [value] } }] };
  }
  const { levels } = named.factor;
  if (levels.length < 2) {
    throw new BadInput(`formula: ${quoted(text)} has one level, so it has no effect to estimate`);
  }
  const factor = addFactor(variables, named.name, named.factor);
  const columns = levels.map((suffix, level) => ({
    suffix,
    column: { ...none, levels: [{ factor, level }] },
  }));
  return { isFactor: true, columns };
}

function factorOf(text: string, scope: Scope): { name: string; factor: Factor } | undefined {
  const { columns, sites } = scope;
  const wrapped = /^(?:as\.)?factor\((.+)\)$/s.exec(text)?.[1];
  const name = wrapped === undefined ? text : spelling(wrapped, scope);
  if (isSite(name)) return { name, factor: siteFactor(sites) };
  const isCategory = ["category", "condition"].includes(columns.typeOf(name));
  const isFactor = wrapped !== undefined || isCategory || columns.declaresLevels(name);
  return isFactor ? { name, factor: columns.factor(name) } : undefined;
}

/** The column that is the product of two. */
export function product(a: Column, b: Column): Column {
  const splines = [...(a.splines ?? []), ...(b.splines ?? [])];
  const [values, levels] = [
    [...a.values, ...b.values],
    [...a.levels, ...b.levels],
  ];
  return { values, levels, ...(splines.length > 0 && { splines }) };
}

/**
 * R's rule: a factor loses its first level where the rest of its term is already in the model.
 * Without an intercept, the first factor keeps all its levels.
 */
function designOf(terms: Term[], intercept: boolean, variables: Variables, scope: Scope): Design {
  const result: Design = {
    names: intercept ? ["(Intercept)"] : [],
    design: intercept ? [{ values: [], levels: [] }] : [],
    terms: [],
    intercept,
  };
  const codings = new Map<string, Coding>();
  for (const text of new Set(terms.flat())) codings.set(text, codingOf(variables, text, scope));
  let spansConstant = intercept;
  terms.forEach((term, at) => {
    let columns = [{ parts: [] as string[], column: { values: [], levels: [] } as Column }];
    for (const text of term) {
      const coding = codings.get(text)!;
      const rest = term.filter((other) => other !== text);
      const isMarginal =
        rest.length === 0 ||
        terms.slice(0, at).some((earlier) => rest.every((other) => earlier.includes(other)));
      const used = coding.columns.slice(coding.isFactor && isMarginal && spansConstant ? 1 : 0);
      if (result.design.length + columns.length * used.length > MAX_COEFFICIENTS) {
        throw new BadInput(`formula: it has over ${MAX_COEFFICIENTS} coefficients`);
      }
      columns = used.flatMap(({ suffix, column: own }) =>
        columns.map(({ parts, column }) => ({
          parts: [...parts, text + suffix],
          column: product(column, own),
        })),
      );
      spansConstant ||= coding.isFactor;
    }
    const first = result.design.length;
    result.terms.push({ label: term.join(":"), columns: columns.map((_, at) => first + at) });
    result.names.push(...columns.map(({ parts }) => parts.join(":")));
    result.design.push(...columns.map(({ column }) => column));
  });
  return result;
}
