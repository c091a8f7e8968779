import { z } from "zod";
import { countingUp } from "../../data/people.js";
import { defineStatistic, recipe } from "../define.js";
import { clamp } from "../totals.js";
import { armsOf, scoreBlocks, scoreFields, scoreSelection } from "./scores.js";

export const LARGEST_BOUND = 1e100;
/** The last digits cover the rounding of the few operations that follow the sums. */
export const PRODUCT_MOVES = { score: 1.000_001, variance: 0.250_001, weight: 1.000_001 };
/** Values on this grid add up exactly. */
const GRID = 2 ** 24;

const boundSchema = z.number().min(-LARGEST_BOUND).max(LARGEST_BOUND);

/**
 * For each feature x, clamped and rescaled to [0, 1], and the arm y, over the site's n people who
 * have that feature (n₁ treated, n₀ not):
 *
 * - score: Σ(x − x̄)(y − ȳ), which is the weight times the difference of the arms' means;
 * - variance: the score's, when arms are shuffled: w·SS, with w = n₁n₀/n(n − 1), SS = Σ(x − x̄)²;
 * - weight: n₁n₀/n.
 *
 * Sensitivity, for each feature. A new person adds (x − x̄)(y − ȳ)·n/(n + 1) to the score, and
 * (y − ȳ)²·n/(n + 1) to the weight: each below 1. For the variance, let u be the other arm's size
 * over n + 1, and t the distance from x̄ to the bound on the new value's side. Then SS ≤ nt(1 − t)
 * and w moves by at most u/n; SS grows by at most t²n/(n + 1), and the new w is u(1 − u)(n + 1)/n.
 * So w·SS falls by at most ut(1 − t), and grows by at most ut(1 − t) + u(1 − u)t² = ut(1 − ut):
 * each at most 1/4. The bounds are fixed beforehand, so nobody changes how anyone else is clamped.
 */
export const featureProducts = defineStatistic(
  "feature-products",
  scoreFields.extend({
    bounds: z.tuple([boundSchema, boundSchema]).refine(([low, high]) => low < high),
  }),
  (fields) => {
    const selection = scoreSelection(fields);
    return recipe({
      reads: [selection],
      blocks: scoreBlocks(fields, PRODUCT_MOVES),
      async compute(data, { score, variance, weight }) {
        const frame = await data.select(selection);
        const arms = armsOf(frame, countingUp(frame.people), fields.half);
        frame.values.forEach((values, feature) => {
          const treated = moments(values, arms.treated, fields.bounds);
          const control = moments(values, arms.control, fields.bounds);
          if (treated.count === 0 || control.count === 0) return;
          const count = treated.count + control.count;
          const sum = treated.sum + control.sum;
          const spread = Math.max(0, treated.squares + control.squares - (sum * sum) / count);
          const balance = (treated.count * control.count) / count;
          score.add(feature, treated.sum - (sum * treated.count) / count);
          variance.add(feature, (balance * spread) / (count - 1));
          weight.add(feature, balance);
        });
      },
    });
  },
);

function moments(
  values: Float64Array,
  people: Uint32Array,
  [low, high]: [number, number],
): { count: number; sum: number; squares: number } {
  const range = high - low;
  let count = 0;
  let sum = 0;
  let squares = 0;
  let lost = 0;
  for (let at = 0; at < people.length; at++) {
    const value = values[people[at]!]!;
    if (Number.isNaN(value)) continue;
    const scaled = Math.floor(clamp((value - low) / range, 0, 1) * GRID + 0.5) / GRID;
    count++;
    sum += scaled;
    // Kahan's summation, so that rounding does not grow with the number of people.
    const term = scaled * scaled - lost;
    const next = squares + term;
    lost = next - squares - term;
    squares = next;
  }
  return { count, sum, squares };
}
