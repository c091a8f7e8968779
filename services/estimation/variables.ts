// Where a model's numeric variables lie. A study looks for each only once.
import { z } from "zod";
import { canonicalJson } from "../base/canonical.js";
import { unknownName } from "../base/errors.js";
import type { Columns } from "../data/columns.js";
import type { Expression } from "../data/expression.js";
import { labelNumber, nameKey } from "../data/labels.js";
import type { Selection } from "../data/selection.js";
import type { Budget } from "../privacy/budget.js";
import { peopleOutlying } from "../statistics/series/outlying.js";
import { peopleSeries } from "../statistics/series/people.js";
import type { Engine, SharedWork } from "./engine.js";
import type { Variables } from "./formula.js";
import { roughScales, type Ranges, type RoughScale } from "./scale/index.js";
import { SCALES_OFFERED } from "./solve/tuning.js";

type Range = readonly [number, number];

/** What `measureVariables` releases. */
export const SEARCH_STATISTICS = [...peopleSeries.statistics, peopleOutlying];

export const rangesField = z
  .record(
    z.string().max(2000),
    z
      .tuple([z.number(), z.number()])
      .refine(([low, high]) => low < high, "the low bound must be below the high one"),
  )
  .optional()
  .describe(
    "Where most values of a numeric variable lie, such as `{ age: [40, 90] }`. It spares most of the " +
      "budget that finding out would cost. Values outside still count.",
  );

export interface Scale extends Partial<Pick<RoughScale, "isSkewed" | "outliers">> {
  centre: number;
  spread: number;
  /** Whether it has two values, either of which may be rare. */
  isDiscrete: boolean;
}

/** A numeric variable, with what is public about where it lies. */
export interface Variable extends Ranges {
  name: string;
  value: Expression;
  known: Scale | undefined;
}

export const scaleOfPair = ([low, high]: Range): Scale => ({
  centre: (low + high) / 2,
  spread: (high - low || 1) / 2,
  isDiscrete: true,
});

/** The span of a variable's levels, or else its declared range. */
export function declaredRange(name: string, columns: Columns): { range?: Range; isPair: boolean } {
  if (!columns.hasLevels(name)) return { range: columns.range(name), isPair: false };
  const numbers = columns.factor(name).levels.map(labelNumber);
  // Levels that are not numbers are those of a condition or a two-valued outcome: 0 and 1.
  const levels = numbers.every(Number.isFinite) ? numbers : [0, 1];
  return { range: [Math.min(...levels), Math.max(...levels)], isPair: levels.length <= 2 };
}

/** `fixed` holds the scales of values that need no search, by their place. */
export function resolveVariables(
  { values, valueNames }: Pick<Variables, "values" | "valueNames">,
  { ranges = {}, columns }: { ranges?: Record<string, Range> | undefined; columns: Columns },
  fixed: ReadonlyMap<number, Scale> = new Map(),
): Variable[] {
  const key = (name: string): string => nameKey(name).replaceAll(" ", "");
  const given = new Map(Object.entries(ranges).map(([name, range]) => [key(name), range]));
  const stray = Object.keys(ranges).find((name) => !valueNames.map(key).includes(key(name)));
  if (stray !== undefined) throw unknownName("variable under ranges:", stray, valueNames);
  return valueNames.map((name, at): Variable => {
    const [value, own] = [values[at]!, given.get(key(name))];
    if (fixed.has(at)) return { name, value, known: fixed.get(at), range: undefined };
    const { range, isPair } = declaredRange(name, columns);
    const known = isPair && !own ? scaleOfPair(range!) : undefined;
    return { name, value, known, range, usual: own };
  });
}

/** What a search reads of some values: each person's mean, where they have one. */
export const searchSelection = (
  where: Expression | undefined,
  values: Expression[],
  reduce: Exclude<Selection["reduce"], object> = "mean",
): Selection & { reduce: typeof reduce } => ({
  where,
  values,
  keepMissing: true,
  groups: [],
  reduce,
});

interface Search {
  where: Expression | undefined;
  reduce: Exclude<Selection["reduce"], object>;
  variables: Variable[];
}

const keyOf = ({ value, usual }: Variable): string => canonicalJson([value, usual ?? null]);

/** A round may read only what one analysis does, so each list is searched apart, the longest first. */
const searching: SharedWork<Search, (Scale | undefined)[]> = {
  waits: false,
  async run(federation, asks, { budget }) {
    const { where, reduce } = asks[0]!.request;
    const lists = asks.map(({ request }) => request.variables);
    const count = new Set(lists.flat().map(keyOf)).size;
    const found = new Map<string, Scale | undefined>();
    let rest: Budget | undefined;
    for (const list of lists.toSorted((a, b) => b.length - a.length)) {
      const fresh = [...new Map(list.map((one) => [keyOf(one), one]))].filter(
        ([key]) => !found.has(key),
      );
      if (fresh.length === 0) continue;
      const selection = searchSelection(
        where,
        fresh.map(([, { value }]) => value),
        reduce,
      );
      const ranges = fresh.map(([, variable]) => variable);
      const share = budget.share(fresh.length / count);
      const search = await roughScales(federation, selection, ranges, share);
      fresh.forEach(([key], at) => found.set(key, search.scales[at] && scaleOf(search.scales[at])));
      rest = rest?.plus(search.rest) ?? search.rest;
    }
    return { answers: lists.map((list) => list.map((one) => found.get(keyOf(one)))), rest };
  },
};

/** Where one value alone was seen, any others are rare. */
function scaleOf({ mean, stdDev, ...tail }: RoughScale): Scale {
  const isDiscrete = stdDev <= 1e-9 * Math.abs(mean);
  const spread = isDiscrete ? Math.abs(mean) || 1 : stdDev;
  return { centre: mean, spread, isDiscrete, ...tail };
}

/** Each variable's scale, as it is known or as a search finds it, and what is left of the budget. */
export async function measureVariables(
  engine: Engine,
  { where, reduce, variables }: Search,
  budget: Budget,
): Promise<{ scales: (Scale | undefined)[]; rest: Budget }> {
  const unknown = variables.filter(({ known }) => !known);
  if (unknown.length === 0) return { scales: variables.map(({ known }) => known), rest: budget };
  const offered = budget.share(SCALES_OFFERED);
  const { answer, rest } = await engine.share(searching, {
    request: { where, reduce, variables: unknown },
    budget: offered,
    key: canonicalJson([where, reduce]),
  });
  const kept = budget.minus(offered);
  return {
    scales: variables.map((variable) => variable.known ?? answer[unknown.indexOf(variable)]),
    rest: rest ? kept.plus(rest) : kept,
  };
}
