import type { Fields, Procedure } from "./fields.js";

export type DiscoveriesDetails = {
  procedure: Procedure;
  fdr: number;
  alternative: Fields["alternative"];
  scores: "products" | "p-values";
  effect: "difference of means" | "rank-biserial correlation";
  features: number;
  /** The features that were tested. The others have p = 1. */
  released: number;
  /** After screening: the features measured in each stage. */
  stages?: number[];
  /** One half of the people chose the features, and the other tested them. */
  halves?: true;
  /** In standard deviations. */
  smallestEffect: number | null;
  /** Tested features that are no discoveries, thinned: a point stands for `features` of them. */
  background: {
    estimate: number | null;
    statistic: number | null;
    pValue: number | null;
    features: number;
  }[];
};
