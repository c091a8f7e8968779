import { z } from "zod";
import { countingUp } from "../../data/people.js";
import { defineStatistic, recipe } from "../define.js";
import { clamp } from "../totals.js";
import { armsOf, scoreBlocks, scoreFields, scoreSelection } from "./scores.js";

export const LARGEST_BOUND = 1e100;
/** The last digits cover the rounding of the few operations that follow the exact sums. */
export const PRODUCT_MOVES = { score: 1.000_001, variance: 0.5, weight: 1.000_001 };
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
 * (y − ȳ)²·n/(n + 1) to the weight: each below 1. SS grows by d ≤ n/(n + 1), and the new w is at
 * most (n + 1)/4n, so w·d ≤ 1/4. Also w moves by at most 1/(n + 1) and SS ≤ n/4, which gives at
 * most 1/4 more. The bounds are fixed beforehand, so nobody changes how anyone else is clamped.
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
  for (let at = 0; at < people.length; at++) {
    const value = values[people[at]!]!;
    if (Number.isNaN(value)) continue;
    const scaled = Math.floor(clamp((value - low) / range, 0, 1) * GRID + 0.5) / GRID;
    count++;
    sum += scaled;
    squares += scaled * scaled;
  }
  return { count, sum, squares };
}
