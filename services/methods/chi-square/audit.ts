import { CURATOR, PURE, DISTRIBUTED, type CaseOptions, type MethodCase } from "../audit-case.js";

const outcome: CaseOptions = { ...CURATOR, ...PURE, world: "changedOutcome" };

export const cases: MethodCase[] = [
  ["noisy-table", { rows: "arm", columns: "grade", mechanism: "noisy-table" }],
  ["randchidist", { rows: "arm", columns: "died == 1", mechanism: "randchidist" }, outcome],
  ["randchidist-3", { rows: "arm", columns: "grade", mechanism: "randchidist" }, outcome],
  ["subgroups", { rows: "arm", columns: "died == 1", subgroups: ["grade"] }, DISTRIBUTED],
];
