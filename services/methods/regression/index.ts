import type { OutcomeOf } from "../../estimation/models/assemble.js";
import { fitModels } from "../../estimation/models/fitted.js";
import { glmOutcome, ordinalOutcome } from "../../estimation/models/outcomes.js";
import { scopeOf } from "../../estimation/models/plan.js";
import { adjustments } from "../../estimation/models/fields.js";
import { defineMethod } from "../define.js";
import { OUTCOMES, regressionFields, type Family } from "./fields.js";
import { planRegression, type Plan } from "./plan.js";
import { reportRegression } from "./report.js";

const MODEL_NAMES: Record<Family, string> = {
  gaussian: "a linear",
  binomial: "a logistic",
  poisson: "a Poisson",
  gamma: "a gamma",
  "negative-binomial": "a negative binomial",
  ordinal: "an ordinal",
};

export const outcomeOf =
  ({ family }: Plan): OutcomeOf =>
  (setting) =>
    family === "ordinal" ? ordinalOutcome(setting) : glmOutcome(family, setting);

export const regression = defineMethod({
  name: "regression",
  summary: "A linear, logistic, Poisson, gamma, negative binomial or ordinal model",
  fields: regressionFields,
  trusts: ["distributed", "curator"],
  example: { formula: "died ~ arm + age + sex", family: "binomial" },
  prepare(fields, context) {
    const plan = planRegression(fields, context);
    return {
      question: [
        `${MODEL_NAMES[fields.family]} model`,
        fields.formula,
        ...adjustments(fields),
      ].join(", "),
      ...scopeOf(plan),
      offers: plan,
      needs: OUTCOMES[fields.family] && `an outcome ${OUTCOMES[fields.family]}`,
      async run(federation, engine) {
        const fits = await fitModels({ federation, engine }, plan, outcomeOf(plan), context.budget);
        if ("failure" in fits) {
          const estimates = plan.formula.names.slice(0, plan.firstSite).map((term) => ({ term }));
          return { estimates, people: fits.people, warnings: [fits.failure] };
        }
        const present = federation.sites.map((site) =>
          context.sites.findIndex(({ name }) => name === site.name),
        );
        return { ...reportRegression(plan, fits, present, context.level), forOthers: fits };
      },
    };
  },
});
