// A model with all that is known of it before anything is spent.
import { BadInput, quoted } from "../../base/errors.js";
import { inField } from "../../data/columns.js";
import { columnsOf, type Expression } from "../../data/expression.js";
import { groupCount, type Factor, type Selection } from "../../data/selection.js";
import { categoryCounts } from "../../statistics/categories.js";
import { peopleCount } from "../../statistics/count.js";
import type { StatisticKind } from "../../statistics/index.js";
import { MAX_COEFFICIENTS } from "../../statistics/design.js";
import type { EquationSpec } from "../../statistics/equations/equation.js";
import { jointTerms, MAX_GROUPS } from "../../statistics/equations/joint.js";
import type { Propensity } from "../../statistics/equations/propensity.js";
import { siteFactor } from "../federation.js";
import {
  addFactor,
  addValue,
  compileFormula,
  copyOf,
  isSite,
  outcome,
  product,
} from "../formula.js";
import type { Column, Design, Scope, Variables } from "../formula.js";
import { isWeighted } from "../is-weighted.js";
import { compare } from "../only-where.js";
import { LARGEST_SHARE } from "../solve/tuning.js";
import {
  resolveVariables,
  scaleOfPair,
  searchSelection,
  type Scale,
  type Variable,
  SEARCH_STATISTICS,
} from "../variables.js";
import type { ModelFields } from "./fields.js";

/** One model to fit. Its variables begin as the main model's do. */
export interface Fitting extends Design {
  variables: Variables;
  /** In a subgroup model: the column, and for each level the columns that add to the effect's there. */
  subgroup?: { column: string; levels: string[]; added: number[][] };
}

export interface ModelPlan {
  where: Expression | undefined;
  groups: Factor[];
  reduce: Selection["reduce"];
  offset: number | undefined;
  variance: "model" | "sandwich";
  /** The main model, then one for each subgroup column. */
  fittings: Fitting[];
  /** One for each value of the main model. */
  variables: Variable[];
  weights: { value: number; max: number } | undefined;
  propensity: (Design & Pick<Propensity, "arm" | "estimand"> & { column: string }) | undefined;
  missing: ModelFields["missing"];
  standardise?: EquationSpec["standardise"];
  clusters?: { factor: number } | undefined;
  /** Whether model-based errors are shown, so that the straight lines they assume are checked. */
  checksBends?: boolean;
}

export interface Draft extends Pick<
  ModelPlan,
  "groups" | "reduce" | "offset" | "variance" | "standardise" | "checksBends"
> {
  model: Design & Variables;
  /** What no propensity may be worked out from. */
  outcomes: Expression[];
  /** Scales that need no search, by the value's place. */
  fixed?: Map<number, Scale>;
  isClustered?: boolean;
}

export type PlanFields = Partial<ModelFields> & {
  ranges?: Record<string, [number, number]> | undefined;
};

export function planModel(
  { model, outcomes, isClustered, fixed = new Map(), ...draft }: Draft,
  fields: PlanFields,
  context: Scope & { where: Expression | undefined },
): ModelPlan {
  const { columns, where } = context;
  const variables = copyOf(model);
  const count = groupCount({ values: [], groups: draft.groups, reduce: "mean" });
  if (count > MAX_GROUPS) throw new BadInput(`${count} groups are over the limit of ${MAX_GROUPS}`);
  const propensity =
    fields.propensity && planPropensity(fields.propensity, variables, outcomes, context);
  if (propensity) fixed.set(propensity.arm, scaleOfPair([0, 1]));
  const weights = fields.weights && {
    value: addValue(
      variables,
      fields.weights.column,
      inField("weights", () => columns.number(fields.weights!.column)),
    ),
    max: fields.weights.max,
  };
  const clusters = isClustered
    ? { factor: addFactor(variables, "site", siteFactor(context.sites)) }
    : undefined;
  const { names, design, terms, intercept } = model;
  const main = { names, design, terms, intercept, variables };
  const subgroups = (fields.subgroups ?? []).map((column) =>
    inField("subgroups", () => subgroupFitting(main, column, context)),
  );
  return {
    ...{ ...draft, where, weights, propensity, clusters, missing: fields.missing },
    variance: isWeighted(fields) || draft.standardise ? "sandwich" : draft.variance,
    fittings: [main, ...subgroups],
    variables: resolveVariables(variables, { ranges: fields.ranges, columns }, fixed),
  };
}

/** What some variables are worked out from. The site is no column. */
export const expressionsOf = ({
  values,
  factors,
}: Pick<Variables, "values" | "factors">): Expression[] => [
  ...values,
  ...factors.flatMap(({ of }) => (of === "site" ? [] : [of])),
];

/** Whether the expressions read every column that another is worked out from. */
export function reveals(read: Expression[], other: Expression): boolean {
  const [known, needed] = [new Set(read.flatMap(columnsOf)), columnsOf(other)];
  return needed.length > 0 && needed.every((column) => known.has(column));
}

function planPropensity(
  { formula, estimand }: NonNullable<ModelFields["propensity"]>,
  into: Variables,
  outcomes: Expression[],
  scope: Scope,
): ModelPlan["propensity"] {
  const alone = inField("propensity", () => compileFormula(formula, scope, { isFull: true }));
  if (alone.randomIntercept || alone.siteIntercept || alone.offset !== undefined) {
    throw new BadInput("propensity: its formula takes no offset or random effect");
  }
  const read = expressionsOf(alone);
  const stray = outcomes.find((one) => reveals(read, one));
  if (stray !== undefined) {
    throw new BadInput(
      `propensity: its formula reads the outcome ${columnsOf(stray).map(quoted).join(" and ")}; it may read only what was known before treatment`,
    );
  }
  const { response } = alone;
  const { columns } = scope;
  const levels = columns.hasLevels(response) ? columns.factor(response).levels : [];
  const [low, high] = columns.range(response) ?? [0, 1];
  const isNumber = columns.typeOf(response) === "number";
  if (
    isNumber &&
    (low < 0 || high > 1 || levels.some((level) => ![0, 1].includes(Number(level))))
  ) {
    throw new BadInput(
      `propensity: the arm ${quoted(response)} must have two levels, or be 0 or 1`,
    );
  }
  const { names, design, terms, intercept } = compileFormula(formula, scope, {
    isFull: true,
    into,
  });
  const arm = addValue(into, response, outcome(response, scope));
  return { names, design, terms, intercept, arm, estimand, column: response };
}

const sameColumn = (a: Column, b: Column): boolean => {
  const key = ({ values, levels, splines = [] }: Column): string =>
    [values, levels, splines]
      .map((parts) => parts.map((part) => JSON.stringify(part)).sort())
      .join(";");
  return key(a) === key(b);
};

/** The main model, with the column and its interaction with the first term. */
function subgroupFitting(main: Fitting, text: string, { columns, sites }: Scope): Fitting {
  const effect = main.terms[0];
  if (!effect) throw new BadInput("the model has no term whose effect could differ between them");
  const column = isSite(text) ? "site" : columns.name(text);
  const own = isSite(text) ? siteFactor(sites) : columns.factor(text);
  const variables = copyOf(main.variables);
  const factor = addFactor(variables, column, own);
  if (own.levels.length < 2) throw new BadInput(`${quoted(column)} has only one level`);
  if (effect.columns.some((at) => main.design[at]!.levels.some((test) => test.factor === factor))) {
    throw new BadInput(`${quoted(column)} is the effect itself`);
  }
  if (variables.valueNames.includes(column) && main.terms.some(({ label }) => label === column)) {
    throw new BadInput(
      `${quoted(column)} is a number in the formula; write factor(${column}) there`,
    );
  }
  const [design, names] = [[...main.design], [...main.names]];
  const placeOf = (wanted: Column, name: string): number => {
    const known = design.findIndex((other) => sameColumn(other, wanted));
    if (known >= 0) return known;
    names.push(name);
    return design.push(wanted) - 1;
  };
  const levels = own.levels.slice(1).map((label, at) => {
    const level = { values: [], levels: [{ factor, level: at + 1 }] };
    placeOf(level, column + label);
    return { level, label };
  });
  const added = levels.map(({ level, label }) =>
    effect.columns.map((at) =>
      placeOf(product(design[at]!, level), `${names[at]}:${column}${label}`),
    ),
  );
  if (design.length > MAX_COEFFICIENTS) {
    throw new BadInput(
      `with ${quoted(column)} the model has over ${MAX_COEFFICIENTS} coefficients`,
    );
  }
  return {
    ...main,
    design,
    names,
    variables,
    subgroup: { column, levels: own.levels, added: [[], ...added] },
  };
}

export const selectionOf = (
  { where, groups, reduce }: ModelPlan,
  { values, factors }: Variables,
): Selection => ({
  ...{ where, values, groups, reduce },
  ...(factors.length > 0 && { factors }),
});

/** How a search reduces a person's rows. */
export const searchReduce = ({ reduce }: ModelPlan): Exclude<Selection["reduce"], object> =>
  typeof reduce === "object" ? "mean" : reduce;

/** For each value and then each factor of the main model, how many people have it in all their rows. */
export function presenceCounts({ where, fittings }: ModelPlan): ReturnType<typeof categoryCounts> {
  const { values, factors } = fittings[0]!.variables;
  const lacking = values.map((value): Expression => ({ op: "missing", args: [value] }));
  const listed = factors.map(({ of, levels }): Expression =>
    of === "site"
      ? { op: "number", value: 0 }
      : { op: "not", args: [{ op: "in", args: [of], values: levels }] },
  );
  const columns = [...lacking, ...listed].map((of) => ({ of, levels: ["FALSE", "0"] }));
  return categoryCounts({ where, groups: [], columns });
}

/** The main model's factors whose levels are worth counting first: with two, a round learns as much. */
export const countedFactors = ({ fittings: [main], clusters }: ModelPlan): Factor[] =>
  main!.variables.factors.filter(
    ({ levels }, at) =>
      levels.length > 2 &&
      (at !== clusters?.factor ||
        main!.design.some((column) => column.levels.some(({ factor }) => factor === at))),
  );

/** Those factors, and last any propensity's arm. */
export function levelCounts(plan: ModelPlan): ReturnType<typeof categoryCounts> | undefined {
  const arm = plan.propensity && plan.fittings[0]!.variables.values[plan.propensity.arm]!;
  const columns = [
    ...countedFactors(plan),
    ...(arm ? [{ of: compare(arm, "==", 1), levels: ["FALSE", "TRUE"] }] : []),
  ];
  return columns.length > 0
    ? categoryCounts({ where: plan.where, groups: [], columns })
    : undefined;
}

/** What the sites are asked to approve. */
export function scopeOf(plan: ModelPlan): {
  reads: Selection[];
  statistics: StatisticKind[];
  comparesSites: boolean;
  since: number;
  pools: boolean;
  largestRound: number;
} {
  const selections = plan.fittings.map(({ variables }) => selectionOf(plan, variables));
  const withGaps = (selection: Selection): Selection => ({
    ...selection,
    factors: selection.factors?.flatMap((factor) => [factor, { ...factor, missingLevel: true }]),
  });
  return {
    reads: [
      ...(plan.missing === "impute" ? selections.map(withGaps) : selections),
      searchSelection(plan.where, selections[0]!.values, searchReduce(plan)),
      ...(plan.missing ? presenceCounts(plan).reads : []),
      ...(levelCounts(plan)?.reads ?? []),
    ],
    statistics: [jointTerms, peopleCount, ...SEARCH_STATISTICS, categoryCounts],
    comparesSites: selections.some(({ groups, factors = [] }) =>
      [...groups, ...factors].some(({ of }) => of === "site"),
    ),
    ...{ since: 2, pools: true, largestRound: LARGEST_SHARE },
  };
}
