import type { Selection } from "../../data/selection.js";
import type { Budget } from "../../privacy/budget.js";
import type { StatisticKind } from "../../statistics/index.js";
import type { Federation } from "../../estimation/federation.js";
import type { Estimate, Findings } from "../../results/result.js";

export interface PartFindings extends Required<Pick<Findings, "people" | "warnings">> {
  /** Each column's rows, by its name. */
  rows: Map<string, Estimate[]>;
  details?: Record<string, unknown>[];
}

/** Some of a table's columns, released together. */
export interface Part {
  /** Its claim on the budget. */
  weight: number;
  reads: readonly Selection[];
  statistics: readonly StatisticKind[];
  run(federation: Federation, budget: Budget): Promise<PartFindings>;
}
