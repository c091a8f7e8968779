import { EFFECT, type CalibrationCase } from "../calibration-case.js";

const claims = [{ covers: "x", truth: EFFECT }, { isNull: "arm" }];

export const cases: CalibrationCase[] = [
  ["gaussian", { formula: "y ~ arm + x" }, claims],
  ["binomial", { formula: "sick ~ arm + x", family: "binomial" }, claims],
];
