import { SMOKERS, VISITS, type CalibrationCase } from "../calibration-case.js";

export const cases: CalibrationCase[] = [
  [
    "proportion",
    { column: "smoker", parameter: "proportion" },
    [{ covers: "smoker", truth: SMOKERS }],
  ],
  ["rate", { column: "visits", parameter: "rate" }, [{ covers: "visits", truth: VISITS }]],
];
