// How each method worked, in sentences for a paper. A study's fields only supply names: whatever
// is claimed of the method is read from the result, which is all that a report may have.
import { after } from "./papers.js";
import type { Fields, Part } from "./source.js";

type Technique = (part: Part) => string;

/** A word for each of a method's variants. One from a later version keeps its own name. */
const wordFor = (variant: unknown, words: Record<string, string>): string =>
  new Map(Object.entries(words)).get(String(variant)) ?? String(variant);

const outcome = ({ column = "the outcome" }: Fields): string => String(column);
const formulaOf = ({ formula }: Fields): string => (formula ? ` (${String(formula)})` : "");

function arms({ group }: Fields): string {
  const { column, treated, control } = (group ?? {}) as Fields;
  if (treated === undefined || control === undefined) return "the two groups";
  return `the groups ${String(treated)} and ${String(control)} of ${String(column)}`;
}

function clamping({ bounds, contamination, clip }: Fields): string {
  if ((contamination ?? clip) !== undefined)
    return `winsorized at privately estimated quantiles ${after("Ramsay and Spicker")}`;
  if (Array.isArray(bounds)) return `clamped to the public bounds ${bounds.join(" and ")}`;
  return "clamped to limit any one person's influence";
}

const FAMILIES = {
  gaussian: "linear",
  binomial: "logistic",
  poisson: "Poisson",
  gamma: "log-link gamma",
};

const meanDifference: Technique = ({ fields, result: { details } }) =>
  `The mean of ${outcome(fields)} was compared between ${arms(fields)} ` +
  (details.estimator === "pmw"
    ? `by Welch's test, with values ${clamping(fields)} and the noise added to each group's variance.`
    : "by cutting each site's people into random partitions, and combining the partitions' " +
      `differences with the ${String(details.estimator ?? fields.estimator ?? "censored")} estimator ` +
      `${after("Liu, Zhou, Li, Honaker and Shen")}.`);

const chiSquare: Technique = ({ fields: { rows, columns }, result: { details } }) =>
  `The independence of ${rows ? `${String(rows)} and ${String(columns)}` : "rows and columns"} was tested ` +
  (details.mechanism === "randchidist"
    ? `by a χ² statistic with noise added, against a null distribution that includes the noise ${after("Sei and Ohsuga")}.`
    : `on a table of noisy counts, by a χ² test that allows for the noise ${after("Kifer and Rogers")}.`);

const table: Technique = ({ result: { details } }) =>
  (details.layout === "margins"
    ? "Each characteristic was summarised on its own, by noisy counts or by a clamped mean. "
    : "People were counted in each cell of a table, with noise on every count. ") +
  "A count's interval reflects the noise alone; a share's is Wilson's, widened for the noise.";

const varianceOf = (kind: string): string =>
  kind.startsWith("model")
    ? "from the model"
    : "by the sandwich formula, with each person as a cluster";

const regression: Technique = ({ fields, result: { details } }) =>
  `A ${details.family ? wordFor(details.family, FAMILIES) : "generalised linear"} regression${formulaOf(fields)} ` +
  "was fitted to all sites' people together, by Newton steps on noisy sums of bounded scores " +
  `${after("Avella-Medina, Bradshaw and Loh")}.` +
  (details.variance ? ` Variances were estimated ${varianceOf(String(details.variance))}.` : "");

const subsample: Technique = ({ fields, result: { details } }) =>
  `A ${fields.formula ? `${wordFor(fields.family ?? "gaussian", FAMILIES)} ` : ""}regression model${formulaOf(fields)} ` +
  `was fitted in each of ${count(details.partitions)} random partitions of the people, and each ` +
  `coefficient was estimated by a noisy winsorized mean over them ${after("Ramsay and Spicker")}. ` +
  "Standard errors combine the spread between partitions with the noise.";

const survival: Technique = ({ result: { details, estimates } }) =>
  "Kaplan–Meier curves and restricted mean survival were estimated from a noisy life table on " +
  "grouped times, with the noise added to Greenwood's variance." +
  (estimates.some(({ term }) => term === "log-rank")
    ? " Groups were compared by the log-rank test."
    : "") +
  (details.model
    ? " Hazard ratios came from a piecewise-exponential proportional hazards model, fitted by " +
      `Newton steps on noisy sums of bounded scores ${after("Avella-Medina, Bradshaw and Loh")}.`
    : "");

const bayesFactor: Technique = ({ result: { details } }) =>
  `Evidence against the null hypothesis${details.null ? ` (${String(details.null)})` : ""} was weighed ` +
  `by a noisy sum of truncated log Bayes factors from ${count(details.partitions)} random partitions ` +
  `of the people ${after("Chakraborty and Datta")}, under a non-local prior` +
  `${details.effectSize ? ` with its mode at an effect size of ${String(details.effectSize)}` : ""}. ` +
  "The Bayes factor reported is that of the released sum, noise included.";

const posteriorInterval: Technique = ({ result: { details } }) =>
  `The ${String(details.parameter ?? "parameter")} was estimated by its posterior median and central credible interval, ` +
  (String(details.posterior).startsWith("private histogram")
    ? `read from a noisy histogram of the posterior ${after("Zhou and Liu")}.`
    : "given noisy sufficient statistics, with the noise as part of the model.");

const PROCEDURES = {
  bh: "Benjamini and Hochberg's procedure, at a false discovery rate",
  bonferroni: "Bonferroni's correction, at a family-wise error rate",
  adapt: `the AdaPT procedure ${after("Xia and Cai")}, at a false discovery rate`,
};

const discoveries: Technique = ({ fields, result: { details } }) =>
  `Each of ${count(details.features)} features was compared between ${arms(fields)} within sites, by ` +
  `${details.scores === "products" ? "a difference of clamped means" : "rank-sum tests in random partitions"}, ` +
  "with p-values that allow for the noise. " +
  (Number(details.released) < Number(details.features)
    ? `Only ${count(details.released)} scores were released, picked by the exponential mechanism ${after("Dwork, Su and Zhang")}. `
    : "") +
  `Discoveries were made by ${wordFor(details.procedure, PROCEDURES)} of ${String(details.fdr)}. ` +
  "Their estimates tend to overstate the effects, since they were selected for being large.";

const GENETIC_TESTS = {
  allelic: "the allelic test",
  genotypic: "the genotypic test with two degrees of freedom",
  trend: "the Cochran–Armitage trend test",
  tdt: "the transmission disequilibrium test",
  eigenstrat: "the trend test, adjusted for ancestry by public principal-component loadings",
};

const gwas: Technique = ({ fields, result: { details, estimates, privacy } }) =>
  `Association was tested at ${count(estimates.filter(({ pValue }) => pValue !== undefined).length)} ` +
  `of ${count(estimates.length)} listed variants by ${wordFor(details.test, GENETIC_TESTS)}` +
  `${fields.stratify ? ", stratified by site" : ""}, ` +
  (privacy.trust === "local"
    ? `on counts recovered from randomized records ${after("Yamamoto and Shibuya")}. `
    : "on noisy totals. ") +
  "The noise was added to each score's null variance.";

export const count = (value: unknown): string =>
  typeof value === "number" ? value.toLocaleString("en") : "several";

export const TECHNIQUES = new Map<string, Technique>(
  Object.entries<Technique>({
    count: () =>
      "People were counted, with noise on each count. The interval is for the number held, so it reflects the noise alone.",
    mean: ({ fields }) =>
      `The mean of ${outcome(fields)} was estimated from a noisy count, sum and sum of squares, with values ${clamping(fields)}.`,
    quantiles: ({ fields }) =>
      `Quantiles of ${outcome(fields)} were read from a noisy histogram, refined in earlier rounds, with intervals from inverting a binomial test that allows for the noise.`,
    "mean-difference": meanDifference,
    "chi-square": chiSquare,
    "bayes-factor": bayesFactor,
    "posterior-interval": posteriorInterval,
    ...{ table, regression, subsample, survival, discoveries, gwas },
  }),
);
