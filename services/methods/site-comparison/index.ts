import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { fitModels } from "../../estimation/models/fitted.js";
import { scopeOf } from "../../estimation/models/plan.js";
import { defineMethod } from "../define.js";
import { regressionFields } from "../regression/fields.js";
import { outcomeOf } from "../regression/index.js";
import { planRegression } from "../regression/plan.js";
import { reportSites, TERM } from "./report.js";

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
    const plan = planRegression(fields, context, "outcomes");
    const { intercept, siteIntercept, factorNames } = plan.formula;
    if (siteIntercept || factorNames.includes("site")) {
      throw new BadInput("formula: leave site out, or each site is expected to do just as it did");
    }
    if (!intercept) throw new BadInput("formula: a comparison of sites needs an intercept");
    if (context.sites.length < 2) throw new BadInput("site-comparison needs two sites or more");
    return {
      question: `each site's observed over expected outcomes, under ${fields.formula}`,
      ...scopeOf(plan),
      async run(federation, engine) {
        const fits = await fitModels({ federation, engine }, plan, outcomeOf(plan), context.budget);
        const sites = federation.sites.map(({ name }) => ({
          name,
          place: context.sites.findIndex((site) => site.name === name),
        }));
        if (!("failure" in fits)) return reportSites(plan, fits.models[0]!, sites, context.level);
        const estimates = sites.map(({ name }) => ({ term: TERM, group: name }));
        return { estimates, people: fits.people, warnings: [fits.failure] };
      },
    };
  },
});
