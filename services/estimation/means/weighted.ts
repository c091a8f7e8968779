/** Means with case or propensity weights, or in subgroups, as linear models of the engine. */
import type { Expression } from "../../data/expression.js";
import { formatExpression } from "../../data/format.js";
import type { Factor } from "../../data/selection.js";
import type { Context } from "../context.js";
import { noVariables, type Design, type Variables } from "../formula.js";
import type { OutcomeOf } from "../models/assemble.js";
import { CONSTANT } from "../models/geometry.js";
import { glmOutcome } from "../models/outcomes.js";
import type { Column } from "./column.js";

export const LINEAR: OutcomeOf = (setting) => glmOutcome("gaussian", setting);

/** A model reads one row of each person, in which `personValue` stands for them all. */
export const ONE_ROW = { reduce: { maxRows: 1 }, offset: undefined, variance: "sandwich" } as const;

/** The column as `perPerson` reduces it and `bounds` clamp it, the same in each of a person's rows. */
export function personValue(
  { selection: { values, reduce }, bounds, isBinary }: Column,
  { columns, where }: Pick<Context, "columns" | "where">,
): { text: string; value: Expression } {
  let text = formatExpression(values[0]!);
  if (columns.dictionary.person !== undefined) {
    const filter = where ? `, ${formatExpression(where)}` : "";
    text = `${reduce === "max" ? "highest" : reduce}(${text}${filter})`;
  }
  if (bounds && !isBinary) text = `min(max(${text}, ${bounds[0]}), ${bounds[1]})`;
  return { text, value: columns.number(text) };
}

/** The first level's mean, and each other level's difference from it. */
export function meansByLevel(
  outcomes: { text: string; value: Expression }[],
  arms: { name: string; factor: Factor } | undefined,
): Design & Variables {
  const others = arms?.factor.levels.slice(1) ?? [];
  return {
    ...noVariables(),
    values: outcomes.map(({ value }) => value),
    valueNames: outcomes.map(({ text }) => text),
    ...(arms && { factors: [arms.factor], factorNames: [arms.name] }),
    names: ["(Intercept)", ...others],
    design: [
      CONSTANT,
      ...others.map((_, at) => ({ values: [], levels: [{ factor: 0, level: at + 1 }] })),
    ],
    terms: arms ? [{ label: arms.name, columns: others.map((_, at) => at + 1) }] : [],
    intercept: true,
  };
}
