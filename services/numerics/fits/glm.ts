import { families, type Family } from "../families.js";
import { dot, fromTriangle, inversePositive, sandwich, triangleSize } from "../linear.js";
import type { Matrix } from "../linear.js";
import { addOuter, isSkewed, type Fit, type Sample } from "./sample.js";

export const FITTED_FAMILIES = ["gaussian", "binomial", "poisson"] as const;
export type FittedFamily = (typeof FITTED_FAMILIES)[number];

const MOST_STEPS = 50;
/** From Firth's estimate Newton's method settles in fewer steps than this, unless it diverges. */
const STEPS_TO_DIVERGE = 10;
/** A fit has settled when no row's linear predictor moves by this much, and by no more in a step. */
const SETTLED = 1e-4;
const LONGEST_STEP = 4;
/** Counts this many times as variable as Poisson's have a long tail. */
const OVERDISPERSED = 4;

interface Solution {
  coefficients: number[];
  /** The inverse of the information, for a dispersion of 1. */
  inverse: Matrix;
  settled: boolean;
}

/** What Firth's penalty adds to a row's score for each unit of its leverage. */
type Penalty = (mean: number) => number;

function meansAt({ x, offset }: Sample, family: Family, coefficients: number[]): number[] {
  return offset.map((shift, row) => family.mean(shift + dot(x[row]!, coefficients)));
}

function quadraticForm(matrix: number[][], vector: number[]): number {
  let sum = 0;
  for (let row = 0; row < vector.length; row++) sum += vector[row]! * dot(matrix[row]!, vector);
  return sum;
}

function newtonStep(
  sample: Sample,
  family: Family,
  coefficients: number[],
  penalty: Penalty | undefined,
): { step: number[]; inverse: Matrix } | undefined {
  const means = meansAt(sample, family, coefficients);
  const information = new Float64Array(triangleSize(coefficients.length));
  sample.x.forEach((x, row) => addOuter(information, x, family.weight(means[row]!)));
  const inverse = inversePositive(fromTriangle(information, coefficients.length));
  if (!inverse) return undefined;
  const rows = inverse.to2DArray();
  const score = coefficients.map(() => 0);
  sample.x.forEach((x, row) => {
    const mean = means[row]!;
    const extra = penalty ? penalty(mean) * family.weight(mean) * quadraticForm(rows, x) : 0;
    const term = family.score(sample.y[row]!, mean) + extra;
    for (let column = 0; column < x.length; column++) score[column]! += term * x[column]!;
  });
  return { step: rows.map((row) => dot(row, score)), inverse };
}

function solve(
  sample: Sample,
  family: Family,
  start: number[],
  steps: number,
  penalty?: Penalty,
): Solution | undefined {
  let solution: Solution | undefined;
  for (let taken = 0; taken < steps && !solution?.settled; taken++) {
    const from = solution?.coefficients ?? start;
    const next = newtonStep(sample, family, from, penalty);
    if (!next) return undefined;
    const length = sample.x.reduce((most, x) => Math.max(most, Math.abs(dot(x, next.step))), 0);
    const isLinear = family.link === "identity";
    // With the penalty a full step can overshoot twofold and circle; late steps are shortened.
    const share = isLinear ? 1 : Math.min(penalty && taken > 5 ? 0.6 : 1, LONGEST_STEP / length);
    solution = {
      coefficients: from.map((value, at) => value + share * next.step[at]!),
      inverse: next.inverse,
      settled: isLinear || length < SETTLED,
    };
  }
  return solution;
}

/** Least squares on the link's scale, which starts a Poisson fit near its end at any count. */
function startFor(sample: Sample, name: FittedFamily): number[] | undefined {
  const zeros = sample.x[0]!.map(() => 0);
  if (name !== "poisson") return zeros;
  const logs = { ...sample, y: sample.y.map((y) => Math.log(y + 0.5)) };
  return solve(logs, families.gaussian, zeros, 1)?.coefficients;
}

/** The sandwich covariance, with each person's rows as one cluster. */
function clustered(sample: Sample, residuals: number[], inverse: Matrix): Matrix {
  const meat = new Float64Array(triangleSize(inverse.rows));
  const score = sample.x[0]!.map(() => 0);
  for (let person = 1; person < sample.firstRow.length; person++) {
    score.fill(0);
    for (let row = sample.firstRow[person - 1]!; row < sample.firstRow[person]!; row++) {
      sample.x[row]!.forEach((x, column) => (score[column]! += x * residuals[row]!));
    }
    addOuter(meat, score, 1);
  }
  return sandwich(inverse, fromTriangle(meat, inverse.rows));
}

const PENALTIES: Record<FittedFamily, Penalty | undefined> = {
  gaussian: undefined,
  binomial: (mean) => 0.5 - mean,
  poisson: () => 0.5,
};

/**
 * Least squares, or Firth's estimate ("Bias reduction of maximum likelihood estimates"). Averaging
 * partitions shrinks their variance and keeps their bias, so maximum likelihood's would dominate.
 */
export function fitGlm(sample: Sample, name: FittedFamily): Fit | undefined {
  const family = families[name];
  const start = sample.y.every(family.allows) ? startFor(sample, name) : undefined;
  const solution = start && solve(sample, family, start, MOST_STEPS, PENALTIES[name]);
  if (!solution) return undefined;
  const { coefficients, inverse } = solution;
  const means = meansAt(sample, family, coefficients);
  const residuals = means.map((mean, row) => family.score(sample.y[row]!, mean));
  const spare = sample.y.length - coefficients.length;
  const pearson = residuals.reduce((sum, r, row) => sum + (r * r) / family.weight(means[row]!), 0);
  const modelled = inverse.clone().mul(family.hasDispersion ? pearson / spare : 1);
  const robust = clustered(sample, residuals, inverse);
  // Few people make the sandwich too small; repeated rows and overdispersion, the model's own.
  const excess = modelled.diag().reduce((sum, own, at) => sum + robust.get(at, at) / own, 0);
  return {
    coefficients,
    covariance: modelled.mul(Math.max(1, excess / coefficients.length || 1)),
    variances: [],
    separated:
      name !== "gaussian" && !solve(sample, family, coefficients, STEPS_TO_DIVERGE)?.settled,
    longTailed:
      name === "gaussian"
        ? isSkewed(residuals)
        : name === "poisson" && pearson > OVERDISPERSED * spare,
  };
}
