import type { Factor } from "../../data/selection.js";
import { quoted } from "../../base/errors.js";
import type { Estimate, Findings } from "../../results/result.js";
import { heterogeneity } from "../heterogeneity.js";
import { errorLaw } from "../measured.js";
import { wald } from "../wald.js";
import type { Doubt, Fit } from "./solve.js";

/** A row of a result: a coefficient, or a weighted sum of several. */
export interface Contrast {
  term: string;
  weights: number[];
}

const REASONS: Record<Doubt, string> = {
  "no information":
    "what the data say about it cannot be told from the noise. The cause may be too few people " +
    "for this budget, an empty or rare level, collinear terms, or separation (a group in which " +
    "all have the same outcome). Drop or merge terms, or spend more",
  "no convergence":
    "the model did not converge. The usual cause is separation: a term that predicts the outcome " +
    "perfectly, or nearly so",
};
/** More than this share of people with clipped scores earns a warning. */
const MANY_CLIPPED = 0.01;

/** The coefficients from `first` on, of a model with `first` + `names.length` of them. */
export function coefficientsAsContrasts(names: string[], first = 0): Contrast[] {
  return names.map((term, at) => ({
    term,
    weights: Array.from({ length: first + names.length }, (_, k) => Number(k === first + at)),
  }));
}

export interface Reporting {
  coefficients: Contrast[];
  /** Further rows, which the covariance leaves out. */
  contrasts: Contrast[];
  by: Factor | undefined;
  level: number;
  /** Whether each row also holds its exponentiated values. */
  ratios: boolean;
}

/** One fit, or one for each group of `by`. Between sites, each row is tested for a difference. */
export function reportFits(
  fits: Fit[],
  reporting: Reporting,
): Required<Omit<Findings, "people" | "forOthers">> {
  const { coefficients, by } = reporting;
  const rows = [...coefficients, ...reporting.contrasts];
  const reports = fits.map((fit) => reportFit(fit, rows, reporting));
  const details = fits.map((fit) => describeFit(fit, coefficients));
  if (!by) return { ...reports[0]!, details: details[0]! };
  const estimates = reports.flatMap((report, at) =>
    report.estimates.map((row) => ({ ...row, group: by.levels[at] })),
  );
  const tests = by.of === "site" ? rows.flatMap((row) => differenceTest(fits, row)) : [];
  return {
    estimates: [...estimates, ...tests],
    warnings: reports.flatMap((report, at) =>
      report.warnings.map((warning) => `In ${quoted(by.levels[at]!)}: ${warning}`),
    ),
    details: { groups: details.map((group, at) => ({ group: by.levels[at], ...group })) },
  };
}

function differenceTest(fits: Fit[], { term, weights }: Contrast): Estimate[] {
  const sites = fits.flatMap((fit) => {
    const measured = fit.contrast(weights);
    if (typeof measured === "string") return [];
    const law = errorLaw(measured);
    return [{ estimate: measured.estimate, stdError: law.stdDev, law }];
  });
  return heterogeneity(sites, `heterogeneity: ${term}`);
}

function reportFit(
  fit: Fit,
  contrasts: Contrast[],
  { level, ratios }: Reporting,
): { estimates: Estimate[]; warnings: string[] } {
  const results = contrasts.map(({ weights }) => fit.contrast(weights));
  const termsWhere = (test: (at: number) => boolean): string =>
    contrasts.flatMap(({ term }, at) => (test(at) ? [term] : [])).join(", ");
  const warnings = Object.entries(REASONS).flatMap(([doubt, reason]) => {
    const terms = termsWhere((at) => results[at] === doubt);
    return terms ? [`No estimate is given for ${terms}: ${reason}.`] : [];
  });
  const rough = termsWhere(
    (at) =>
      typeof results[at] === "object" &&
      contrasts[at]!.weights.some((weight, k) => weight !== 0 && fit.isRough[k]),
  );
  if (rough) {
    warnings.push(
      `The intervals for ${rough} are rough: so few people or events inform them that the noise ` +
        "could hide a much larger effect, or separation.",
    );
  }
  const estimates = results.map((result, at): Estimate => {
    const { term } = contrasts[at]!;
    if (typeof result === "string") return { term };
    const row: Estimate = { term, ...wald(result, level) };
    return ratios ? withRatios(row) : row;
  });
  return { estimates, warnings: [...warnings, ...clipWarnings(fit)] };
}

function withRatios(row: Estimate): Estimate {
  const [ratio, ratioLow, ratioHigh] = [row.estimate!, row.low!, row.high!].map(Math.exp);
  return Number.isFinite(ratioHigh) ? { ...row, ratio, ratioLow, ratioHigh } : row;
}

function clipWarnings({ scores: { clipped, people } }: Fit): string[] {
  if (clipped.value <= Math.max(MANY_CLIPPED * people, clipped.noise.radius(0.999))) return [];
  return [
    `About ${Math.round(clipped.value)} people have residuals so large that they were clipped, ` +
      "which may bias the estimates. Transform the outcome, or choose another family.",
  ];
}

function describeFit(fit: Fit, coefficients: Contrast[]): Record<string, unknown> {
  const { people, weight, clipped } = fit.scores;
  const share = (count: number): number => Math.min(1, Math.max(0, count / Math.max(1, people)));
  const places = coefficients.map(({ weights }) =>
    typeof fit.contrast(weights) === "string" ? undefined : weights.indexOf(1),
  );
  return {
    covariance: places.map((row) =>
      places.map((column) =>
        row === undefined || column === undefined ? null : fit.covariance.get(row, column),
      ),
    ),
    meanWeight: share(weight.value),
    shareClipped: share(clipped.value),
  };
}
