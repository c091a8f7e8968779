/** The F test of all of a linear model's terms, from the engine's fit. */
import { axis, jointTest, resampled } from "../../estimation/joint.js";
import { fisherF } from "../../numerics/distributions.js";
import { dot, inverseOf, Matrix, sandwich, times } from "../../numerics/linear.js";
import { residualSums } from "../../statistics/genotypes/residuals.js";
import type { PlainModel } from "../plain-model.js";
import type { SumsTest } from "./from-sums.js";

/** The part of the budget for the residuals' own sum of squares, clamped so many deviations out. */
const SQUARES = { share: 0.05, clamp: 60 };

export function fTest(model: PlainModel): SumsTest {
  return async (federation, budget, engine) => {
    const forSquares = budget.share(SQUARES.share);
    const fitted = await model.fit({ federation, engine }, budget.minus(forSquares));
    const people = { used: fitted.people.used, dropped: fitted.people.dropped };
    if ("failure" in fitted) return { people, warnings: [fitted.failure] };
    const solution = fitted.groups[0]!;
    const { estimates, influence, information, dispersion } = solution;
    const df2 = Math.max(2, people.used - model.size);
    const { selection, design, response } = fitted.model.equation;
    // The engine's dispersion weights residuals by leverage. The plain one serves where it is clear.
    let variance = Math.max(0, dispersion.estimate) + dispersion.noise;
    // No residual lies more than √df deviations out.
    const clamp = Math.min(SQUARES.clamp, Math.sqrt(df2));
    const bound = clamp * Math.sqrt(variance);
    if (bound > 1e-100 && !("offset" in response && response.offset !== undefined)) {
      const residuals = { selection, design, coefficients: estimates, bound, offsets: [0] };
      const statistic = residualSums({ ...residuals, family: "gaussian" });
      if (federation.noiseFor(statistic, forSquares).squares.stdDev * clamp ** 2 < 0.02 * df2) {
        variance =
          ((await federation.sum(statistic, forSquares)).totals.squares[0]! * bound ** 2) / df2;
      }
    }
    const joint = resampled(solution, sandwich(influence, information).mul(variance));
    const { columns } = model;
    const found = jointTest(
      joint,
      columns.map((column) => axis(estimates.length, column)),
    );
    if (typeof found === "string") {
      const warning =
        "Some terms are collinear, or hidden by the noise, so there is no Bayes factor. Try `mechanism: partitions`.";
      return { people, warnings: [warning] };
    }
    const sampling = joint.sampling.selection(columns, columns);
    const precision = inverseOf(Matrix.add(sampling, joint.noise.selection(columns, columns)));
    const slopes = columns.map((column) => estimates[column]!);
    const statistic = dot(slopes, times(precision, slopes)) / found.df;
    const test = {
      pValue: Math.max(found.pValue, fisherF.survival(statistic, found.df, df2)),
      ...{ statistic, df1: found.df, df2 },
      information: (people.used * precision.mmul(sampling).trace()) / columns.length,
    };
    return { people, warnings: [], test };
  };
}
