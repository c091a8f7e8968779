import { ARMS, BOUNDED, DISTRIBUTED, PURE, type MethodCase } from "../audit-case.js";

export const cases: MethodCase[] = [
  ["proportion", { parameter: "proportion", column: "died" }, PURE],
  ["rate", { parameter: "rate", column: "visits", bounds: [0, 10] }],
  ["mean", { parameter: "mean", column: "y" }],
  ["variance", { parameter: "variance", ...BOUNDED }],
  ["slope", { parameter: "slope", ...BOUNDED, predictor: "x", predictorBounds: [-3, 3] }],
  ["proportions", { parameter: "proportion", column: "died", group: ARMS, benefit: "lower" }],
  ["means", { parameter: "mean", ...BOUNDED, group: ARMS, benefit: "higher" }, DISTRIBUTED],
  ...["+m", "+m*", "-m", "-m*"].map((version): MethodCase => [
    version,
    { parameter: "mean", ...BOUNDED, version },
  ]),
];
