import { ARMS, CURATOR, DISTRIBUTED, PURE, type MethodCase } from "../audit-case.js";

const features = { features: "g*", group: ARMS, fdr: 0.5 };
const products = { ...features, bounds: [-3, 3] };

export const cases: MethodCase[] = [
  ["products", { ...products, scores: "products", search: "all" }, { world: "lopsided" }],
  ["p-values", { ...features, scores: "p-values", procedure: "bonferroni", alternative: "less" }],
  [
    "picks",
    { ...products, procedure: "bh", picks: 2, alternative: "greater" },
    { ...CURATOR, ...PURE, world: "lopsided" },
  ],
  ["screen", { ...products, search: "screen", picks: 2 }, DISTRIBUTED],
  ["adapt", { ...products, procedure: "adapt", picks: 3 }, CURATOR],
];
