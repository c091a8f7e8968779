import { z } from "zod";
import type { Expression } from "../../data/expression.js";
import { labelNumber, nameKey } from "../../data/labels.js";
import { unknownName } from "../../base/errors.js";
import type { Budget } from "../../privacy/budget.js";
import { peopleSeries } from "../../statistics/series/people.js";
import type { Context } from "../../methods/define.js";
import type { Federation } from "../federation.js";
import { boundsField } from "../../methods/fields.js";
import { findScales } from "../scale/index.js";
import type { Scale } from "./state.js";

export const rangesField = z
  .record(z.string().max(2000), boundsField)
  .optional()
  .describe(
    "Where most values of a numeric variable lie, such as `{ age: [40, 90] }`. It spares the " +
      "budget that finding out would cost. Values outside still count.",
  );

/** The search takes about a fifth of what it is offered, and more when people are few. */
const OFFERED = 0.6;

/** A numeric variable of a model, with what is public about where it lies. */
export interface Variable {
  name: string;
  value: Expression;
  known: Scale | undefined;
  /** From the dictionary's range or levels, which may be far wider than the data. */
  fallback: Scale | undefined;
}

const scaleOfRange = ([low, high]: readonly [number, number]): Scale => ({
  centre: (low + high) / 2,
  spread: (high - low) / 4,
  isDiscrete: false,
});

export function resolveVariables(
  { values, valueNames }: { values: Expression[]; valueNames: string[] },
  ranges: z.output<typeof rangesField> = {},
  { columns }: Context,
): Variable[] {
  const key = (name: string): string => nameKey(name).replaceAll(" ", "");
  const given = new Map(Object.entries(ranges).map(([name, range]) => [key(name), range]));
  const stray = Object.keys(ranges).find((name) => !valueNames.map(key).includes(key(name)));
  if (stray !== undefined) throw unknownName("variable under ranges:", stray, valueNames);
  return valueNames.map((name, at) => {
    const range = given.get(key(name));
    const levels = columns.hasLevels(name) ? numbersOf(columns.factor(name).levels) : undefined;
    const span = levels && ([Math.min(...levels), Math.max(...levels)] as const);
    const declared = span ?? columns.range(name);
    const pair = span && levels.length <= 2 ? scaleOfPair(span) : undefined;
    const known = range ? scaleOfRange(range) : pair;
    return { name, value: values[at]!, known, fallback: declared && scaleOfRange(declared) };
  });
}

/** Levels that are not numbers are those of a condition or a two-valued outcome: 0 and 1. */
function numbersOf(levels: string[]): number[] {
  const numbers = levels.map(labelNumber);
  return numbers.every(Number.isFinite) ? numbers : [0, 1];
}

function scaleOfPair([low, high]: readonly [number, number]): Scale {
  return { centre: (low + high) / 2, spread: (high - low || 1) / 2, isDiscrete: true };
}

export type FoundScales =
  { scales: Scale[]; rest: Budget } | { scales: undefined; rest: Budget; warning: string };

/** Each variable's scale: as it is known, or else from noisy histograms of people's means. */
export async function measureVariables(
  federation: Federation,
  variables: Variable[],
  { where }: Context,
  budget: Budget,
): Promise<FoundScales> {
  const unknown = variables.filter(({ known }) => !known);
  if (unknown.length === 0) return { scales: variables.map(({ known }) => known!), rest: budget };
  const values = unknown.map(({ value }) => value);
  const series = peopleSeries({ selection: { where, values, groups: [], reduce: "mean" } });
  const offered = budget.share(OFFERED);
  const search = await findScales(federation, series, offered);
  const rest = budget.minus(offered).plus(search.rest);
  const scales = variables.map((variable): Scale | undefined => {
    const found = search.scales[unknown.indexOf(variable)];
    if (!found) return variable.known ?? variable.fallback;
    // Where one value alone was seen, any others are rare.
    const isDiscrete = found.stdDev <= 1e-9 * Math.abs(found.mean);
    const spread = isDiscrete ? Math.abs(found.mean) || 1 : found.stdDev;
    return { centre: found.mean, spread, isDiscrete };
  });
  if (scales.every((scale) => scale !== undefined)) return { scales, rest };
  const names = variables.filter((_, at) => !scales[at]).map(({ name }) => name);
  const warning =
    `There are too few people to find the scale of ${names.join(", ")} at this budget, so the ` +
    "model was not fitted. Give `ranges`, or a larger budget.";
  return { scales: undefined, rest, warning };
}
