export type BayesFactorDetails = {
  mechanism: "sums" | "partitions";
  reject: boolean;
  /** The null hypothesis, in words. The rest is left out where there is no Bayes factor. */
  null?: string;
  effectSize?: number;
  curve?: { effectSize: number; logBayesFactor: number }[];
  /** Under `sums` everyone is one partition, so this is the log Bayes factor itself. */
  meanLogBayesFactor?: number;
  /** The test rejects above it. */
  cutoff?: number;
  partitions?: number;
  /** Under `partitions`. */
  noiseStdDev?: number;
  truncation?: number;
};
