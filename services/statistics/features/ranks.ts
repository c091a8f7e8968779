import { countingUp } from "../../data/people.js";
import { defineStatistic, recipe } from "../define.js";
import { RankSum } from "./rank-sum.js";
import { armsOf, scoreBlocks, scoreFields, scoreSelection } from "./scores.js";

export const RANK_MOVES = { score: 1, variance: 1 / 3, weight: 1 };

/**
 * A site's part of van Elteren's stratified rank-sum test. For each feature, over the n people who
 * have it (n₁ treated, n₀ not), with D the pairs in which the treated person ranks higher less
 * those in which the control does:
 *
 * - score: D/(n + 1), which is the weight times the rank-biserial correlation;
 * - weight: n₁n₀/(n + 1);
 * - variance: the score's, when arms are shuffled, which is a third of the weight.
 *
 * Sensitivity, for each feature. A new treated person leaves the order of all others as it was, and
 * moves D by at most n₀. As |D| ≤ n₁n₀, the score moves by at most
 * n₀/(n + 2) + n₁n₀/((n + 1)(n + 2)) = n₀(2n + 1 − n₀)/((n + 1)(n + 2)), which is largest at n₀ = n
 * and below 1. The weight grows by n₀(n₀ + 1)/((n + 1)(n + 2)) < 1. Likewise for a new control.
 */
export const featureRanks = defineStatistic("feature-rank-sums", scoreFields, (fields) => {
  const selection = scoreSelection(fields);
  return recipe({
    reads: [selection],
    blocks: scoreBlocks(fields, RANK_MOVES),
    async compute(data, { score, variance, weight }) {
      const frame = await data.select(selection);
      const arms = armsOf(frame, countingUp(frame.people), fields.half);
      frame.values.forEach((values, feature) => {
        const test = new RankSum(values, frame.hashes(), JSON.stringify(fields.features[feature]));
        const above = test.count(arms);
        const [pairs, divisor] = [test.treated * test.control, test.treated + test.control + 1];
        score.add(feature, (2 * above - pairs) / divisor);
        variance.add(feature, pairs / divisor / 3);
        weight.add(feature, pairs / divisor);
      });
    },
  });
});
