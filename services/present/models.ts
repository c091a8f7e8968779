// What the presenters of regression and survival models share.
import type { Estimate } from "../results/result.js";
import { effects } from "./effects.js";
import { formatIntervals, scaled } from "./numbers.js";
import type { Exhibit, Subject } from "./presenter.js";
import { joined } from "./words.js";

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

/** A model's table and forest plot. The intercept is on another scale, so it goes in a note. */
export function coefficients(
  subject: Subject,
  rows: Estimate[],
  { measure, isRatio }: Scale,
  outcome: string,
): Exhibit[] {
  const { groupOf } = subject;
  const terms = rows.map(({ term }) => term);
  const slopes = rows.filter(({ term }) => term !== INTERCEPT);
  const intercepts = slopes.length > 0 ? rows.filter(({ term }) => term === INTERCEPT) : [];
  const texts = formatIntervals(intercepts);
  const label = ({ term }: Estimate): string => subject.labelOf(term, terms);
  const [only, another] = new Set(slopes.map(label));
  const values = intercepts.map((row, at) => joined([groupOf(row), texts[at]], ", "));
  return effects(subject, {
    ...{ measure, isRatio, label, reference: 0, section: groupOf },
    title: `${measure.replace(/^(.*?)( of .*)?$/, "$1s$2")} for ${outcome}`,
    rows: slopes.length > 0 ? slopes : rows,
    axis: joined([`${measure} for ${outcome}`, another === undefined && only], ", "),
    value: isRatio ? (row) => scaled(row, Math.exp) : undefined,
    notes: [
      slopes.some((row) => !label(row).includes(":")) && "A number's effect is for one unit more.",
      values.length > 0 && `Intercept${isRatio ? ", on the log scale" : ""}: ${values.join("; ")}.`,
    ],
  });
}
