import { z } from "zod";
import { MAX_CATEGORY_COLUMNS } from "../../statistics/categories.js";
import { pointSchema } from "../../statistics/series/grid.js";
import { byField, columnField, perPersonField } from "../../estimation/fields.js";
import { columnFields } from "../../estimation/means/fields.js";
import { weightingFields } from "../../estimation/models/fields.js";

const MAX_BINS = 1000;

const breaksField = z
  .array(pointSchema)
  .min(1)
  .max(MAX_BINS)
  .refine((breaks) => breaks.every((edge, at) => at === 0 || edge > breaks[at - 1]!), "must rise");

export const fieldsSchema = z.strictObject({
  columns: z
    .union([columnField, z.array(columnField).min(1).max(MAX_CATEGORY_COLUMNS)])
    .describe("The columns to count, categorical or numeric."),
  layout: z
    .enum(["cross", "margins"])
    .default("cross")
    .describe(
      "`cross` counts every combination; `margins` sums up each column apart, as a baseline table does.",
    ),
  by: byField,
  summaries: z
    .record(z.string(), z.enum(["mean", "median"]))
    .optional()
    .describe(
      "Under `margins`, for a numeric column: mean (SD), the default, or median (quartiles).",
    ),
  breaks: z
    .record(z.string(), breaksField)
    .optional()
    .describe("For a numeric column, the edges of its bins. Each bin holds its upper edge."),
  bounds: z
    .record(z.string(), columnFields.bounds.unwrap())
    .optional()
    .describe("For a numeric column, public bounds: its bins' range, or its mean's clamp."),
  bins: z
    .int()
    .min(2)
    .max(MAX_BINS)
    .default(10)
    .describe("About how many bins a histogram without `breaks` has."),
  perPerson: perPersonField,
  ...weightingFields,
});
export type Fields = z.output<typeof fieldsSchema>;
