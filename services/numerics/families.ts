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
  /** What a score is divided by to standardise it, but for the dispersion. */
  residualUnit(mean: number): number;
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
    residualUnit: () => 1,
    allows: () => true,
  },
  binomial: {
    link: "logit",
    hasDispersion: false,
    mean: (eta) => 1 / (1 + boundedExp(-eta)),
    predictor: (mean) => Math.log(mean / (1 - mean)),
    score: (y, mean) => y - mean,
    weight: (mean) => mean * (1 - mean),
    residualUnit: (mean) => Math.max(mean, 1 - mean),
    allows: (y) => y >= 0 && y <= 1,
  },
  poisson: {
    link: "log",
    hasDispersion: false,
    mean: boundedExp,
    predictor: Math.log,
    score: (y, mean) => y - mean,
    weight: (mean) => mean,
    residualUnit: (mean) => Math.sqrt(1 + mean),
    allows: (y) => y >= 0,
  },
  gamma: {
    link: "log",
    hasDispersion: true,
    mean: boundedExp,
    predictor: Math.log,
    score: (y, mean) => y / mean - 1,
    weight: () => 1,
    residualUnit: () => 1,
    allows: (y) => y > 0,
  },
};
