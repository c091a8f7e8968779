import { DISTRIBUTED, PURE, type MethodCase } from "../audit-case.js";

const logistic = { formula: "died ~ x", family: "binomial" };

export const cases: MethodCase[] = [
  ["gaussian", { formula: "y ~ x", family: "gaussian" }],
  ["binomial", logistic, PURE],
  ["poisson", { formula: "visits ~ x", family: "poisson" }],
  ["gamma", { formula: "cost ~ x", family: "gamma" }],
  ["model", { ...logistic, variance: "model", by: "arm", maxRows: 1 }, DISTRIBUTED],
  ["sandwich", { ...logistic, variance: "sandwich", by: "arm", maxRows: 1 }, DISTRIBUTED],
];
