import type { Test } from "./fields.js";

export type GwasDetails = {
  test: Test;
  /** The scale of `estimate`, for one more copy of the allele. */
  effect: "log odds ratio" | "difference in the mean";
  /** What the null model holds besides an intercept. */
  covariates: string[];
  /** Genomic inflation. A screen's survivors cannot show it. */
  inflation: number | null;
  significance: number;
  /** After screening: the variants measured in each stage. */
  stages?: number[];
  noiseShare: number;
  /** What is found four times in five, for a yes-or-no phenotype; null if nothing is. */
  detectableOddsRatio?: number | null;
  detectableWithoutNoise?: number | null;
  /** The same for a numeric one, in its standard deviations for each copy. */
  detectableEffect?: number | null;
  /** Under local trust. */
  epsilonPerRecord?: number;
  tables?: number[][];
};
