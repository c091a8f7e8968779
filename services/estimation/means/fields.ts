import { z } from "zod";
import { LARGEST_POINT } from "../../statistics/series/grid.js";
import { boundsField, byField, columnField, perPersonField } from "../fields.js";

/** What every summary of one numeric column takes. */
export const columnFields = {
  column: columnField.describe("A numeric column, or an expression over one row."),
  bounds: boundsField
    .refine(
      (bounds) => bounds.every((bound) => Math.abs(bound) <= LARGEST_POINT),
      `a bound cannot be larger than ${LARGEST_POINT}`,
    )
    .optional()
    .describe("Public bounds, [low, high], to clamp values to. Default: found from the data."),
  by: byField,
  perPerson: perPersonField,
};
export type ColumnFields = z.output<z.ZodObject<typeof columnFields>>;

/** The options of Ramsay and Spicker's winsorized mean. */
export const winsorFields = {
  contamination: z
    .number()
    .min(0)
    .lt(0.5)
    .optional()
    .describe(
      "The largest share of values that may be corrupt. That share is clamped at each end.",
    ),
  clip: z
    .number()
    .positive()
    .max(1e9)
    .optional()
    .describe(
      "The people to clamp at each end, up to 2.5% of them. Default with contamination: 5.",
    ),
  gridRatio: z
    .number()
    .min(1.0001)
    .max(2)
    .optional()
    .describe(
      "The growth of each step in the curator's search for those clamps. Default: 1.001, or more with few people.",
    ),
  clampBudget: z
    .number()
    .min(0.05)
    .max(0.95)
    .optional()
    .describe("The part of the budget that finds those clamps. Default: two thirds."),
};
export type WinsorFields = z.output<z.ZodObject<typeof winsorFields>>;
