import type { CalibrationCase } from "../calibration-case.js";

export const cases: CalibrationCase[] = [
  ["", {}, [{ covers: "people", truth: (people) => people }]],
];
