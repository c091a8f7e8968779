import { DISTRIBUTED, PURE, type MethodCase } from "../audit-case.js";

const linear = { idle: ["fit-checks.separated"] };

export const cases: MethodCase[] = [
  ["gaussian", { formula: "y ~ x", family: "gaussian", partitions: 16 }, linear],
  ["bounds", { formula: "y ~ 1", bounds: { "(Intercept)": [-1, 1] } }, { ...PURE, ...linear }],
  [
    "binomial",
    { formula: "died ~ x", family: "binomial", partitions: 16 },
    { idle: ["fit-checks.longTailed"] },
  ],
  ["poisson", { formula: "visits ~ 1", family: "poisson", partitions: 16 }],
  ["mixed", { formula: "y ~ (1 | id)", partitions: 20 }, { ...DISTRIBUTED, ...linear }],
];
