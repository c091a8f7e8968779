import { groupCount, separatesSites } from "../../data/selection.js";
import { BadInput } from "../../base/errors.js";
import { families } from "../../numerics/families.js";
import { peopleCount } from "../../statistics/count.js";
import { regressionScores } from "../../statistics/regression.js";
import { checkGroups } from "../../statistics/scores.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { defineMethod, type Context } from "../define.js";
import type { Federation } from "../../estimation/federation.js";
import { byFactor } from "../fields.js";
import type { Findings } from "../../results/result.js";
import { compileFormula, modelSelection } from "../../estimation/formula.js";
import { total } from "../../estimation/histograms.js";
import { approach } from "../../estimation/newton/index.js";
import { droppedWarnings } from "../../estimation/newton/outcome.js";
import {
  coefficientsAsContrasts,
  reportFits,
  type Reporting,
} from "../../estimation/newton/report.js";
import {
  measureVariables,
  resolveVariables,
  type Variable,
} from "../../estimation/newton/scales.js";
import {
  checkedOutcome,
  OUTCOMES,
  regressionFields,
  resolveContrasts,
  varianceKind,
} from "./fields.js";
import { scoreModel, type Plan } from "./model.js";
import { begin } from "./start.js";

/** The intercept-only round's part of the budget. */
const BEGINNING = 0.05;
const MODEL_NAMES = {
  gaussian: "linear",
  binomial: "logistic",
  poisson: "Poisson",
  gamma: "gamma",
};

/** Generalised linear models on all people at once, by noisy Newton steps. */
export const regression = defineMethod({
  name: "regression",
  summary: "A linear, logistic, Poisson or gamma model",
  fields: regressionFields,
  trusts: ["distributed", "curator"],
  example: { formula: "died ~ arm + age + sex", family: "binomial" },
  prepare(fields, context) {
    const { family } = fields;
    const formula = compileFormula(fields.formula, context);
    if (formula.randomIntercept) {
      throw new BadInput(
        "regression fits no random intercept: leave it out, since standard errors are clustered " +
          "by person, or use the method subsample",
      );
    }
    const values = formula.values.with(0, checkedOutcome(formula, family, context));
    const variables = resolveVariables({ ...formula, values }, fields.ranges, context);
    if (family === "binomial") variables[0]!.known = { centre: 0.5, spread: 0.5, isDiscrete: true };
    const by = byFactor(fields.by, context);
    const rows = context.columns.dictionary.person === undefined ? 1 : fields.maxRows;
    const selection = modelSelection({ ...formula, values }, context.where, rows, by && [by]);
    const groups = checkGroups(groupCount(selection));
    const plan = { formula, family, selection, groups, rows, variance: varianceKind(fields, rows) };
    const reporting = {
      coefficients: coefficientsAsContrasts(formula.names),
      contrasts: resolveContrasts(fields, formula),
      by,
      level: context.level,
      ratios: family !== "gaussian",
    };
    return {
      question: `a ${MODEL_NAMES[family]} model, ${fields.formula}${by ? `, by ${fields.by}` : ""}`,
      reads: [selection, { ...selection, reduce: "mean" }],
      statistics: [regressionScores, peopleCount, ...peopleSeries.statistics],
      comparesSites: separatesSites(selection),
      run: (federation) => run(federation, plan, variables, reporting, context),
    };
  },
});

async function run(
  federation: Federation,
  plan: Plan,
  variables: Variable[],
  reporting: Reporting,
  context: Context,
): Promise<Findings> {
  const found = await measureVariables(federation, variables, context, context.budget);
  const share = found.rest.share(BEGINNING);
  if (!found.scales) {
    const { totals } = await federation.sum(peopleCount({ selection: plan.selection }), share);
    return {
      estimates: plan.formula.names.map((term) => ({ term })),
      people: { used: total(totals.people.subarray(0, -1)), dropped: totals.people.at(-1)! },
      warnings: [found.warning],
    };
  }
  const { model, ...beginning } = scoreModel(plan, found.scales);
  const start = await begin(federation, model, beginning, share);
  const last = await approach(federation, model, start, found.rest.minus(share));
  const sum = await federation.sum(last.statistic, last.budget);
  const fits = last.fits(sum);
  const { estimates, warnings, details } = reportFits(fits, reporting);
  const used = total(fits.map((fit) => fit.scores.people));
  const dropped = sum.totals.tally.at(-1)!;
  const allowed = OUTCOMES[plan.family];
  const cause = allowed ? ` or for want of an outcome ${allowed}` : "";
  return {
    estimates,
    people: { used, dropped },
    warnings: [
      ...warnings,
      ...droppedWarnings(used, dropped, sum.noise.tally.radius(0.999), cause),
    ],
    details: {
      family: plan.family,
      link: families[plan.family].link,
      variance: `${varianceName(plan)}, with the noise`,
      steps: last.steps + 1,
      ...details,
    },
  };
}

function varianceName({ variance, rows }: Plan): string {
  if (variance === "model") return "model-based";
  return rows > 1 ? "sandwich clustered by person (CR0)" : "sandwich (HC0)";
}
