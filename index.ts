export { BadInput, Refused, StudyFailed } from "./services/errors.js";
export type { ColumnArrays } from "./services/data/arrays.js";
export type { Dictionary } from "./services/data/dictionary.js";
export type { Estimate, Result } from "./services/methods/result.js";
export { analyse, type AnalyseOptions } from "./services/simulation/analyse.js";
export { plinkTable } from "./services/present/plink.js";
