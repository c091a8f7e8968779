import { STAYS, VISITS, type CalibrationCase } from "../calibration-case.js";

const { usual, rare, share } = STAYS;

export const cases: CalibrationCase[] = [
  ["normal", { column: "y" }, [{ covers: "y", truth: 0 }]],
  ["log-normal", { column: "cost" }, [{ covers: "cost", truth: Math.exp(0.5) }]],
  ["counts", { column: "visits" }, [{ covers: "visits", truth: VISITS }]],
  [
    "mostly-zero",
    { column: "stays" },
    [{ covers: "stays", truth: (1 - share) * usual + share * rare }],
  ],
];
