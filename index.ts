export { BadInput, Refused, StudyFailed } from "./services/base/errors.js";
export type { ColumnArrays } from "./services/data/arrays.js";
export type { Dictionary } from "./services/data/dictionary.js";
export type { Estimate, Result } from "./services/results/result.js";
export { analyse, type AnalyseOptions } from "./services/simulation/analyse.js";
export { csvTable } from "./services/present/csv.js";
export { plinkTable, ssfTable } from "./services/present/plink.js";
export {
  Client,
  resultOf,
  type ClientOptions,
  type WaitOptions,
} from "./clients/typescript/client.js";
export { signer } from "./clients/typescript/signer.js";
export type {
  BudgetLine,
  DatasetView,
  SiteView,
  StudyEvent,
  StudySummary,
  StudyView,
} from "./services/api/schemas.js";
export { verifyReceipt, type Verified } from "./services/protocol/receipt/verify.js";
export { fetchTrusting } from "./services/protocol/transport/https.js";
export { planStudy, type Plan, type PlanRequest } from "./services/planning/index.js";
export * from "./services/methods/discoveries/library.js";
