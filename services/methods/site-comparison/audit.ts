import { DISTRIBUTED, PURE, type MethodCase } from "../audit-case.js";

export const cases: MethodCase[] = [
  ["binomial", { formula: "died ~ x", family: "binomial" }],
  ["poisson", { formula: "visits ~ x", family: "poisson" }, { ...DISTRIBUTED, ...PURE }],
];
