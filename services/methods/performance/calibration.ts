import { EFFECT, type CalibrationCase } from "../calibration-case.js";

/** The true risk of `sick`. Its area and Brier score are integrals over the normal `x`. */
const risk = `1 / (1 + exp(1 - ${EFFECT} * x))`;
const claims = [
  { covers: "auc", truth: 0.63502 },
  { covers: "brier", truth: 0.19194 },
  { covers: "calibration slope", truth: 1 },
];

export const cases: CalibrationCase[] = [["", { outcome: "sick", risk }, claims]];
