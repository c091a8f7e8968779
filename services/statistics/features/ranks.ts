import { z } from "zod";
import { defineStatistic, recipe } from "../define.js";
import { partitionsAt, partitionsSchema, splitPeople } from "../partitions.js";
import { clamp } from "../totals.js";
import { clampedRankNull, rankSpread } from "./rank-null.js";
import { RankSum } from "./rank-sum.js";
import { armsOf, type ScoreBlock, scoreBlocks, scoreFields, scoreSelection } from "./scores.js";

export function rankMoves(limit: number, weightLimit: number): Record<ScoreBlock, number> {
  return { score: 2 * limit, variance: Math.min(1, limit * limit), weight: weightLimit };
}

/**
 * For each feature, sums over the partitions that hold both arms:
 *
 * - score: the rank-sum test's normal score, clamped to ±limit;
 * - variance: that clamped score's exact null variance;
 * - weight: how fast it grows with the rank-biserial correlation, up to `weightLimit`.
 *
 * Sensitivity, for each feature. A new person changes one partition, and so replaces one term of
 * each sum. A score lies in ±limit, a variance between 0 and min(1, limit²), and a weight between
 * 0 and its limit. A partition that lacks an arm adds 0, which lies in all three ranges.
 */
export const featureRanks = defineStatistic(
  "feature-ranks",
  scoreFields.extend({
    partitions: partitionsSchema,
    limit: z.number().min(0.1).max(100),
    weightLimit: z.number().min(0.1).max(1e6),
  }),
  (fields) => {
    const { limit, weightLimit } = fields;
    const selection = scoreSelection(fields);
    const moves = rankMoves(limit, weightLimit);
    return recipe({
      reads: [selection],
      blocks: scoreBlocks(fields, moves),
      async compute(data, { score, variance, weight }) {
        const frame = await data.select(selection);
        const partitions = splitPeople(frame, partitionsAt(fields.partitions, data.site)).map(
          (people) => armsOf(frame, people, fields.half),
        );
        const nullOf = clampedRankNull(limit);
        frame.values.forEach((values, feature) => {
          const test = new RankSum(
            values,
            frame.hashes(),
            JSON.stringify(fields.features[feature]),
          );
          for (const arms of partitions) {
            const above = test.count(arms);
            const centre = (test.treated * test.control) / 2;
            // Without both arms the first and last terms are not numbers, and add nothing.
            const spread = rankSpread(test.treated, test.control);
            const moments = nullOf(test.treated, test.control);
            score.add(feature, clamp((above - centre) / spread, -limit, limit));
            variance.add(feature, clamp(moments.variance, 0, moves.variance));
            weight.add(feature, clamp((moments.slope * centre) / spread, 0, weightLimit));
          }
        });
      },
    });
  },
);
