import { ARMS, BOUNDED, DISTRIBUTED, WEIGHTS, type MethodCase } from "../audit-case.js";

export const cases: MethodCase[] = [
  ["pmw", { column: "y", group: ARMS }],
  ...["2S", "4S", "4SDD", "6S", "6SDD", "winsorized", "trimmed"].map((estimator): MethodCase => [
    estimator,
    { ...BOUNDED, group: ARMS, estimator, partitions: 20 },
    { pure: estimator === "6SDD" },
  ]),
  [
    "sanitisations",
    { column: "y", group: ARMS, estimator: "4S", sanitisations: 2 },
    { ...DISTRIBUTED, world: "twins" },
  ],
  ["weights", { column: "y", group: ARMS, ...WEIGHTS }, DISTRIBUTED],
];
