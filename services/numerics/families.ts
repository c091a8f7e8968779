import { z } from "zod";

export const familySchema = z.enum(["gaussian", "binomial", "poisson", "gamma"]);
export type FamilyName = z.infer<typeof familySchema>;

/**
 * A generalised linear model's family and link. With μ = mean(η), a row adds x · score(y, μ) to the
 * score and xxᵀ · weight(μ) to the expected information, both for a dispersion of 1.
 */
export interface Family {
  link: "identity" | "logit" | "log";
  /** Whether the dispersion is estimated, as the mean of score² / weight. */
  hasDispersion: boolean;
  mean(eta: number): number;
  predictor(mean: number): number;
  score(y: number, mean: number): number;
  weight(mean: number): number;
  /** dμ/dη. */
  slope(mean: number): number;
  /** For a dispersion of 1, and but for terms that do not depend on the mean. */
  logLikelihood(y: number, mean: number): number;
  /** Whether the family can have this outcome. */
  allows(y: number): boolean;
}

/** Keeps a mean, and its square, finite and above zero. */
const LARGEST_LOG = 300;
const boundedExp = (eta: number): number =>
  Math.exp(eta > LARGEST_LOG ? LARGEST_LOG : eta < -LARGEST_LOG ? -LARGEST_LOG : eta);

export const families: Record<FamilyName, Family> = {
  gaussian: {
    link: "identity",
    hasDispersion: true,
    mean: (eta) => eta,
    predictor: (mean) => mean,
    score: (y, mean) => y - mean,
    weight: () => 1,
    slope: () => 1,
    logLikelihood: (y, mean) => -((y - mean) ** 2) / 2,
    allows: () => true,
  },
  binomial: {
    link: "logit",
    hasDispersion: false,
    mean: (eta) => 1 / (1 + boundedExp(-eta)),
    predictor: (mean) => Math.log(mean / (1 - mean)),
    score: (y, mean) => y - mean,
    weight: (mean) => mean * (1 - mean),
    slope: (mean) => mean * (1 - mean),
    logLikelihood: (y, mean) => y * Math.log(mean) + (1 - y) * Math.log(1 - mean + 1e-300),
    allows: (y) => y >= 0 && y <= 1,
  },
  poisson: {
    link: "log",
    hasDispersion: false,
    mean: boundedExp,
    predictor: Math.log,
    score: (y, mean) => y - mean,
    weight: (mean) => mean,
    slope: (mean) => mean,
    logLikelihood: (y, mean) => y * Math.log(mean) - mean,
    allows: (y) => y >= 0,
  },
  gamma: {
    link: "log",
    hasDispersion: true,
    mean: boundedExp,
    predictor: Math.log,
    score: (y, mean) => y / mean - 1,
    weight: () => 1,
    slope: (mean) => mean,
    logLikelihood: (y, mean) => -y / mean - Math.log(mean),
    allows: (y) => y > 0,
  },
};
