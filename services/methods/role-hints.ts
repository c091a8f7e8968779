/**
 * How a method tells `plan` what its fields say about their columns, so that people can be made up
 * to suit it. Its folder's `roles.ts` exports a `MethodRoles`, found by the method's name.
 */
import { parseFormula } from "../estimation/formula-parser.js";
import { parseSpline } from "../estimation/splines.js";
import type { Estimate } from "../results/result.js";

export interface Hint {
  /** `any` leaves it to the dictionary, or to the study's other analyses. Default: `measure`. */
  law?: "any" | "measure" | "category" | "positive" | "count" | "duration" | "binary" | "date";
  /** Whether the guessed mean and spread are this column's. */
  isOutcome?: boolean | undefined;
  /** Whether the guessed effect is this column's on the outcome. */
  isCause?: boolean | undefined;
  /** Whether its first level is the treated arm. */
  isArms?: boolean;
  /** Whether a category would do as well as a number, as for a plain term of a formula. */
  mayBeCategory?: boolean;
  levels?: string[];
  /** Bounds, or the numbers that it is compared with. */
  span?: number[] | undefined;
}

/** A column's name or an expression, unless the field was left out. */
export type Mention = [text: string | undefined, hint?: Hint];

export interface MethodRoles<Fields = never> {
  /** `by`, `subgroups`, `weights` and `propensity` mean the same in every method, and need no mention. */
  mentions?(fields: Fields): Mention[];
  /** Names and patterns of columns that are scanned. */
  features?(fields: Fields): string[];
  /** Whether a row counts the people held, and so has noise but no sampling error. */
  isCount?(row: Estimate, fields: Fields): boolean;
  /** Whether its own forecast stands in for a simulation. */
  isForecastOnly?: boolean;
}

export interface ColumnFields {
  column?: string | undefined;
  bounds?: number[] | undefined;
  group?: string | { column: string; treated: string; control: string } | undefined;
}

const LAW_OF: Record<string, Hint["law"]> = {
  proportion: "binary",
  binomial: "binary",
  rate: "count",
  poisson: "count",
  "negative-binomial": "count",
  gamma: "positive",
  ordinal: "category",
};
const WRAPPED = /^(I|factor|as\.factor)\((.+)\)$/s;

/** The outcome of a model's family, or of a parameter such as a rate. */
export const outcome = (kind = ""): Hint => ({ law: LAW_OF[kind] ?? "measure", isOutcome: true });

export const arms = (group: ColumnFields["group"]): Mention =>
  typeof group === "object"
    ? [
        group.column,
        { law: "category", isCause: true, isArms: true, levels: [group.treated, group.control] },
      ]
    : [group, { law: "category", isCause: true }];

/** One outcome, perhaps compared between arms. */
export const columnMentions = (fields: ColumnFields, kind?: string): Mention[] => [
  arms(fields.group),
  [fields.column, { ...outcome(kind), span: fields.bounds }],
];

/** The first term is the cause, if the response is an outcome. */
export function formulaMentions(formula: string | undefined, response: Hint): Mention[] {
  if (formula === undefined) return [];
  const parts = parseFormula(formula, String);
  return [parts.response, ...new Set(parts.terms.flat()), ...parts.offsets].map((text, at) => {
    const hint = at === 0 ? response : { isCause: at === 1 && response.isOutcome };
    const spline = parseSpline(text);
    if (spline) return [spline.of, { ...hint, span: spline.outer ?? spline.inner }];
    const [, wrapper = "I", inner = text] = WRAPPED.exec(text) ?? [];
    if (wrapper !== "I") return [inner, { ...hint, law: "category" }];
    return [
      inner,
      { ...hint, mayBeCategory: at > 0 && inner === text && !parts.offsets.includes(text) },
    ];
  });
}

/** Terms that are written as in a formula. */
export const termMentions = (terms: string[] = []): Mention[] =>
  terms.flatMap((term) => formulaMentions(`y ~ ${term}`, {}).slice(1));
