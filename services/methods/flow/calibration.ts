import type { CalibrationCase } from "../calibration-case.js";

export const cases: CalibrationCase[] = [
  [
    "",
    { steps: [{ name: "treated", where: "arm == 1" }] },
    [{ covers: "treated", truth: (people) => people / 2 }],
  ],
];
