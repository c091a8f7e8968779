import { DISTRIBUTED, PURE, type MethodCase } from "../audit-case.js";

export const cases: MethodCase[] = [
  ["cross", { columns: ["arm", "y"] }],
  ["margins", { columns: ["grade", "ward", "y"], layout: "margins", by: "arm" }, PURE],
  [
    "medians",
    { columns: ["y"], layout: "margins", summaries: { y: "median" }, by: "arm" },
    DISTRIBUTED,
  ],
  [
    "propensity",
    { columns: ["y"], layout: "margins", by: "arm", propensity: { formula: "arm ~ x" } },
    DISTRIBUTED,
  ],
];
