import { families, type Family } from "../families.js";
import { dot, triangleSize } from "../linear.js";
import { factorise, inverseOf } from "./cholesky.js";
import { addOuter, isSkewed, quadraticForm, zeros, type Fit, type Sample } from "./sample.js";

export const FITTED_FAMILIES = ["gaussian", "binomial", "poisson"] as const;
export type FittedFamily = (typeof FITTED_FAMILIES)[number];

/** Every fit takes them all. Only a fit that nearly separates needs more than half as many. */
const FIRTH_STEPS = 24;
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
  inverse: number[][];
  /** Whether the information had an inverse at every step. */
  isRegular: boolean;
  settled: boolean;
}

/** What Firth's penalty adds to a row's score for each unit of its leverage. */
type Penalty = (mean: number) => number;

function meansAt({ x, offset }: Sample, family: Family, coefficients: number[]): number[] {
  return offset.map((shift, row) => family.mean(shift + dot(x[row]!, coefficients)));
}

function newtonStep(
  sample: Sample,
  family: Family,
  coefficients: number[],
  penalty: Penalty | undefined,
): { step: number[]; inverse: number[][]; isRegular: boolean } {
  const means = meansAt(sample, family, coefficients);
  const information = new Float64Array(triangleSize(sample.width));
  sample.x.forEach((x, row) => addOuter(information, x, family.weight(means[row]!)));
  const factor = factorise(information, sample.width);
  const inverse = inverseOf(factor);
  const score = zeros(sample.width);
  sample.x.forEach((x, row) => {
    const mean = means[row]!;
    const extra = penalty ? penalty(mean) * family.weight(mean) * quadraticForm(inverse, x) : 0;
    const term = family.score(sample.y[row]!, mean) + extra;
    for (let column = 0; column < x.length; column++) score[column]! += term * x[column]!;
  });
  return { step: inverse.map((row) => dot(row, score)), inverse, isRegular: factor.isRegular };
}

function solve(
  sample: Sample,
  family: Family,
  start: number[],
  steps: number,
  penalty?: Penalty,
): Solution {
  let solution: Solution = { coefficients: start, inverse: [], isRegular: true, settled: false };
  for (let taken = 0; taken < steps; taken++) {
    const { step, inverse, isRegular } = newtonStep(sample, family, solution.coefficients, penalty);
    const length = sample.x.reduce((most, x) => Math.max(most, Math.abs(dot(x, step))), 0);
    // With the penalty a full step can overshoot twofold and circle; late steps are shortened.
    const most = penalty && taken > 5 ? 0.6 : 1;
    const share = family.link === "identity" ? 1 : Math.min(most, LONGEST_STEP / length);
    solution = {
      coefficients: solution.coefficients.map((value, at) => value + share * step[at]!),
      inverse,
      isRegular: solution.isRegular && isRegular,
      settled: length < SETTLED,
    };
  }
  return solution;
}

/** Least squares on the link's scale, which starts a Poisson fit near its end at any count. */
function startFor(sample: Sample, name: FittedFamily): number[] {
  if (name !== "poisson") return zeros(sample.width);
  const logs = { ...sample, y: sample.y.map((y) => Math.log(Math.max(y, 0) + 0.5)) };
  return solve(logs, families.gaussian, zeros(sample.width), 1).coefficients;
}

/** The sandwich variances, with each person's rows as one cluster. */
function clustered(sample: Sample, residuals: number[], inverse: number[][]): number[] {
  const variances = zeros(sample.width);
  const score = zeros(sample.width);
  for (let person = 1; person < sample.firstRow.length; person++) {
    score.fill(0);
    for (let row = sample.firstRow[person - 1]!; row < sample.firstRow[person]!; row++) {
      sample.x[row]!.forEach((x, column) => (score[column]! += x * residuals[row]!));
    }
    inverse.forEach((line, at) => (variances[at]! += dot(line, score) ** 2));
  }
  return variances;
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
export function fitGlm(sample: Sample, name: FittedFamily): Fit {
  const family = families[name];
  const isLinear = name === "gaussian";
  const allowed = sample.y.filter(family.allows).length;
  const start = startFor(sample, name);
  const solution = solve(sample, family, start, isLinear ? 1 : FIRTH_STEPS, PENALTIES[name]);
  const { coefficients, inverse } = solution;
  const unpenalised = isLinear ? undefined : solve(sample, family, coefficients, STEPS_TO_DIVERGE);
  const means = meansAt(sample, family, coefficients);
  const residuals = means.map((mean, row) => family.score(sample.y[row]!, mean));
  const spare = sample.y.length - sample.width;
  const pearson = residuals.reduce((sum, r, row) => sum + (r * r) / family.weight(means[row]!), 0);
  const dispersion = family.hasDispersion ? pearson / spare : 1;
  // Few people make the sandwich too small; repeated rows and overdispersion, the model's own.
  const excess = clustered(sample, residuals, inverse).reduce(
    (sum, robust, at) => sum + robust / (dispersion * inverse[at]![at]!),
    0,
  );
  const scale = dispersion * Math.max(1, excess / sample.width || 1);
  return {
    isUsable: solution.isRegular && allowed === sample.y.length && spare > 0,
    coefficients,
    covariance: inverse.map((line) => line.map((entry) => scale * entry)),
    variances: [],
    separated: unpenalised !== undefined && !(unpenalised.settled && unpenalised.isRegular),
    longTailed: isLinear
      ? isSkewed(residuals)
      : name === "poisson" && pearson > OVERDISPERSED * spare,
  };
}
