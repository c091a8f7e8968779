import { z } from "zod";
import { columnsOf, expressionSchema } from "./expression.js";

export const MAX_LEVELS = 10_000;
export const MAX_ROWS_PER_PERSON = 1000;

/** Sorts rows into public levels: by an expression's value, or by the site that holds them. */
export const factorSchema = z.strictObject({
  of: z.union([z.literal("site"), expressionSchema]),
  levels: z.array(z.string().max(200)).min(1).max(MAX_LEVELS),
  /** Puts a missing or unlisted value in one more level after the last, instead of dropping it. */
  missingLevel: z.boolean().optional(),
});
export type Factor = z.infer<typeof factorSchema>;

export const perPersonSchema = z.enum(["mean", "sum", "max", "first", "last"]);

/** What a statistic reads: which rows, which numbers, and how a person's rows become one term. */
export const selectionSchema = z.strictObject({
  where: expressionSchema.optional(),
  /** A row with a missing or non-finite value is dropped. */
  values: z.array(expressionSchema).max(200_000),
  /** Keeps such rows, and leaves NaN where a person has no value. */
  keepMissing: z.boolean().optional(),
  /** Disjoint groups of people. Someone whose rows disagree is dropped. */
  groups: z.array(factorSchema).max(16),
  /** One value a person, or up to `maxRows` of their rows, chosen by keyed hash. */
  reduce: z.union([
    perPersonSchema,
    z.strictObject({ maxRows: z.int().min(1).max(MAX_ROWS_PER_PERSON) }),
  ]),
  /** Categories that may differ between a person's rows; only with `maxRows`. */
  factors: z.array(factorSchema).max(64).optional(),
});
export type Selection = z.infer<typeof selectionSchema>;

export function levelCount(factor: Factor): number {
  return factor.levels.length + (factor.missingLevel ? 1 : 0);
}

/** The number of cells in the cross of a selection's groups. */
export function groupCount(selection: Selection): number {
  return selection.groups.reduce((cells, factor) => cells * levelCount(factor), 1);
}

const factorsOf = (selection: Selection): Factor[] => [
  ...selection.groups,
  ...(selection.factors ?? []),
];

export function columnsRead(selection: Selection): string[] {
  const sorted = factorsOf(selection).flatMap(({ of }) => (of === "site" ? [] : [of]));
  const filter = selection.where ? [selection.where] : [];
  return [...filter, ...selection.values, ...sorted].flatMap(columnsOf);
}

export function separatesSites(selection: Selection): boolean {
  return factorsOf(selection).some((factor) => factor.of === "site");
}
