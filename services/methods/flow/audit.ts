import { PURE, type MethodCase } from "../audit-case.js";

const steps = [
  { name: "first", where: "y > 0" },
  { name: "second", where: "x > 0" },
];

export const cases: MethodCase[] = [["", { steps, by: "arm" }, PURE]];
