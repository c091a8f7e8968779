import { PURE, type MethodCase } from "../audit-case.js";

export const cases: MethodCase[] = [["", { outcome: "died", risk: "1 / (1 + exp(-x))" }, PURE]];
