// What the presenters of regression and survival models share.
import type { ModelDetails } from "../estimation/models/details.js";
import type { Estimate } from "../results/result.js";
import { adjustmentSentences, balance, missingness, subgroups } from "./adjustments.js";
import { effects, isTest, tests, type Effects } from "./effects.js";
import { formatIntervals, formatNumber, percent, scaled } from "../base/numbers.js";
import { plane } from "./plots/axes.js";
import { ACCENT, DASHED, MUTED, type Chart } from "./plots/chart.js";
import type { Exhibit, Shown, Subject } from "./presenter.js";
import { after } from "./report/papers.js";
import { joined, listed } from "./words.js";

export interface Scale {
  /** "Odds ratio". */
  measure: string;
  /** Whether coefficients are logarithms, which readers see exponentiated. */
  isRatio: boolean;
}

export interface Family extends Scale {
  model: string;
}

const FAMILIES: Record<string, Family> = {
  gaussian: { model: "linear", measure: "Coefficient", isRatio: false },
  binomial: { model: "logistic", measure: "Odds ratio", isRatio: true },
  poisson: { model: "Poisson", measure: "Rate ratio", isRatio: true },
  gamma: { model: "log-link gamma", measure: "Ratio of means", isRatio: true },
  "negative-binomial": { model: "negative binomial", measure: "Rate ratio", isRatio: true },
  ordinal: { model: "proportional-odds", measure: "Odds ratio", isRatio: true },
};

export const familyOf = (name: unknown): Family =>
  Object.hasOwn(FAMILIES, String(name))
    ? FAMILIES[String(name)]!
    : { model: "generalised linear", measure: "Coefficient", isRatio: false };

export const responseOf = ({ fields: { formula } }: Subject): string | undefined =>
  typeof formula === "string" ? formula.split("~")[0]!.trim() : undefined;

const INTERCEPT = "(Intercept)";
const TESTS = /^(joint|interaction|heterogeneity|proportional hazards): |^log-rank$/;

/** Whether a row is a test, even one that was withheld. */
export const isModelTest = ({ fields }: Subject, row: Estimate): boolean =>
  isTest(row) || TESTS.test(row.term) || Object.hasOwn(fields.tests ?? {}, row.term);

/** A coefficient's label, with its period if follow-up was split. */
function labeller(subject: Subject, rows: Estimate[]): (row: Estimate) => string {
  const bare = ({ term, from }: Estimate): string =>
    from === undefined ? term : term.slice(0, term.lastIndexOf(": "));
  const terms = rows.map(bare);
  const unit = subject.names.unit(subject.fields.time);
  return (row) => {
    const { from, to } = row;
    const period = to === undefined ? `after ${from}` : `${from} to ${to}`;
    return joined(
      [subject.labelOf(bare(row), terms), from !== undefined && joined([period, unit])],
      ", ",
    );
  };
}

/** All that a model shows, from the rows that are left: coefficients, subgroups, splines, balance. */
export function modelExhibits(
  subject: Subject<ModelDetails>,
  scale: Scale,
  outcome: string,
): Exhibit[] {
  const inSubgroups = subject.take(({ subgroup }) => subgroup !== undefined);
  const parts = subject.take(({ term }) => /^ns\(.*\)\d+$/.test(term));
  const rows = subject.take((row) => !isModelTest(subject, row));
  const label = labeller(subject, [...rows, ...parts]);
  const value = scale.isRatio ? (row: Estimate) => scaled(row, Math.exp) : undefined;
  return [
    ...coefficients(subject, rows, { ...scale, label, value }, outcome),
    ...subgroups(subject, [...rows, ...inSubgroups], { ...scale, label, value, outcome }),
    ...splines(subject, scale, outcome),
    ...effects(subject, {
      ...{ title: "Spline coefficients", rows: parts, label, section: subject.groupOf },
      measure: scale.isRatio ? "Log-scale coefficient" : "Coefficient",
    }),
    ...balance(subject),
    ...missingness(subject),
    ...tests(
      subject,
      subject.take((row) => isModelTest(subject, row)),
    ),
  ];
}

/** The intercept is on another scale, so it goes in a note. */
function coefficients(
  subject: Subject,
  rows: Estimate[],
  view: Scale & Pick<Effects, "label" | "value">,
  outcome: string,
): Exhibit[] {
  const { groupOf } = subject;
  const { measure, isRatio, label } = view;
  const slopes = rows.filter(({ term }) => term !== INTERCEPT);
  const intercepts = slopes.length > 0 ? rows.filter(({ term }) => term === INTERCEPT) : [];
  const texts = formatIntervals(intercepts);
  subject.rename(INTERCEPT, "Intercept");
  const [only, another] = new Set(slopes.map(label));
  const values = intercepts.map((row, at) => joined([groupOf(row), texts[at]], ", "));
  const isBare = slopes.length === 0 && isRatio;
  const shown = isBare ? "Exponentiated intercept" : measure;
  return effects(subject, {
    ...{ ...view, measure: shown, reference: 0, section: groupOf },
    title: `${isBare ? shown : measure.replace(/^(.*?)( of .*)?$/, "$1s$2")} for ${outcome}`,
    rows: slopes.length > 0 ? slopes : rows,
    axis: joined([`${shown} for ${outcome}`, another === undefined && only], ", "),
    notes: [
      slopes.some((row) => !label(row).includes(":")) && "A number's effect is for one unit more.",
      values.length > 0 && `Intercept${isRatio ? ", on the log scale" : ""}: ${values.join("; ")}.`,
    ],
  });
}

function splines(
  subject: Subject<ModelDetails>,
  { measure, isRatio }: Scale,
  outcome: string,
): Chart[] {
  const { names, details, interval } = subject;
  const none = Number(isRatio);
  return (details.groups ?? [{ ...details, group: undefined }]).flatMap((own) =>
    (own.splines ?? []).flatMap(({ variable, knots, reference, points }) => {
      if (points.length < 2) return [];
      const path = points.map((point) => ({
        x: point.x,
        ...scaled(point, isRatio ? Math.exp : Number),
      }));
      const against = `against ${names.label(variable)} = ${formatNumber(reference)}`;
      return plane({
        title: joined(
          [`Curve of ${outcome} along ${names.label(variable)}`, subject.groupOf(own)],
          ", ",
        ),
        caption: `The band is a pointwise ${interval}. Upright lines mark the knots.`,
        x: { label: names.withUnit(variable), values: knots },
        y: {
          label: isRatio
            ? `${measure} ${against} (log scale)`
            : `Difference in ${outcome} ${against}`,
          ...{ isLog: isRatio, values: [none, ...path.flatMap(({ low, high }) => [low, high])] },
        },
        marks: ({ ruleX, ruleY, areaY, line }) => [
          ruleX(knots, { stroke: MUTED, strokeOpacity: 0.5 }),
          areaY(path, { x: "x", y1: "low", y2: "high", fill: ACCENT, fillOpacity: 0.15 }),
          ruleY([none], DASHED),
          line(path, { x: "x", y: "estimate", stroke: ACCENT, strokeWidth: 2 }),
        ],
      });
    }),
  );
}

const NEWTON = `Models were fitted to all sites' people together, by Newton steps on noisy sums of their scores ${after("Avella-Medina et al., 2023")}.`;

export const JOINT_SOLVER = joined([
  NEWTON,
  "Nobody was weighted down for extreme covariates.",
  "To limit any one person's influence, their terms in all the models that shared a step were joined into one vector, whose length was clipped once.",
  "Intervals were widened for the bias that this may have left.",
]);

/** Nothing, if no model was solved. */
export function solverOf({ details, result }: Subject<ModelDetails>): string | undefined {
  const all = details.groups ?? [details];
  if (all.every(({ shareClipped }) => shareClipped === undefined)) return undefined;
  // Only the first release's results do not say what they are about.
  return result.about
    ? JOINT_SOLVER
    : `${NEWTON} People with extreme covariates were weighted down.`;
}

/** What was particular to a model's fit. */
export function fittingSentences(subject: Subject<ModelDetails>): Shown["methods"] {
  const { details, result } = subject;
  const all = details.groups ?? [details];
  const shares = all.flatMap(({ shareClipped }) => shareClipped ?? []);
  const clipped = Math.max(...shares);
  const knots = (all[0]?.splines ?? []).map(
    ({ variable, knots: own }) =>
      `${subject.names.label(variable)} (knots at ${listed(own.map((knot) => formatNumber(knot)))})`,
  );
  return [
    knots.length > 0 && `Natural cubic splines were used for ${listed(knots)}.`,
    ...adjustmentSentences(subject),
    details.variance && `Standard errors were ${details.variance}.`,
    result.estimates.some(
      ({ term, pValue }) =>
        pValue !== undefined &&
        (term.startsWith("joint: ") || Object.hasOwn(subject.fields.tests ?? {}, term)),
    ) && "Sets of coefficients were tested jointly, by Wald tests.",
    shares.length > 0 &&
      `An estimated ${clipped < 0.001 ? "0.1% or less" : percent(Number(clipped.toFixed(3)))} of people had their scores clipped.`,
  ];
}
