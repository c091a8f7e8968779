/**
 * Refits the covariates to the bounded residuals that the scores add up. The first fit leaves whole
 * residuals uncorrelated with the covariates, but not bounded ones, where a phenotype is skewed or a
 * covariate's effect is bent. Every variant that follows ancestry would then gain a score.
 */
import type { Federation, NoisySum } from "../../estimation/federation.js";
import { total } from "../../estimation/histograms.js";
import { fromTriangle, mapSpectrum, times } from "../../numerics/linear.js";
import type { Budget } from "../../privacy/budget.js";
import { residualSums } from "../../statistics/genotypes/residuals.js";
import { clamp } from "../../statistics/totals.js";
import type { Fitted } from "./null-model.js";

/** Each Newton step's part of the budget. Only the last one's noise stays in the fit. */
const STEPS = [0.25, 0.75];
/** About this much of a step is left to go, since the curvature is noisy and changes on the way. */
const UNTAKEN = 0.2;
/** A yes-or-no residual's scale moves with the predictor, so under a bent effect a whole step overshoots. */
const DAMPING = 0.75;
/** A whitened row counts in full up to its usual length plus this, or further where noise allows. */
const REACH = { least: 0.7, most: 50 };
/** The noise's variance, over sampling's, that a longer reach may bring. */
const AFFORDABLE = 0.3;
/** Over what whitened rows would give: the least curvature, and how far it is expected to stray. */
const CURVATURE = { least: 0.5, spread: 0.5 };

type Sums = NoisySum<"squares" | "variance" | "slope" | "tilt" | "curvature">;

export async function refit(
  federation: Federation,
  fitted: Fitted,
  bound: number,
  budget: Budget,
): Promise<Fitted> {
  const { model, whitening, stdDev } = fitted;
  if (!whitening) return fitted;
  const isBinary = model.family === "binomial";
  const adjusted = (reach: number, coefficients: number[]) => ({
    ...model,
    adjustment: { whitening: whitening.clone().div(reach).to2DArray(), coefficients },
  });
  const sumsOf = (reach: number, coefficients: number[]) =>
    residualSums({ ...adjusted(reach, coefficients), bound, steps: true });
  let coefficients = Array<number>(whitening.rows).fill(0);
  const budgets = budget.split(STEPS);
  const noise = federation.noiseFor(sumsOf(1, coefficients), budgets.at(-1)!).tilt.variance;
  const most = Math.max(1, fitted.people) * Math.min(1, (isBinary ? 0.5 : stdDev) / bound) ** 2;
  const usual = Math.sqrt(whitening.rows);
  const reach = clamp(
    Math.sqrt((AFFORDABLE * most) / noise),
    usual + REACH.least,
    usual + REACH.most,
  );
  let inflation = 1;
  for (const part of budgets) {
    const sums = await federation.sum(sumsOf(reach, coefficients), part);
    const step = stepOf(sums, reach);
    coefficients = coefficients.map(
      (value, at) => value + step[at]! * (isBinary ? DAMPING : bound),
    );
    inflation = inflationOf(sums, reach, isBinary, most);
  }
  // The first fit's noise is not undone for people beyond the reach.
  inflation = Math.max(inflation, fitted.inflation);
  return { ...fitted, model: adjusted(reach, coefficients), inflation };
}

/** The curvature is drawn towards that of whitened rows as far as noise hides it. */
function stepOf({ totals, noise }: Sums, reach: number): number[] {
  const { length } = totals.tilt;
  const usual = (Math.max(0, totals.slope[0]!) + noise.slope.stdDev + 1) / reach ** 2;
  const trust = 1 / (1 + (length * noise.curvature.variance) / (CURVATURE.spread * usual) ** 2);
  const inverse = mapSpectrum(
    fromTriangle(totals.curvature, length),
    (value) => 1 / Math.max(CURVATURE.least * usual, usual + trust * (value - usual)),
  );
  return times(inverse, totals.tilt);
}

/** The variance of the tilt that a step leaves, over that which sampling gives it. */
function inflationOf(
  { totals, noise }: Sums,
  reach: number,
  isBinary: boolean,
  most: number,
): number {
  const { tilt } = totals;
  const sampling = clamp(total([...totals[isBinary ? "variance" : "squares"]]), most / 100, most);
  const left = noise.tilt.variance + (UNTAKEN * Math.max(...tilt.map(Math.abs))) ** 2;
  return (left * reach ** 2) / sampling;
}
