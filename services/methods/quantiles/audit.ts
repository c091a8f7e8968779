import { PURE, type MethodCase } from "../audit-case.js";

export const cases: MethodCase[] = [["", { column: "y" }, PURE]];
