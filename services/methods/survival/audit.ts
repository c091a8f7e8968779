import { DISTRIBUTED, IMPUTED, PURE, WEIGHTS, type MethodCase } from "../audit-case.js";

const followUp = { time: "days", event: "died", times: [50] };
const hazards = { ...followUp, group: "arm" };

const variants = {
  "entry-and-strata": {
    ...hazards,
    derive: { start: "days / 2" },
    entry: "start",
    strata: "grade",
    ...WEIGHTS,
  },
  "competing-and-splits": { ...hazards, competing: "visits > 4", splits: [50] },
  propensity: { ...hazards, propensity: { formula: "arm ~ x" } },
  imputed: { ...hazards, covariates: ["patchy"], ...IMPUTED },
};

export const cases: MethodCase[] = [
  ["curve", followUp, { ...DISTRIBUTED, ...PURE }],
  ["hazards", { ...hazards, missing: "drop" }],
  ...Object.entries(variants).map(([name, fields]): MethodCase => [name, fields, DISTRIBUTED]),
];
