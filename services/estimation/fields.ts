import { z } from "zod";
import type { Columns } from "../data/columns.js";
import { MAX_ROWS_PER_PERSON, perPersonSchema, type Factor } from "../data/selection.js";
import { siteFactor, type SiteFacts } from "./federation.js";

export const columnField = z.string().min(1).max(2000);

/** A category may be written as a number, or as YAML's true or false. */
export const levelField = z.union([z.string().max(200), z.number(), z.boolean()]).transform(String);

export const boundsField = z
  .tuple([z.number(), z.number()])
  .refine(([low, high]) => low < high, "the low bound must be below the high one")
  .describe("Public bounds, [low, high]. Values outside are clamped to them.");

export const byField = columnField
  .optional()
  .describe("A column, or `site`, whose groups are each analysed, for the price of one.");

export const perPersonField = perPersonSchema
  .default("mean")
  .describe("How a person's rows become one value.");

export const maxRowsField = z
  .int()
  .min(1)
  .max(MAX_ROWS_PER_PERSON)
  .default(10)
  .describe("The most rows of one person that count.");

export const armsField = z
  .strictObject({ column: columnField, treated: levelField, control: levelField })
  .refine(({ treated, control }) => treated !== control, "treated and control must differ")
  .describe("The column that holds the arms, and the two to compare.");

export { siteFactor };

/** The groups that `by` asks for. `site` always means the federation's sites, never a column. */
export function byFactor(
  by: string | undefined,
  { columns, sites }: { columns: Columns; sites: readonly SiteFacts[] },
): Factor | undefined {
  if (by === undefined) return undefined;
  return by.trim().toLowerCase() === "site" ? siteFactor(sites) : columns.factor(by);
}
