import type { CalibrationCase } from "../calibration-case.js";
import { TERM } from "./report.js";

const claims = [{ covers: TERM, truth: 1 }];

export const cases: CalibrationCase[] = [
  ["binomial", { formula: "sick ~ x", family: "binomial" }, claims],
  ["poisson", { formula: "visits ~ x", family: "poisson" }, claims],
];
