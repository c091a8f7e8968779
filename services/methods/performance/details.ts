export type PerformanceDetails = {
  /** The number of bins that the score was counted in. */
  bins?: number;
  /** The noisy number of people with the outcome. */
  events?: number;
};
