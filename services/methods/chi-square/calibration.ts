import type { CalibrationCase } from "../calibration-case.js";

const crossing = { rows: "arm", columns: "sick" };

export const cases: CalibrationCase[] = [
  ["noisy-table", crossing, [{ isNull: "chi-square" }, { covers: "odds ratio", truth: 1 }]],
  [
    "randchidist",
    { ...crossing, trust: "curator", mechanism: "randchidist" },
    [{ isNull: "chi-square" }],
  ],
];
