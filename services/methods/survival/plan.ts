import { canonicalJson } from "../../base/canonical.js";
import { BadInput, quoted } from "../../base/errors.js";
import { inField } from "../../data/columns.js";
import { findColumn } from "../../data/dictionary.js";
import type { Expression } from "../../data/expression.js";
import { labelNumber } from "../../data/labels.js";
import {
  groupCount,
  MAX_ROWS_PER_PERSON,
  type Factor,
  type Selection,
} from "../../data/selection.js";
import { compare, onlyWhere } from "../../estimation/only-where.js";
import {
  addFactor,
  addValue,
  compileFormula,
  modelSelection,
  noVariables,
  outcome,
} from "../../estimation/formula.js";
import type { Design, Model } from "../../estimation/formula.js";
import { expressionsOf, planModel, reveals, type ModelPlan } from "../../estimation/models/plan.js";
import { resolveTests, type NamedTest } from "../../estimation/models/report.js";
import { MAX_COEFFICIENTS } from "../../statistics/design.js";
import type { Hazard } from "../../statistics/equations/hazard.js";
import { MAX_GROUPS } from "../../statistics/equations/joint.js";
import type { Context } from "../define.js";
import { byFactor } from "../../estimation/fields.js";
import type { Fields } from "./fields.js";

/** The model for hazard ratios. */
export interface HazardPlan extends ModelPlan, Pick<Hazard, "entry" | "strata"> {
  tests: NamedTest[];
  /** For each of the main model's columns, the period that it acts in, if only one. */
  actsIn: (number | null)[];
}

export interface Plan {
  /** The time, the event and any entry, in the groups of `by`, then `strata`, then `group`. */
  selection: Selection;
  by: Factor | undefined;
  strata: Factor | undefined;
  group: Factor | undefined;
  /** The number of life tables. */
  tables: number;
  hasEntry: boolean;
  hasCompeting: boolean;
  times: number[];
  splits: number[];
  horizon: number | undefined;
  grid: number[] | undefined;
  hazards: HazardPlan | undefined;
}

export function planSurvival(fields: Fields, context: Context): Plan {
  const values = followUp(fields, context);
  const [by, strata, group] = [fields.by, fields.strata, fields.group].map((name) =>
    byFactor(name, context),
  );
  const groups = [by ?? [], strata ?? [], group ?? []].flat();
  if (new Set(groups.map(({ of }) => canonicalJson(of))).size < groups.length) {
    throw new BadInput("by, strata and group must name different columns");
  }
  const selection = modelSelection(
    { values, factors: [] },
    context.where,
    MAX_ROWS_PER_PERSON,
    groups,
  );
  const tables = groupCount(selection);
  if (tables > MAX_GROUPS)
    throw new BadInput(`${tables} groups are over the limit of ${MAX_GROUPS}`);
  const times = [...new Set(fields.times)];
  const splits = [...new Set(fields.splits)].sort((a, b) => a - b);
  const plan = {
    ...{ selection, by, strata, group, tables, times, splits, grid: fields.grid },
    ...{ hasEntry: fields.entry !== undefined, hasCompeting: fields.competing !== undefined },
    horizon: fields.horizon ?? (Math.max(0, ...times) || undefined),
  };
  if (group || fields.covariates.length > 0)
    return { ...plan, hazards: planHazards(fields, plan, context) };
  const idle = (["splits", "subgroups", "tests", "weights", "propensity", "missing"] as const).find(
    (name) => fields[name],
  );
  if (idle)
    throw new BadInput(`${idle}: this is for hazard ratios, which need a group or covariates`);
  return { ...plan, hazards: undefined };
}

/** The time; the event, which is 1, or 2 for a competing one; and the entry. */
function followUp(fields: Fields, context: Context): Expression[] {
  const { columns } = context;
  const time = inField("time", () => columns.number(fields.time));
  let event = inField("event", () => checkedEvent(fields.event, context));
  if (fields.competing !== undefined) {
    const other = inField("competing", () => columns.condition(fields.competing!));
    const [none, own, competing] = [0, 1, 2].map((value): Expression => ({ op: "number", value }));
    event = {
      op: "if",
      args: [compare(event, "==", 1), own!, { op: "if", args: [other, competing!, none!] }],
    };
  }
  if (fields.entry === undefined) return [onlyWhere(time, compare(time, ">=", 0)), event];
  const given = inField("entry", () => columns.number(fields.entry!));
  const [[earliest = -Infinity] = [], [, latest = Infinity] = []] = [fields.entry, fields.time].map(
    (name) => columns.range(name),
  );
  if (earliest >= latest || isNoLess(given, time)) {
    throw new BadInput(
      `entry: ${quoted(fields.entry)} never comes before the exit, ${quoted(fields.time)}`,
    );
  }
  const entry: Expression =
    columns.dictionary.person === undefined ? given : { op: "lowest", args: [given] };
  return [onlyWhere(time, compare(time, ">=", 0), { op: ">", args: [time, entry] }), event, entry];
}

/** Whether a value is another, or that other plus numbers that are not negative. */
function isNoLess(value: Expression, other: Expression): boolean {
  const parts = value.op === "+" ? value.args : [value];
  const rest = parts.filter((part) => !(part.op === "number" && part.value >= 0));
  if (rest.length === 1 && canonicalJson(rest[0]) === canonicalJson(other)) return true;
  return (
    other.op === "-" &&
    other.args[1]!.op === "number" &&
    other.args[1]!.value >= 0 &&
    isNoLess(value, other.args[0]!)
  );
}

function checkedEvent(text: string, context: Context): Expression {
  const { columns } = context;
  const isNumber = columns.typeOf(text) === "number" && columns.hasLevels(text);
  const levels = isNumber ? columns.factor(text).levels : [];
  if (levels.some((level) => ![0, 1].includes(labelNumber(level)))) {
    throw new BadInput(
      `${quoted(text)} is not 0 or 1; say which value is the event, as in ${text} == ${levels.at(-1)}`,
    );
  }
  const event = outcome(text, context);
  return onlyWhere(event, { op: "or", args: [0, 1].map((code) => compare(event, "==", code)) });
}

function planHazards(fields: Fields, plan: Omit<Plan, "hazards">, context: Context): HazardPlan {
  const into = noVariables();
  const names = [`${fields.time} (time)`, `${fields.event} (event)`, `${fields.entry} (entry)`];
  plan.selection.values.forEach((value, at) => addValue(into, names[at]!, value));
  const own = into.values.length;
  const formula = withoutIntercept(
    compileFormula(formulaOf(fields, context), context, { isFull: true, into }),
    fields,
    context,
  );
  const [time, event] = into.values as [Expression, Expression];
  const read = expressionsOf({ ...formula, values: formula.values.slice(own) });
  if (read.some((covariate) => reveals([covariate], context.columns.number(fields.time)))) {
    throw new BadInput(
      `covariates: one of them reads the follow-up time ${quoted(fields.time)}, which is not known at ` +
        "the start. For an effect that changes with time, use `splits`",
    );
  }
  if (
    fields.strata !== undefined &&
    formula.factors.some(({ of }) => canonicalJson(of) === canonicalJson(plan.strata!.of))
  ) {
    throw new BadInput(`strata: ${quoted(fields.strata)} cannot be a covariate too`);
  }
  if (plan.splits.length > 0 && fields.subgroups)
    throw new BadInput("splits: they cannot go with subgroups");
  if (fields.missing === "impute" && fields.propensity) {
    throw new BadInput(
      "missing: for hazard ratios, impute cannot go with propensity; adjust by `covariates`, which can be imputed",
    );
  }
  const actsIn = splitFirstTerm(formula, plan.splits);
  const strata = plan.strata && {
    factor: addFactor(formula, fields.strata!, plan.strata),
    levels: plan.strata.levels.length,
  };
  const unscaled = { centre: 0, spread: 1, isDiscrete: false };
  const draft = {
    ...{
      model: formula,
      outcomes: [context.columns.number(fields.time), event],
      offset: undefined,
    },
    fixed: new Map([time, event, time].slice(0, own).map((_, at) => [at, unscaled])),
    groups: plan.by ? [plan.by] : [],
    reduce: { maxRows: MAX_ROWS_PER_PERSON },
    variance: "model" as const,
    checksBends: true,
  };
  const tests = resolveTests(fields.tests, formula);
  return {
    ...planModel(draft, fields, context),
    tests,
    actsIn,
    strata,
    entry: plan.hasEntry ? 2 : undefined,
  };
}

function formulaOf({ group, covariates }: Fields, { columns }: Context): string {
  const isName = (text: string): boolean => findColumn(columns.dictionary, text) !== undefined;
  const spelt = (text: string): string => (isName(text) ? `\`${text}\`` : text);
  const terms = [group === undefined ? "1" : `factor(${spelt(group)})`, ...covariates.map(spelt)];
  return `Surv() ~ ${terms.join(" + ")}`;
}

/** The baseline hazard takes the intercept's place, and the group goes by its plain name. */
function withoutIntercept(formula: Model, { group }: Fields, { columns }: Context): Model {
  const { intercept, randomIntercept, siteIntercept, offset, terms } = formula;
  if (
    !intercept ||
    randomIntercept ||
    siteIntercept ||
    offset !== undefined ||
    terms.length === 0
  ) {
    throw new BadInput(
      "covariates: these take no offset, random effect or change of intercept; for sites, use strata: site",
    );
  }
  const plain = (name: string): string =>
    group === undefined ? name : name.replace(terms[0]!.label, () => columns.name(group));
  return {
    ...formula,
    intercept: false,
    design: formula.design.slice(1),
    names: formula.names.slice(1).map(plain),
    terms: terms.map(({ label, columns: own }) => ({
      label: plain(label),
      columns: own.map((at) => at - 1),
    })),
  };
}

/** Repeats the first term's columns for each period, and gives each column's period. */
function splitFirstTerm(formula: Design, splits: number[]): (number | null)[] {
  const [first, ...others] = formula.terms as [Design["terms"][0], ...Design["terms"]];
  if (splits.length === 0) return formula.design.map(() => null);
  const count = first.columns.length;
  const periods = [0, ...splits].map((from, at) =>
    at < splits.length ? `${from} to ${splits[at]}` : `after ${from}`,
  );
  const added = count * splits.length;
  if (formula.design.length + added > MAX_COEFFICIENTS) {
    throw new BadInput(`splits: with them the model has over ${MAX_COEFFICIENTS} coefficients`);
  }
  const names = formula.names.splice(0, count);
  formula.names.unshift(...periods.flatMap((period) => names.map((name) => `${name}: ${period}`)));
  formula.design.unshift(...splits.flatMap(() => formula.design.slice(0, count)));
  first.columns = Array.from({ length: count + added }, (_, at) => at);
  for (const term of others) term.columns = term.columns.map((at) => at + added);
  return formula.design.map((_, at) => (at < count + added ? Math.floor(at / count) : null));
}
