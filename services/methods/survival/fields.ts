import { z } from "zod";
import { modelFields } from "../../estimation/models/fields.js";
import { rangesField } from "../../estimation/variables.js";
import { byField, columnField } from "../../estimation/fields.js";

const timeField = z.number().min(0).max(1e15);

export const survivalFields = z.strictObject({
  time: columnField.describe("The time to the event or to censoring, 0 or more."),
  event: columnField.describe("1 or true for an event and 0 for censoring, or a condition."),
  group: columnField
    .optional()
    .describe("A column whose groups get curves, a log-rank test and hazard ratios."),
  covariates: z
    .array(columnField)
    .max(50)
    .default([])
    .describe("Columns, or terms of a formula, that get hazard ratios and adjust the group's."),
  times: z
    .array(timeField)
    .max(100)
    .default([])
    .describe("The times at which survival is reported. Default: each cut of the grid."),
  entry: columnField
    .optional()
    .describe("The time at which someone comes under observation, if not 0."),
  competing: columnField
    .optional()
    .describe("A condition: follow-up ended with another event, which rules this one out."),
  strata: columnField
    .optional()
    .describe("A column, or `site`, whose levels each have their own baseline hazard."),
  splits: z
    .array(timeField.positive())
    .min(1)
    .max(9)
    .optional()
    .describe(
      "Times that divide follow-up into periods, each with its own hazard ratio for the first term.",
    ),
  horizon: timeField
    .positive()
    .optional()
    .describe("Where the restricted mean stops. Default: the last of `times`."),
  grid: z
    .array(timeField.positive())
    .min(1)
    .max(500)
    .optional()
    .describe("The cuts of the life table. Default: noisy quantiles, more as the budget grows."),
  ...modelFields,
  ranges: rangesField,
  by: byField,
});
export type Fields = z.output<typeof survivalFields>;
