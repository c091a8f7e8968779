import { VARIANTS as variants, type CaseOptions, type MethodCase } from "../audit-case.js";

const loadings = { variants, frequencies: "0.4 0.4", weights: ["1 1", "1 -0.5"] };
const scored: CaseOptions = { trusts: ["distributed"], world: "unrelated" };
const local: CaseOptions = { trusts: ["local"], world: "changedRecord" };

export const cases: MethodCase[] = [
  ...["allelic", "genotypic", "trend", "eigenstrat"].flatMap((test): MethodCase[] => {
    const fields = { test, variants, ...(test === "eigenstrat" && { loadings }) };
    return [
      [test, fields, { world: "unrelated", pure: test === "eigenstrat" }],
      [test, fields, local],
    ];
  }),
  ["score", { test: "score", variants, search: "all" }, { world: "unrelated" }],
  ["score/stratified", { variants, stratify: "site", search: "screen" }, scored],
  ["score/adjusted", { variants, phenotype: "y", covariates: ["x"] }, scored],
  ["stratified", { test: "trend", variants, stratify: "site" }, { world: "unrelated" }],
  [
    "margins",
    { test: "trend", variants, margins: { row: 0.5, column: 0.5 }, reconstruction: "em" },
    local,
  ],
  ["tdt", { test: "tdt", variants, maxTrios: 2 }, { world: "families" }],
  ["tdt", { test: "tdt", variants, reconstruction: "inverse" }, { ...local, world: "changedTrio" }],
];
