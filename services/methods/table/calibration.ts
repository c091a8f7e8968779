import type { CalibrationCase } from "../calibration-case.js";

export const cases: CalibrationCase[] = [
  ["", { columns: "arm" }, [{ covers: "arm = 0", truth: (people) => people / 2 }]],
  [
    "baseline",
    {
      layout: "margins",
      by: "arm",
      columns: ["y", "cost", "smoker"],
      summaries: { cost: "median" },
    },
    [
      { covers: "mean of y", truth: 0 },
      { covers: "median of cost", truth: 1 },
      { covers: "standardised difference: y", truth: 0 },
      { covers: "standardised difference: smoker = 1", truth: 0 },
    ],
  ],
];
