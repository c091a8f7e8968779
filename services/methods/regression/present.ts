import { isTest } from "../../present/effects.js";
import { coefficients, familyOf, responseOf } from "../../present/models.js";
import type { Shown, Subject } from "../../present/presenter.js";
import { after } from "../../present/report/papers.js";
import { capitalised } from "../../present/words.js";

interface Details {
  family: string;
  variance: string;
  meanWeight: number;
}

export default function present(subject: Subject<Details>): Shown {
  const { names, fields, details } = subject;
  const family = familyOf(details.family ?? fields.family);
  const response = responseOf(subject);
  const model = `${family.model} regression`;
  const outcome = family.isRatio ? names.label(response) : names.withUnit(response);
  const formula = fields.formula === undefined ? "" : ` (${String(fields.formula)})`;
  const rows = subject.take((row) => !isTest(row));
  return {
    question: `${capitalised(model)} of ${names.label(response)}${subject.by}`,
    exhibits: coefficients(subject, rows, family, outcome),
    methods: [
      details.variance === undefined
        ? `A ${model}${formula} was asked for, but could not be fitted.`
        : `A ${model}${formula} was fitted to all sites' people together${subject.by}, by Newton steps on noisy sums of bounded scores ${after("Avella-Medina et al., 2023")}. Standard errors were ${details.variance}.`,
      details.meanWeight !== undefined && "People with extreme covariates were weighted down.",
    ],
  };
}
