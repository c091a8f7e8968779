import { EFFECT, type CalibrationCase } from "../calibration-case.js";

export const cases: CalibrationCase[] = [
  ["", { formula: "y ~ x" }, [{ covers: "x", truth: EFFECT }]],
];
