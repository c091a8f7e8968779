import type { Selection } from "../../data/selection.js";
import type { Runner } from "../../estimation/models/fitted.js";
import type { Budget } from "../../privacy/budget.js";
import type { Estimate, Findings } from "../../results/result.js";
import type { StatisticKind } from "../../statistics/index.js";
import type { ColumnDetails } from "./details.js";

/** The people in each group, whatever their values. */
export interface Sizes {
  noisy: number[];
  whole: number[];
  /** Of the noise in each. */
  variance: number;
}

export interface ColumnRows {
  name: string;
  /** Each group's own. */
  rows: Estimate[];
  /** Those of all groups together, and those that compare groups. */
  across?: Estimate[];
  details?: ColumnDetails[];
}

export interface PartFindings extends Required<Pick<Findings, "people" | "warnings">> {
  columns: ColumnRows[];
  sizes?: Sizes;
}

/** Some of a table's columns, released together. */
export interface Part {
  /** Its claim on the budget. */
  weight: number;
  reads: readonly Selection[];
  statistics: readonly StatisticKind[];
  /** `sizes` gives those of the first part, unless a site has been lost since. */
  run(runner: Runner, budget: Budget, sizes: () => Sizes | undefined): Promise<PartFindings>;
}
