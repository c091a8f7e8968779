// An analysis of every method, on people whose columns and categories have long, nearly equal names.
import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";
import { scanResult } from "../support/scans.js";

export const MARKUP = '</svg></pre><img src=x onerror="alert(1)"> & more';
const STEM = "Discharged to a community rehabilitation team within the first week, with";
export const ARMS = [`${STEM} visits`, `${STEM} calls`];
export const AGE = "age_in_completed_years_on_the_day_of_randomisation_WWWWWWWWWW";

const SITES = ["north", "south", "west"].map(
  (name) => `university-teaching-hospital-of-the-${name}`,
);
const group = { column: "arm", treated: ARMS[1], control: ARMS[0] };
const followed = { method: "survival", time: "days", event: "died", group: "arm" };

const ANALYSES = {
  [MARKUP]: { method: "count", by: "ward" },
  mean: { method: "mean", column: AGE, by: "arm", bounds: [0, 120], where: `${AGE} > 40` },
  quantiles: { method: "quantiles", column: AGE, by: "arm" },
  difference: { method: "mean-difference", column: AGE, group, by: "ward" },
  censored: { method: "mean-difference", column: AGE, group, estimator: "2S" },
  baseline: { method: "table", columns: ["died", AGE, "ward"], layout: "margins", by: "arm" },
  medians: {
    method: "table",
    columns: [AGE, "arm"],
    layout: "margins",
    by: "ward",
    summaries: { [AGE]: "median" },
  },
  flow: {
    method: "flow",
    by: "arm",
    steps: [
      { name: `${MARKUP}, and over forty`, where: `${AGE} > 40` },
      { name: "Followed for a week", where: "days >= 7" },
    ],
  },
  benefit: { method: "posterior-interval", column: "died", parameter: "proportion", group },
  histogram: { method: "table", columns: ["arm", AGE], breaks: { [AGE]: [50, 55, 60, 65.25] } },
  "one column": { method: "table", columns: "ward" },
  crossed: { method: "table", columns: ["arm", "ward"] },
  "chi-square": { method: "chi-square", rows: "arm", columns: "died" },
  "wide chi-square": { method: "chi-square", rows: "ward", columns: "arm" },
  logistic: { method: "regression", formula: `died ~ arm * ward + ${AGE}`, family: "binomial" },
  adjusted: {
    ...{ method: "regression", formula: `died ~ arm + ns(${AGE}, 3)`, family: "binomial" },
    ...{ subgroups: ["ward"], standardise: "arm" },
  },
  weighted: {
    method: "regression",
    formula: "g1 ~ arm",
    propensity: { formula: `arm ~ ${AGE} + ward` },
  },
  imputed: { method: "regression", formula: "g1 ~ arm + patchy", missing: "impute" },
  ordinal: { method: "regression", formula: "ward ~ arm", family: "ordinal" },
  competing: {
    ...followed,
    times: [100],
    competing: "died == 0 and g0 > 1",
    strata: "ward",
    splits: [100],
  },
  performance: { method: "performance", outcome: "died", risk: `1 / (1 + exp(2 - 0.03 * ${AGE}))` },
  "risks in subgroups": { method: "chi-square", rows: "arm", columns: "died", subgroups: ["ward"] },
  "weighted difference": {
    method: "mean-difference",
    column: "g1",
    group,
    subgroups: ["ward"],
    propensity: { formula: `arm ~ ${AGE}` },
  },
  mixed: { method: "regression", formula: "g1 ~ arm + (1 | site)" },
  hospitals: { method: "site-comparison", formula: `died ~ ${AGE}` },
  subsample: { method: "subsample", formula: `${AGE} ~ arm` },
  survival: { ...followed, times: [30, 100], by: "ward" },
  "curves alone": { ...followed, group: undefined },
  bayes: { method: "bayes-factor", test: "t", column: AGE, group, partitions: 10, truncation: 2 },
  posterior: {
    ...{ method: "posterior-interval", column: "died", parameter: "proportion" },
    ...{ probabilities: [0.1], version: "+m" },
  },
  discoveries: { method: "discoveries", features: "g*", group, bounds: [-3, 3] },
};

export const STUDY = {
  name: MARKUP,
  levels: { arm: ARMS, died: [0, 1], ward: ["north", MARKUP, "東病棟の回復期"] },
  analyses: Object.entries(ANALYSES).map(([name, fields]) => ({ name, ...fields })),
  privacy: { epsilon: 60 },
};

export function peopleOf(count, site) {
  const random = publicRandom(site);
  const column = (value) => Array.from({ length: count }, (_, at) => value(at));
  return {
    arm: column((at) => ARMS[at % 2]),
    ward: column((at) => STUDY.levels.ward[at % 3]),
    [AGE]: column(() => 60 + 10 * random.normal()),
    days: column(() => Math.ceil(-200 * Math.log(random.uniform()))),
    patchy: column((at) => (at % 7 ? random.normal() : null)),
    died: column(() => +(random.uniform() < 0.4)),
    ...Object.fromEntries(
      [0, 1, 2, 3].map((k) => [`g${k}`, column((at) => random.normal() + (at % 2) * (k % 2))]),
    ),
  };
}

/** The study's result. `gwas` needs genotypes, so a made-up scan is added. */
export async function resultOn(count) {
  const sites = SITES.map((site) => peopleOf(count / SITES.length, site));
  const result = await analyse(STUDY, sites, { names: SITES, seed: 1, masks: false });
  const scan = scanResult(300);
  for (const row of scan.estimates) row.term = `chr1_${"ACGT".repeat(12)}_${row.term}`;
  return { ...result, analyses: [...result.analyses, { name: "scan", ...scan }] };
}
