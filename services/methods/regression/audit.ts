import { DISTRIBUTED, IMPUTED, PURE, WEIGHTS, type MethodCase } from "../audit-case.js";

const logistic = { formula: "died ~ x", family: "binomial" };
const treated = { formula: "died ~ arm + x", family: "binomial" };

const variants = {
  poisson: { formula: "visits ~ x", family: "poisson", ...WEIGHTS },
  gamma: { formula: "cost ~ x", family: "gamma", variance: "sandwich", by: "arm", maxRows: 1 },
  "negative-binomial": {
    formula: "visits ~ x",
    family: "negative-binomial",
    variance: "model",
    maxRows: 1,
  },
  ordinal: { formula: "grade ~ x", family: "ordinal" },
  spline: { formula: "y ~ ns(x, 2)" },
  "random-intercept": { formula: "y ~ x + (1 | site)" },
  clustered: { formula: "y ~ x", variance: "site" },
  standardised: { ...treated, standardise: "arm" },
  subgroups: { formula: "y ~ arm", subgroups: ["grade"] },
  propensity: { formula: "y ~ arm", propensity: { formula: "arm ~ x", estimand: "overlap" } },
  imputed: { ...logistic, formula: "died ~ arm + patchy", ...IMPUTED },
};

export const cases: MethodCase[] = [
  ["gaussian", { formula: "y ~ x", family: "gaussian", missing: "drop" }],
  ["binomial", logistic, { ...DISTRIBUTED, ...PURE }],
  ...Object.entries(variants).map(([name, fields]): MethodCase => [name, fields, DISTRIBUTED]),
];
