import type { ClampDetails } from "../../estimation/means/report.js";
import type { ModelDetails } from "../../estimation/models/details.js";
import type { PacEstimator } from "./pac/fields.js";

export type PmwDetails = {
  estimator: "pmw";
  arms: (ClampDetails & { group?: string | undefined; arm: string; mean?: number })[];
};

export type PacDetails = {
  estimator: PacEstimator;
  sanitisations: number;
  partitions: number;
  /** Where the partitions' differences were censored, for each group and sanitisation. */
  cuts: { group?: string; low: number; high: number }[];
};

/** With `weights`, `propensity` or `subgroups`. */
export type AdjustedDetails = { estimator: "linear model" } & ModelDetails;

export type MeanDifferenceDetails = PmwDetails | PacDetails | AdjustedDetails;
