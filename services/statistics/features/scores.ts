/** What the two kinds of feature score share: who is read, and what is released. */
import { z } from "zod";
import { expressionSchema } from "../../data/expression.js";
import { factorSchema, perPersonSchema, type Selection } from "../../data/selection.js";
import type { Frame } from "../../data/site-data.js";
import { type Block, type PooledQuery, pooledQuery, type Statistic } from "../define.js";

export const MAX_FEATURES = 200_000;

/** A feature's score, its variance under the null, and the divisor that makes it an effect. */
export type ScoreBlock = "score" | "variance" | "weight";
export type ScoreStatistic = Statistic<ScoreBlock>;

/** The weights' part of the budget, where the scores' part is 1. */
export const WEIGHT_SHARE = 0.03;
/** A person's arm is their level of `arms`. */
const TREATED = 1;

export const scoreFields = z.strictObject({
  where: expressionSchema.optional(),
  features: z.array(expressionSchema).min(1).max(MAX_FEATURES),
  arms: factorSchema.refine(
    ({ levels, missingLevel }) => levels.length === 2 && !missingLevel,
    "needs two levels: control, then treated",
  ),
  reduce: perPersonSchema,
  /** Keeps one of two disjoint halves of the people. */
  half: z.literal([0, 1]).optional(),
  /** The variances' part of the budget, where the scores' part is 1. */
  varianceShare: z.number().min(1e-3).max(1e3),
});
export type ScoreFields = z.infer<typeof scoreFields>;

/** Someone who lacks one feature still counts for the others. */
export function scoreSelection({ where, features, arms, reduce }: ScoreFields): Selection {
  return { where, values: features, keepMissing: true, groups: [arms], reduce };
}

/** Blocks in which one person can move every feature's cell, each by at most `moves`. */
export function scoreBlocks(
  { features: { length: cells }, varianceShare }: ScoreFields,
  moves: Record<ScoreBlock, number>,
): Record<ScoreBlock, Block> {
  const block = (bound: number, weight: number): Block => ({
    cells,
    l1: bound * cells,
    l2: bound * Math.sqrt(cells),
    touched: cells,
    bound,
    weight,
  });
  return {
    score: block(moves.score, 1),
    variance: block(moves.variance, varianceShare),
    weight: block(moves.weight, WEIGHT_SHARE),
  };
}

export interface Arms {
  treated: Uint32Array;
  control: Uint32Array;
}

/** Sorts people into arms. A person's half is the last bit of their own keyed hash. */
export function armsOf(frame: Frame, people: Uint32Array, half: number | undefined): Arms {
  const hashes = half === undefined ? undefined : frame.hashes();
  const kept = hashes ? people.filter((person) => (hashes[person]! & 1) === half) : people;
  return {
    treated: kept.filter((person) => frame.group[person] === TREATED),
    control: kept.filter((person) => frame.group[person] !== TREATED),
  };
}

/**
 * How promising each feature is, for a curator to pick from: its pooled score, that negated, or its
 * size. None of these moves further than the score does.
 */
export function promiseOf(statistic: ScoreStatistic, direction: 1 | -1 | "either"): PooledQuery {
  const { bound, l2 } = statistic.blocks.score;
  return pooledQuery("feature-promise", {
    statistic,
    // A site's terms were rounded to 2^−24 of the bound, or up to twice that.
    each: (bound ?? l2) * (1 + 2 ** -22),
    evaluate: ({ score }) =>
      score.map((value) => (direction === "either" ? Math.abs(value) : direction * value)),
  });
}
