import { DISTRIBUTED, PURE, type MethodCase } from "../audit-case.js";

export const cases: MethodCase[] = [
  ["", {}, PURE],
  ["by", { by: "arm" }, DISTRIBUTED],
];
