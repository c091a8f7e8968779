import { z } from "zod";
import { findColumn } from "../../data/dictionary.js";
import type { Expression } from "../../data/expression.js";
import { labelNumber } from "../../data/labels.js";
import { groupCount, MAX_ROWS_PER_PERSON } from "../../data/selection.js";
import type { Factor, Selection } from "../../data/selection.js";
import { BadInput, quoted } from "../../base/errors.js";
import { MAX_COEFFICIENTS, type DesignColumn } from "../../statistics/design.js";
import { checkGroups } from "../../statistics/scores.js";
import { MAX_PIECES } from "../../statistics/survival.js";
import type { Context } from "../define.js";
import { byFactor, byField, columnField } from "../fields.js";
import { compileFormula, modelSelection, type Model } from "../../estimation/formula.js";
import { compare, onlyWhere } from "../../estimation/newton/outcome.js";
import { rangesField, resolveVariables, type Variable } from "../../estimation/newton/scales.js";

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
  ranges: rangesField,
  by: byField,
});
type Fields = z.output<typeof survivalFields>;

/** The model for hazard ratios. Its design leaves out the baseline. */
export interface HazardPlan {
  selection: Selection;
  design: DesignColumn[];
  names: string[];
  levels: number[];
  /** One for each of the selection's values. */
  variables: Variable[];
  strata: number;
}

export interface Plan {
  /** The time and the event, in the groups of `by` and then `group`. */
  selection: Selection;
  by: Factor | undefined;
  group: Factor | undefined;
  /** The number of life tables. */
  tables: number;
  times: number[];
  horizon: number | undefined;
  grid: number[] | undefined;
  hazards: HazardPlan | undefined;
}

export function planSurvival(fields: Fields, context: Context): Plan {
  const { columns, where } = context;
  const formula = compileFormula(formulaOf(fields, context), context);
  if (!formula.intercept || formula.randomIntercept || formula.offset !== undefined) {
    throw new BadInput("covariates: these take no offset, random effect or change of intercept");
  }
  const time = columns.number(fields.time);
  const values = [onlyWhere(time, compare(time, ">=", 0)), checkedEvent(formula, context)];
  const [by, group] = [byFactor(fields.by, context), byFactor(fields.group, context)];
  const groups = [by ?? [], group ?? []].flat();
  const selection = modelSelection({ values, factors: [] }, where, MAX_ROWS_PER_PERSON, groups);
  const times = [...new Set(fields.times)];
  return {
    selection,
    by,
    group,
    tables: checkGroups(groupCount(selection)),
    times,
    horizon: fields.horizon ?? (Math.max(0, ...times) || undefined),
    grid: fields.grid,
    hazards: formula.terms.length > 0 ? planHazards(fields, formula, values, context) : undefined,
  };
}

function formulaOf({ event, group, covariates }: Fields, { columns }: Context): string {
  const isName = (text: string): boolean => findColumn(columns.dictionary, text) !== undefined;
  const spelt = (text: string): string => (isName(text) ? `\`${text}\`` : text);
  const terms = [group === undefined ? "1" : `factor(${spelt(group)})`, ...covariates.map(spelt)];
  return `${spelt(event)} ~ ${terms.join(" + ")}`;
}

function checkedEvent({ response, values }: Model, { columns }: Context): Expression {
  const isNumber = columns.typeOf(response) === "number" && columns.hasLevels(response);
  const levels = isNumber ? columns.factor(response).levels : [];
  if (levels.some((level) => ![0, 1].includes(labelNumber(level)))) {
    throw new BadInput(
      `event: ${quoted(response)} is not 0 or 1; say which value is the event, as in ` +
        `${response} == ${levels.at(-1)}`,
    );
  }
  const event = values[0]!;
  return onlyWhere(event, { op: "or", args: [0, 1].map((code) => compare(event, "==", code)) });
}

function planHazards(
  fields: Fields,
  formula: Model,
  followUp: Expression[],
  context: Context,
): HazardPlan {
  if (formula.design.length + MAX_PIECES > MAX_COEFFICIENTS) {
    throw new BadInput(`covariates: they have over ${MAX_COEFFICIENTS - MAX_PIECES} coefficients`);
  }
  const by = byFactor(fields.by, context);
  const covariates = { values: formula.values.slice(1), valueNames: formula.valueNames.slice(1) };
  const read = { values: [...followUp, ...covariates.values], factors: formula.factors };
  const known = { centre: 0, spread: 1, isDiscrete: false };
  const group = fields.group === undefined ? undefined : context.columns.name(fields.group);
  return {
    selection: modelSelection(read, context.where, MAX_ROWS_PER_PERSON, by && [by]),
    design: formula.design
      .slice(1)
      .map((column) => ({ ...column, values: column.values.map((value) => value + 1) })),
    names: formula.names
      .slice(1)
      .map((name) => (group ? name.replace(formula.terms[0]!.label, () => group) : name)),
    levels: formula.factors.map((factor) => factor.levels.length),
    variables: [
      ...followUp.map((value) => ({ name: "", value, known, fallback: undefined })),
      ...resolveVariables(covariates, fields.ranges, context),
    ],
    strata: by?.levels.length ?? 1,
  };
}
