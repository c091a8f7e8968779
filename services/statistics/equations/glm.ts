// Generalised linear models and the negative binomial. The outcome is the selection's first value.
import { z } from "zod";
import type { UnhashedFrame } from "../../data/site-data.js";
import { digamma, trigamma } from "../../numerics/digamma.js";
import { families, familySchema } from "../../numerics/families.js";
import { PLAIN, type Response } from "./response.js";
import type { Terms } from "./terms.js";

const offset = z.int().min(0).optional();

export const glmSchema = z.strictObject({
  kind: z.literal("glm"),
  family: familySchema,
  offset,
  /** Makes a linear model's log σ its last parameter, which a likelihood needs. */
  hasScale: z.boolean().optional(),
});
export const negativeBinomialSchema = z.strictObject({
  kind: z.literal("negative-binomial"),
  offset,
});

export function predictorOf(
  frame: UnhashedFrame,
  terms: Terms,
  offset: number | undefined,
): (row: number, x?: Float64Array) => number {
  const offsets = offset === undefined ? undefined : frame.values[offset]!;
  return (row, x) => terms.predictor(x) + (offsets ? offsets[row]! : 0);
}

export function glm({ family: name, offset, hasScale }: z.infer<typeof glmSchema>): Response {
  const family = families[name];
  return {
    ...PLAIN,
    after: hasScale ? 1 : 0,
    values: [0, offset],
    kernel(frame, terms, _, last, addBends) {
      const outcomes = frame.values[0]!;
      const predictor = predictorOf(frame, terms, offset);
      const precision = hasScale ? families.poisson.mean(-2 * terms.coefficients[last]!) : 1;
      const scaleAxis = terms.axis(last);
      return {
        add(row, weight) {
          const mean = family.mean(predictor(row));
          const mass = weight * family.weight(mean);
          const z = terms.whiten();
          const residual = family.score(outcomes[row]!, mean);
          terms.addScore(z, weight * precision * residual);
          terms.addInformation(z, precision * mass);
          terms.mass += mass;
          addBends(z, weight * residual);
          if (!hasScale) return;
          terms.addScore(scaleAxis, weight * (precision * residual ** 2 - 1));
          terms.addInformation(scaleAxis, 2 * weight);
        },
        logLikelihood: (row) =>
          precision * family.logLikelihood(outcomes[row]!, family.mean(predictor(row))),
      };
    },
  };
}

/**
 * Variance μ + μ²/θ, with log θ as the last parameter. The expected information between θ and the
 * coefficients is zero, so as in MASS's `glm.nb` each has its own.
 */
export function negativeBinomial({ offset }: z.infer<typeof negativeBinomialSchema>): Response {
  return {
    ...PLAIN,
    after: 1,
    values: [0, offset],
    kernel(frame, terms, _, last, addBends) {
      const outcomes = frame.values[0]!;
      const predictor = predictorOf(frame, terms, offset);
      const meanAt = (row: number): number => families.poisson.mean(predictor(row));
      const size = families.poisson.mean(terms.coefficients[last]!);
      const sizeAxis = terms.axis(last);
      const [psi, psiSlope] = [digamma(size), trigamma(size)];
      return {
        add(row, weight) {
          const [y, mean] = [outcomes[row]!, meanAt(row)];
          const shrink = size / (size + mean);
          const z = terms.whiten();
          terms.addScore(z, weight * shrink * (y - mean));
          terms.addInformation(z, weight * shrink * mean);
          terms.mass += weight * shrink * mean;
          addBends(z, weight * shrink * (y - mean));

          const slope = digamma(y + size) - psi + Math.log(shrink) + (mean - y) / (size + mean);
          const bend =
            trigamma(y + size) - psiSlope + (1 - shrink) / size - (mean - y) / (size + mean) ** 2;
          terms.addScore(sizeAxis, weight * size * slope);
          // By log θ the second derivative is θ² · bend + θ · slope. The last part sums to 0 only at the
          // solution: without it, a θ that noise made too small would also seem too well known.
          terms.addInformation(sizeAxis, -weight * size * (size * bend + slope));
        },
        logLikelihood(row) {
          const [y, mean] = [outcomes[row]!, meanAt(row)];
          return y * Math.log(mean) - (y + size) * Math.log(size + mean);
        },
      };
    },
  };
}
