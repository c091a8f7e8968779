import { z } from "zod";
import { families } from "../../numerics/families.js";
import { predictorOf } from "./glm.js";
import { PLAIN, type Response } from "./response.js";

export const MAX_GRADES = 30;

export const ordinalSchema = z.strictObject({
  kind: z.literal("ordinal"),
  /** The factor that holds the outcome, and its number of levels. */
  factor: z.int().min(0),
  grades: z.int().min(2).max(MAX_GRADES),
  offset: z.int().min(0).optional(),
});

/**
 * Proportional odds: P(Y ≤ k) = F(ζ_k − η), F logistic. The thresholds ζ come first. For grade k,
 * with a = ζ_k − η and b = ζ_{k−1} − η, the log likelihood is
 * log F(a) + log(1 − F(b)) + log(1 − e^(b − a)), and each of the three is concave in one direction.
 */
export function ordinal({ factor, grades, offset }: z.infer<typeof ordinalSchema>): Response {
  const logistic = families.binomial.mean;
  return {
    ...PLAIN,
    before: grades - 1,
    values: [offset],
    factors: [factor],
    kernel(frame, terms, first, _, addBends) {
      const outcomes = frame.factors[factor]!;
      const predictor = predictorOf(frame, terms, offset);
      const thresholds = terms.coefficients.subarray(first, first + grades - 1);
      const axes = Array.from(thresholds, (_, at) => terms.axis(first + at));
      const middle = axes[axes.length >> 1]!;
      const direction = terms.newVector();
      const addAlong = (a: Float64Array, b: Float64Array, slope: number, bend: number): void => {
        for (let at = 0; at < terms.size; at++) direction[at] = a[at]! - b[at]!;
        terms.addScore(direction, slope);
        terms.addInformation(direction, bend);
      };
      const gradeOf = (row: number): number => Math.min(outcomes[row]!, grades - 1);
      return {
        add(row, weight) {
          const [grade, eta] = [gradeOf(row), predictor(row)];
          const [upper, lower] = [axes[grade], axes[grade - 1]];
          const z = terms.whiten();
          const high = upper ? logistic(thresholds[grade]! - eta) : 1;
          const low = lower ? logistic(thresholds[grade - 1]! - eta) : 0;
          if (upper) addAlong(upper, z, weight * (1 - high), weight * high * (1 - high));
          if (lower) addAlong(lower, z, -weight * low, weight * low * (1 - low));
          terms.mass += weight * (high * (1 - high) + low * (1 - low));
          // A threshold takes the intercept's place in centring the row.
          for (let at = 0; at < terms.size; at++) direction[at] = z[at]! - middle[at]!;
          addBends(direction, weight * (high + low - 1));
          if (!upper || !lower) return;
          const slope = 1 / Math.expm1(thresholds[grade]! - thresholds[grade - 1]!);
          addAlong(upper, lower, weight * slope, weight * slope * (1 + slope));
        },
        logLikelihood(row) {
          const [grade, eta] = [gradeOf(row), predictor(row)];
          const high = grade < grades - 1 ? logistic(thresholds[grade]! - eta) : 1;
          return Math.log(high - (grade > 0 ? logistic(thresholds[grade - 1]! - eta) : 0));
        },
      };
    },
  };
}
