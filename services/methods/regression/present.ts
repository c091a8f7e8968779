import { effects } from "../../present/effects.js";
import {
  familyOf,
  fittingSentences,
  modelExhibits,
  responseOf,
  solverOf,
} from "../../present/models.js";
import { inPercent, scaled } from "../../base/numbers.js";
import type { Exhibit, Shown, Subject } from "../../present/presenter.js";
import { capitalised } from "../../present/words.js";
import type { Estimate } from "../../results/result.js";
import type { RegressionDetails } from "./details.js";

/** The model's predictions, averaged over the people as if all were at each level in turn. */
function standardised(subject: Subject<RegressionDetails>, outcome: string): Exhibit[] {
  const isRisk = subject.details.family === "binomial";
  const [what, value] = isRisk ? ["risk", inPercent] : ["mean", undefined];
  const [levels, gaps, ratios] = ["mean", "difference", "ratio"].map((kind) =>
    subject.take(({ term }) => term.startsWith(`${kind}: `)),
  ) as [Estimate[], Estimate[], Estimate[]];
  const bare = ({ term }: Estimate): string => term.slice(term.indexOf(": ") + 2);
  function view(rows: Estimate[], title: string) {
    const label = (row: Estimate): string => subject.names.term(bare(row), rows.map(bare));
    for (const row of rows) subject.rename(row.term, `${title}, ${label(row)}`);
    return { rows, label, section: subject.groupOf, title: `Standardised ${title} for ${outcome}` };
  }
  const unit = isRisk ? "percentage points" : subject.names.unit(responseOf(subject));
  const difference = `${capitalised(what)} difference${unit ? `, ${unit}` : ""}`;
  return [
    ...effects(subject, { ...view(levels, what), value, measure: isRisk ? "Risk, %" : "Mean" }),
    ...effects(subject, {
      ...view(gaps, `${what} difference`),
      value,
      measure: difference,
      axis: difference,
      reference: 0,
    }),
    ...effects(subject, {
      ...view(ratios, `${what} ratio`),
      measure: `${capitalised(what)} ratio`,
      isRatio: true,
    }),
  ];
}

/** Thresholds, dispersion and the variance between sites: parameters that are no effects. */
function ancillary(subject: Subject<RegressionDetails>): Exhibit[] {
  const isOrdinal = subject.details.family === "ordinal";
  const labels: Record<string, string> = {
    "log(theta)": "Dispersion (θ)",
    tau2: "Variance between sites (τ²)",
  };
  const { details, fields } = subject;
  const slopes = (details.groups?.[0] ?? details).coefficients ?? [];
  const named = Object.keys({ ...(fields.contrasts as object), ...(fields.tests as object) });
  const isThreshold = (term: string): boolean =>
    isOrdinal &&
    term.includes("|") &&
    ![...slopes, ...named].includes(term) &&
    !/^(joint|interaction|heterogeneity): /.test(term);
  const rows = subject.take(({ term }) => Object.hasOwn(labels, term) || isThreshold(term));
  return effects(subject, {
    ...{ title: "Other parameters", labelled: "Parameter", measure: "Estimate" },
    rows: rows.map((row) => ({ ...row, pValue: undefined })),
    section: subject.groupOf,
    label: ({ term }) => (isThreshold(term) ? `Threshold ${term}` : labels[term]!),
    value: (row) => (row.term === "log(theta)" ? scaled(row, Math.exp) : row),
  });
}

export default function present(subject: Subject<RegressionDetails>): Shown {
  const { names, fields, details, result } = subject;
  const family = familyOf(details.family ?? fields.family);
  const response = responseOf(subject);
  const model = `${family.model} regression`;
  const outcome = family.isRatio ? names.label(response) : names.withUnit(response);
  const formula = fields.formula === undefined ? "" : ` (${String(fields.formula)})`;
  const has = (prefix: string): boolean =>
    result.estimates.some(
      ({ term, estimate }) => term.startsWith(prefix) && estimate !== undefined,
    );
  const others = [...standardised(subject, names.label(response)), ...ancillary(subject)];
  return {
    question: `${capitalised(model)} of ${names.label(response)}${subject.by}`,
    exhibits: [...modelExhibits(subject, family, outcome), ...others],
    solver: solverOf(subject),
    methods: !has("")
      ? [`A ${model}${formula} was asked for, but could not be fitted.`]
      : [
          `A ${model}${formula} was fitted${subject.by}.`,
          details.family === "ordinal" &&
            `Its odds ratios are for a later level of ${names.label(response)}.`,
          ...fittingSentences(subject),
          has("tau2") &&
            `Each site had its own intercept, and the intercepts were pooled as random effects, with their variance (τ²) by ${details.family === "gaussian" ? "restricted " : ""}maximum likelihood.`,
          has("difference: ") &&
            `Effects of ${names.label(fields.standardise)} were standardised by averaging the model's predictions over all the people.`,
        ],
  };
}
