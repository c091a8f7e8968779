import { ARMS, type CalibrationCase } from "../calibration-case.js";

export const cases: CalibrationCase[] = [
  [
    "pmw",
    { column: "cost", group: ARMS },
    [{ isNull: "1 - 0" }, { covers: "mean: 1", truth: Math.exp(0.5) }],
  ],
  ["4S", { column: "y", group: ARMS, estimator: "4S" }, [{ covers: "1 - 0", truth: 0 }]],
];
