import { ARMS, BOUNDED, DISTRIBUTED, PURE, type MethodCase } from "../audit-case.js";

const tuned = { mechanism: "partitions", partitions: 8, truncation: 1, effectSize: 1 };

export const cases: MethodCase[] = [
  ["z", { test: "z", column: "y", ...tuned }, PURE],
  ["t", { test: "t", column: "y", group: ARMS, ...tuned }, { world: "twins" }],
  ["chi-square", { test: "chi-square", rows: "arm", columns: "ward", ...tuned }],
  ["f", { test: "f", formula: "y ~ x", ...tuned }],
  ["sums/t", { test: "t", ...BOUNDED, group: ARMS, mechanism: "sums", effectSize: 1 }],
  [
    "sums/chi-square",
    { test: "chi-square", rows: "arm", columns: "ward", effectSize: 1 },
    DISTRIBUTED,
  ],
  ["sums/f", { test: "f", formula: "y ~ x", effectSize: 1 }, DISTRIBUTED],
];
