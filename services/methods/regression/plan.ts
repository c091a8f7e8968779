import { BadInput, quoted } from "../../base/errors.js";
import type { Factor } from "../../data/selection.js";
import { siteFactor } from "../../estimation/federation.js";
import { addFactor, compileFormula, type Model } from "../../estimation/formula.js";
import { planModel, type Draft, type ModelPlan } from "../../estimation/models/plan.js";
import { resolveTests, type Contrast, type NamedTest } from "../../estimation/models/report.js";
import { scaleOfPair } from "../../estimation/variables.js";
import { MAX_COEFFICIENTS } from "../../statistics/design.js";
import { MAX_GRADES } from "../../statistics/equations/ordinal.js";
import type { Context } from "../define.js";
import { byFactor } from "../../estimation/fields.js";
import {
  checkedOutcome,
  resolveContrasts,
  varianceKind,
  type Family,
  type Fields,
} from "./fields.js";

export interface Plan extends ModelPlan {
  family: Family;
  formula: Model;
  by: Factor | undefined;
  /** The most rows that a person can have. */
  rows: number;
  contrasts: Contrast[];
  tests: NamedTest[];
  /** Under `(1 | site)`: the first of the columns of the sites' own intercepts, which come last. */
  firstSite: number | undefined;
}

export function planRegression(fields: Fields, context: Context): Plan {
  const { family } = fields;
  const formula = compileFormula(fields.formula, context, {
    isFull: true,
    isGraded: family === "ordinal",
  });
  refuseClashes(fields, formula, context);
  const outcome = family === "ordinal" ? gradedOutcome(formula) : formula.values[0]!;
  if (family !== "ordinal") formula.values[0] = checkedOutcome(formula, family, context);
  const [contrasts, tests] = [
    resolveContrasts(fields, formula),
    resolveTests(fields.tests, formula),
  ];
  const firstSite = formula.siteIntercept ? addSiteIntercepts(formula, context) : undefined;
  const by = byFactor(fields.by, context);
  const rows = context.columns.dictionary.person === undefined ? 1 : fields.maxRows;
  const draft: Draft = {
    model: formula,
    outcomes: [outcome],
    fixed: new Map(family === "binomial" ? [[0, scaleOfPair([0, 1])]] : []),
    groups: by ? [by] : [],
    reduce: { maxRows: rows },
    offset: formula.offset,
    variance: varianceKind(fields, rows),
    standardise:
      fields.standardise === undefined
        ? undefined
        : standardised(fields.standardise, formula, context),
    checksBends: true,
    isClustered: fields.variance === "site",
  };
  return {
    ...planModel(draft, fields, context),
    family,
    formula,
    by,
    rows,
    contrasts,
    tests,
    firstSite,
  };
}

function refuseClashes(fields: Fields, formula: Model, { sites }: Context): void {
  const { family, by, subgroups, standardise, variance, missing } = fields;
  const refuse = (isClash: unknown, message: string): void => {
    if (isClash) throw new BadInput(message);
  };
  refuse(
    formula.randomIntercept,
    "formula: regression fits no random intercept by person: leave it out, since standard errors " +
      "are clustered by person, or use the method subsample",
  );
  refuse(by && subgroups, "subgroups: they cannot go with by");
  refuse(
    family === "ordinal" && standardise,
    "standardise: an ordinal model has no mean to average",
  );
  refuse(
    family === "gamma" && missing === "impute",
    "missing: impute is not offered for the gamma family",
  );
  const isBySite = formula.siteIntercept || variance === "site";
  const field = formula.siteIntercept ? "formula: (1 | site)" : "variance: site";
  refuse(isBySite && sites.length < 3, `${field} needs three sites or more`);
  refuse(isBySite && by?.trim().toLowerCase() === "site", `${field} cannot go with by: site`);
  refuse(
    isBySite && formula.factorNames.includes("site"),
    `${field} cannot go with site as a term`,
  );
  refuse(
    formula.siteIntercept &&
      (subgroups ||
        standardise ||
        variance === "site" ||
        family === "ordinal" ||
        !formula.intercept),
    `${field} needs an intercept, and cannot go with subgroups, standardise, variance: site or an ordinal model`,
  );
}

/** The thresholds take the intercept's place. */
function gradedOutcome(formula: Model): Draft["outcomes"][0] {
  const { of, levels } = formula.factors[0]!;
  if (of === "site" || levels.length < 2 || levels.length > MAX_GRADES) {
    throw new BadInput(
      `formula: an ordinal outcome has from 2 to ${MAX_GRADES} levels, in their order`,
    );
  }
  if (!formula.intercept || formula.terms.length === 0) {
    throw new BadInput(
      "formula: an ordinal model needs a term, and its thresholds in place of - 1",
    );
  }
  formula.design.shift();
  formula.names.shift();
  formula.intercept = false;
  for (const term of formula.terms) term.columns = term.columns.map((column) => column - 1);
  return of;
}

function addSiteIntercepts(formula: Model, { sites }: Context): number {
  const factor = addFactor(formula, "site", siteFactor(sites));
  const first = formula.design.length;
  if (first + sites.length > MAX_COEFFICIENTS) {
    throw new BadInput(
      `formula: with (1 | site) it has over ${MAX_COEFFICIENTS} coefficients; use variance: site`,
    );
  }
  sites.slice(1).forEach(({ name }, at) => {
    formula.design.push({ values: [], levels: [{ factor, level: at + 1 }] });
    formula.names.push(`site${name}`);
  });
  return first;
}

function standardised(text: string, formula: Model, { columns }: Context): Draft["standardise"] {
  const name = columns.name(text);
  const factor = formula.factorNames.indexOf(name);
  const levels = formula.factors[factor]?.levels.length ?? 0;
  if (levels >= 2 && levels <= 10) return { factor, levels };
  throw new BadInput(
    `standardise: ${quoted(name)} must be a factor of the formula, of 10 levels at most; ` +
      `a number that is 0 or 1 becomes one as factor(${name})`,
  );
}
