import { effects } from "../../present/effects.js";
import { familyOf, modelExhibits, responseOf } from "../../present/models.js";
import { formatCount } from "../../base/numbers.js";
import type { Shown, Subject } from "../../present/presenter.js";
import { after } from "../../present/report/papers.js";
import { capitalised, joined, wordFor } from "../../present/words.js";
import type { SubsampleDetails } from "./details.js";

const VARIANCES = { "var(person)": "Between people", "var(residual)": "Within a person" };

export default function present(subject: Subject<SubsampleDetails>): Shown {
  const { names, fields, details, groupOf } = subject;
  const family = familyOf(fields.family ?? (fields.formula && "gaussian"));
  const response = responseOf(subject);
  const variances = subject.take(({ term }) => Object.hasOwn(VARIANCES, term));
  const model = `${family.model} regression`;
  const outcome = family.isRatio ? names.label(response) : names.withUnit(response);
  return {
    question: `${capitalised(model)} of ${names.label(response)}${subject.by}`,
    exhibits: [
      ...modelExhibits(subject as Subject<object>, family, outcome),
      ...effects(subject, {
        ...{ title: "Variance components", rows: variances, measure: "Variance", section: groupOf },
        label: ({ term }) => wordFor(term, VARIANCES),
      }),
    ],
    methods: [
      joined([
        `A ${model}`,
        fields.formula !== undefined && `(${String(fields.formula)})`,
        `was fitted in each of ${details.partitions ? formatCount(details.partitions) : "several"} random partitions of the people,`,
        `and each coefficient was estimated by a noisy winsorized mean over them ${after("Ramsay and Spicker, 2025")}.`,
      ]),
      "Standard errors combine the spread between partitions with the noise.",
    ],
  };
}
