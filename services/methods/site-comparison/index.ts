import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { siteFactor, type Federation } from "../../estimation/federation.js";
import { predictorOf } from "../../estimation/fitted-predictor.js";
import { fitModels } from "../../estimation/models/fitted.js";
import { scopeOf, selectionOf } from "../../estimation/models/plan.js";
import type { Findings } from "../../results/result.js";
import { residualSeries } from "../../statistics/series/residuals.js";
import { defineMethod } from "../define.js";
import { regressionFields } from "../regression/fields.js";
import { outcomeOf } from "../regression/index.js";
import { planRegression } from "../regression/plan.js";
import { releaseSites } from "./release.js";
import { isUsable, reportSites, TERM } from "./report.js";

/** The model's part of the budget. The rest releases the sites' totals under it. */
const MODEL_SHARE = 0.35;

const { formula, maxRows, ranges } = regressionFields.shape;

export const siteComparison = defineMethod({
  name: "site-comparison",
  summary: "Each site's observed outcomes over those expected of its case mix, with a funnel plot",
  fields: z.strictObject({
    formula,
    family: z
      .enum(["binomial", "poisson"])
      .default("binomial")
      .describe("Logistic for a yes-or-no outcome, or Poisson for a count."),
    ranges,
    maxRows,
  }),
  trusts: ["distributed", "curator"],
  example: { formula: "died ~ age + sex", family: "binomial" },
  prepare(fields, context) {
    const plan = { ...planRegression(fields, context), checksBends: false };
    const { intercept, siteIntercept, factorNames } = plan.formula;
    if (siteIntercept || factorNames.includes("site")) {
      throw new BadInput("formula: leave site out, or each site is expected to do just as it did");
    }
    if (!intercept) throw new BadInput("formula: a comparison of sites needs an intercept");
    if (context.sites.length < 2) throw new BadInput("site-comparison needs two sites or more");
    const scope = scopeOf(plan);
    const selection = {
      ...selectionOf(plan, plan.fittings[0]!.variables),
      groups: [siteFactor(context.sites)],
    };
    const [forModel, forSites] = context.budget.split([MODEL_SHARE, 1 - MODEL_SHARE]);
    const { family } = fields;
    return {
      question: `each site's observed over expected outcomes, under ${fields.formula}`,
      ...scope,
      reads: [...scope.reads, selection],
      statistics: [...scope.statistics, ...residualSeries.statistics],
      comparesSites: true,
      largestRound: Math.max(1 - MODEL_SHARE, scope.largestRound),
      async run(federation, engine) {
        const fits = await fitModels({ federation, engine }, plan, outcomeOf(plan), forModel!);
        if ("failure" in fits) return withheld(federation, fits.people, fits.failure);
        const fitted = fits.models[0]!;
        const predictor = isUsable(fitted) && predictorOf(fitted, plan.offset);
        const isSingle = family === "binomial" && plan.rows === 1;
        const released =
          predictor &&
          (await releaseSites(
            federation,
            { ...predictor, selection, family },
            isSingle,
            forSites!,
          ));
        if (!released || federation.sites.length < 2)
          return withheld(federation, fitted.people, UNFITTED);
        const sites = federation.sites.map(({ name }) => ({
          name,
          place: context.sites.findIndex((site) => site.name === name),
        }));
        return reportSites(plan, fitted, released, sites, context.level);
      },
    };
  },
});

const UNFITTED =
  "The model could not be fitted at this budget, so no site is compared. Try fewer terms.";

function withheld(
  { sites }: Federation,
  { used, dropped }: NonNullable<Findings["people"]>,
  warning: string,
): Findings {
  const estimates = sites.map(({ name }) => ({ term: TERM, group: name }));
  return { estimates, people: { used, dropped }, warnings: [warning] };
}
