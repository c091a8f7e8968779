import type { CalibrationCase } from "../calibration-case.js";

const claims = [{ isNull: undefined }];

export const cases: CalibrationCase[] = [
  ["trend", { test: "trend", stratify: "site" }, claims, "unrelated"],
  ["tdt", { test: "tdt" }, claims, "trios"],
  ["local", { test: "allelic", stratify: "site", trust: "local" }, claims, "unrelated"],
];
