import type { CalibrationCase } from "../calibration-case.js";

export const cases: CalibrationCase[] = [
  ["", { column: "cost", probabilities: [0.5] }, [{ covers: "50%", truth: 1 }]],
];
