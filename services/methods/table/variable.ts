import type { Expression } from "../../data/expression.js";
import type { Factor } from "../../data/selection.js";
import { BadInput, quoted } from "../../base/errors.js";
import type { Context } from "../define.js";
import type { Fields } from "./fields.js";

export interface Category {
  name: string;
  factor: Factor;
}

export interface Measure {
  name: string;
  value: Expression;
  breaks: number[] | undefined;
  bounds: [number, number] | undefined;
  summary: "mean" | "median" | undefined;
}

export type Variable = Category | Measure;

export const isCategory = (variable: Variable): variable is Category => "factor" in variable;
export const isMeasure = (variable: Variable): variable is Measure => "value" in variable;

/** A number is a category if it has levels, unless the study gives it breaks, bounds or a summary. */
export function resolveVariables(fields: Fields, { columns }: Context): Variable[] {
  const names = [fields.columns].flat().map((text) => columns.name(text));
  const repeated = names.find((name, at) => names.indexOf(name) !== at);
  if (repeated !== undefined) throw new BadInput(`columns: ${quoted(repeated)} is listed twice`);
  const byName = <Value>(field: string, given: Record<string, Value> = {}): Map<string, Value> =>
    new Map(
      Object.entries(given).map(([text, value]) => {
        if (names.includes(columns.name(text))) return [columns.name(text), value];
        throw new BadInput(`${field}: ${quoted(text)} is not among the table's columns`);
      }),
    );
  const [breaks, bounds] = [byName("breaks", fields.breaks), byName("bounds", fields.bounds)];
  const summaries = byName("summaries", fields.summaries);
  for (const name of summaries.keys()) {
    if (fields.layout !== "margins") throw new BadInput("summaries: needs `layout: margins`");
    if (breaks.has(name))
      throw new BadInput(`summaries: ${quoted(name)} has breaks, so it is counted`);
  }
  return names.map((name) => {
    const isNumber = columns.typeOf(name) === "number" && !columns.hasLevels(name);
    if (!isNumber && ![breaks, bounds, summaries].some((given) => given.has(name)))
      return { name, factor: columns.factor(name) };
    columns.checkPerPerson(fields.perPerson);
    return {
      name,
      value: columns.number(name),
      breaks: breaks.get(name),
      bounds: bounds.get(name),
      summary: summaries.get(name),
    };
  });
}
