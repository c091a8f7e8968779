import { ARMS, FDR, SIGNALS, type CalibrationCase } from "../calibration-case.js";

const fields = { features: "g*", group: ARMS, fdr: FDR };
const claims = [{ isFalse: (term: string): boolean => Number(term.slice(1)) >= SIGNALS }];

export const cases: CalibrationCase[] = [
  ["bh", { ...fields, bounds: [-3, 3] }, claims, "assays"],
  ["adapt", { ...fields, procedure: "adapt" }, claims, "assays"],
];
