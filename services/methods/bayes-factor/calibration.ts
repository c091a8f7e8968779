import type { CalibrationCase } from "../calibration-case.js";

export const cases: CalibrationCase[] = [
  ["", { test: "t", column: "y" }, [{ isNull: "bayes factor" }]],
];
