// Subgroups, weights and missing values, which several methods offer.
import type { ModelDetails } from "../estimation/models/details.js";
import type { Estimate } from "../results/result.js";
import type { Fields } from "../results/about.js";
import { IMBALANCE } from "./baseline.js";
import { effects, type Effects } from "./effects.js";
import { fixed, journalP } from "../base/numbers.js";
import { ACCENT, STRIKING } from "./plots/chart.js";
import { forest } from "./plots/forest.js";
import type { Exhibit, Shown, Subject } from "./presenter.js";
import { textTable } from "./table.js";
import { joined, listed, wordFor } from "./words.js";

type View = Pick<Effects, "measure" | "isRatio" | "label" | "value"> & { outcome: string };

/** One table and one forest plot: the overall effect, then each column's levels and its test. */
export function subgroups(subject: Subject, all: Estimate[], view: View): Exhibit[] {
  const { names } = subject;
  const within = all.filter(({ subgroup }) => subgroup !== undefined);
  const terms = new Set(within.map(({ term }) => term));
  const overall = all.filter(({ term, subgroup }) => subgroup === undefined && terms.has(term));
  const tests = subject.take(({ term }) =>
    within.some((row) => term === `interaction: ${row.subgroup}`),
  );
  function section({ subgroup }: Estimate): string | undefined {
    if (subgroup === undefined) return undefined;
    const p = tests.find(({ term }) => term === `interaction: ${subgroup}`)?.pValue;
    const tested =
      p === undefined ? "not tested" : `p\u00a0${journalP(p).replace(/^(?=\d)/, "=\u00a0")}`;
    return `${names.label(subgroup)} (interaction ${tested})`;
  }
  const level = ({ subgroup, group }: Estimate): string =>
    subgroup === undefined ? "Overall" : names.group(undefined, group);
  const effect = terms.size === 1 && view.label(within[0]!);
  return effects(subject, {
    ...{ ...view, section, labelled: "Subgroup", reference: 0 },
    title: joined([`Subgroups: effect on ${view.outcome}`, effect && `(${effect})`]),
    // Journals ask for the test of interaction, and for no p-value within a subgroup.
    rows: [...overall, ...within].map((row) => ({ ...row, pValue: undefined })),
    label: (row) => joined([level(row), !effect && view.label(row)], ", "),
    axis: joined([`${view.measure} for ${view.outcome}`, effect], ", "),
  });
}

/** The arms' differences before and after propensity weights. */
export function balance(subject: Subject<ModelDetails>): Exhibit[] {
  const { details } = subject;
  const rows = (details.groups ?? [{ ...details, group: undefined }]).flatMap((own) =>
    (own.balance ?? []).map((row) => ({
      ...{ ...row, section: subject.groupOf(own) },
      label: subject.labelOf(row.term, []),
    })),
  );
  const [before, after] = (["before", "after"] as const).map((when) =>
    rows.map((row) => fixed(row[when], 2)),
  );
  const title = "Balance before and after weighting";
  return [
    ...textTable({
      ...{ title, sections: rows.map(({ section }) => section) },
      columns: [
        ["Covariate", rows.map(({ label }) => label)],
        ["Before", before!],
        ["After", after!],
        ["SD of noise", rows.map(({ stdError }) => fixed(stdError, 2))],
      ],
      notes: ["Noisy standardised mean differences, treated less control."],
    }),
    ...forest({
      ...{ title, heading: "Before, after", reference: [-IMBALANCE, IMBALANCE] },
      caption: `Dashed lines are at ±${IMBALANCE}.`,
      axis: "Standardised mean difference, treated less control",
      legend: [
        { label: "Before (ring)", colour: STRIKING },
        { label: "After (dot)", colour: ACCENT },
      ],
      rows: rows.map((row, at) => ({
        ...row,
        estimate: row.after,
        other: row.before,
        text: `${before![at]}, ${after![at]}`,
      })),
    }),
  ];
}

export function missingness({
  details: { missing = [] },
  names,
}: Subject<ModelDetails>): Exhibit[] {
  return textTable({
    title: "Missing values",
    columns: [
      ["Column", missing.map(({ column }) => names.label(column))],
      ["Missing, %", missing.map(({ share }) => fixed(100 * Math.max(0, share), 1))],
      ["Imputed", missing.map(({ imputed }) => (imputed ? "yes" : "no"))],
    ],
    notes: ["Shares are noisy, so a complete column may show a little missing."],
  });
}

const ESTIMANDS = {
  ate: "the average effect in everyone",
  att: "the average effect in the treated",
  overlap: "the average effect where the arms overlap",
};

export function adjustmentSentences({
  fields,
  details,
  names,
  result,
}: Subject<ModelDetails>): Shown["methods"] {
  const [weights, propensity] = [fields.weights, fields.propensity] as (Fields | undefined)[];
  const imputed = (details.missing ?? [])
    .filter((one) => one.imputed)
    .map(({ column }) => names.label(column));
  const columns = new Set(result.estimates.flatMap(({ subgroup }) => subgroup ?? []));
  return [
    weights &&
      `People were weighted by ${names.label(weights.column)}, capped at ${String(weights.max)}.`,
    propensity &&
      `People were weighted by a logistic propensity model (${String(propensity.formula)}), to estimate ${wordFor(propensity.estimand ?? "ate", ESTIMANDS)}. Intervals allow for fitting that model.`,
    imputed.length > 0 &&
      `Missing values of ${listed(imputed)} were taken to be missing at random and handled by maximum likelihood, with standard errors from the observed information.`,
    columns.size > 0 &&
      `The effect was also estimated in the subgroups of ${listed([...columns].map((column) => names.label(column)))}, each with a test of interaction.`,
  ];
}
