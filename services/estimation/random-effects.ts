// Pools sites' own intercepts as draws from one normal law, by generalised least squares.
import { chiSquare } from "../numerics/distributions.js";
import { dot, inverseOf, lowerRoot, Matrix, sandwich, times } from "../numerics/linear.js";
import { minimise, solveIncreasing } from "../numerics/roots.js";
import { total } from "./histograms.js";
import { covarianceOf, form, mapped, resampled, type Joint } from "./joint.js";

export interface Pooled {
  /** The estimates in their own places, with the sites' own set to 0. */
  joint: Joint;
  /** The variance between sites, with its profile-likelihood interval. */
  tau2: { estimate: number; low: number; high: number };
}

interface Setting {
  /** The place of the intercept, which is the first site's, and those of the others' differences from it. */
  intercept: number;
  differences: number[];
  /** Restricted maximum likelihood, as `lmer` uses; else plain, as `glmer` does. */
  isRestricted: boolean;
  level: number;
}

/**
 * The fit with an intercept for each site is θ̂ ~ N(Xγ, V + τ²ZZᵀ), where V holds sampling error and
 * noise. For a linear model that gives the mixed model's answer, and otherwise Laplace's approximation.
 */
export function poolSites(
  fixed: Joint,
  { intercept, differences, isRestricted, level }: Setting,
): Pooled {
  const size = fixed.estimates.length;
  const own = covarianceOf(fixed);
  const kept = [...fixed.estimates.keys()].filter((at) => !differences.includes(at));
  const x = Matrix.eye(size).subMatrixColumn(kept);
  const z = Matrix.zeros(size, differences.length + 1).set(intercept, 0, 1);
  differences.forEach((at, site) => z.set(at, 0, -1).set(at, site + 1, 1));
  const between = z.mmul(z.transpose());
  const logDeterminant = (matrix: Matrix): number =>
    2 *
    total(
      lowerRoot(
        matrix,
        matrix.diag().map((value) => 1e-8 * Math.sqrt(value)),
      )
        .diag()
        .map(Math.log),
    );
  const fitAt = (tau2: number): { map: Matrix; deviance: number } => {
    const covariance = Matrix.mul(between, tau2).add(own);
    const precision = inverseOf(covariance);
    const information = sandwich(x.transpose(), precision);
    const map = x.mmul(inverseOf(information)).mmul(x.transpose()).mmul(precision);
    const foretold = times(map, fixed.estimates);
    const residual = fixed.estimates.map((value, at) => value - foretold[at]!);
    const restriction = isRestricted ? logDeterminant(information) : 0;
    return {
      map,
      deviance:
        dot(residual, times(precision, residual)) + logDeterminant(covariance) + restriction,
    };
  };
  const gaps = differences.map((at) => ({
    square: fixed.estimates[at]! ** 2,
    variance: own.get(at, at),
  }));
  const surest = Math.min(...gaps.map(({ variance }) => variance));
  const reach = Math.sqrt(
    Math.max(
      surest,
      ...gaps.filter(({ variance }) => variance < 1e4 * surest).map(({ square }) => square),
    ),
  );
  const deviance = (tau: number): number => fitAt(tau * tau).deviance;
  const best = minimise(deviance, 0, 2 * reach);
  const bar = deviance(best) + chiSquare.quantile(level, 1);
  const tau2 = best ** 2;
  const { map } = fitAt(tau2);
  const pooled = mapped(fixed, map);
  const added = sandwich(map, between).mul(tau2);
  const sampling = Matrix.add(pooled.sampling, added);
  return {
    joint: resampled(pooled, sampling, (weights) => ({
      variance: form(sampling, weights),
      spread: (2 * form(added, weights) ** 2) / differences.length,
    })),
    tau2: {
      estimate: tau2 < 1e-12 * reach ** 2 ? 0 : tau2,
      low: solveIncreasing((tau) => -deviance(tau), -bar, 0, best) ** 2,
      high: solveIncreasing(deviance, bar, best, 100 * reach) ** 2,
    },
  };
}
