import { z } from "zod";
import { popcount } from "../numerics/bits.js";
import type { Entropy } from "./entropy.js";

/** Probabilities are whole numbers of this many parts. */
const PARTS = 2 ** 48;
/** The largest ratio of two probabilities, e^25, which leaves the rarest answer a hundred parts. */
export const MAX_ODDS = 7.2e10;

const oddsSchema = z.number().min(1).max(MAX_ODDS);

/**
 * How much likelier an answer is than one that shares neither the record's row nor its column.
 * With the last two at 1 this is k-ary randomized response.
 */
export const responseOddsSchema = z.strictObject({
  same: oddsSchema,
  sameRow: oddsSchema,
  sameColumn: oddsSchema,
});
export type ResponseOdds = z.infer<typeof responseOddsSchema>;

export interface TableShape {
  rows: number;
  columns: number;
  /** Whether one more category, after the cells, stands for a missing record. */
  hasMissing: boolean;
}

/**
 * Randomized response over a table's cells, row by row (Yamamoto and Shibuya, "Privacy-Preserving
 * Genomic Statistical Analysis under Local Differential Privacy").
 */
export class RandomizedResponse {
  readonly categories: number;
  /** For each true category, the parts that go to each answer. They add up to `PARTS` exactly. */
  private readonly parts: number[][];

  constructor(shape: TableShape, odds: ResponseOdds) {
    this.parts = weightsOf(shape, odds).map(toParts);
    this.categories = this.parts.length;
  }

  /** Row t holds the probability of each answer for a record in category t. */
  get probabilities(): number[][] {
    return this.parts.map((row) => row.map((parts) => parts / PARTS));
  }

  /**
   * The logarithm of the largest ratio between two records' chances of one answer, rounded up. It
   * is read off the integers that are drawn from, so it holds whatever odds were asked for.
   */
  get epsilon(): number {
    const excesses = this.parts.map((_, answer) => {
      const chances = this.parts.map((row) => row[answer]!);
      return (Math.max(...chances) - Math.min(...chances)) / Math.min(...chances);
    });
    return Math.log1p(Math.max(...excesses)) * (1 + 1e-12);
  }

  /**
   * Randomizes each record on its own, and counts the answers. A record's answer is decided by a
   * uniform number below `PARTS`. Its bits are drawn from the top, for all records at once, and only
   * until the answer is settled: that is exact, and takes a few bits a record.
   */
  randomize(records: ArrayLike<number>, entropy: Entropy): Float64Array {
    const answers = new Float64Array(this.categories);
    this.parts.forEach((parts, truth) => {
      let [answer, end] = [0, parts[0]!];
      const settle = (count: number, low: number, width: number): void => {
        if (count === 0) return;
        while (end <= low) end += parts[++answer]!;
        if (low + width <= end) return void (answers[answer]! += count);
        const lower = heads(count, entropy);
        settle(lower, low, width / 2);
        settle(count - lower, low + width / 2, width / 2);
      };
      settle(records[truth]!, 0, PARTS);
    });
    return answers;
  }
}

function heads(coins: number, entropy: Entropy): number {
  let count = 0;
  for (; coins > 32; coins -= 32) count += popcount(entropy.uint32() | 0);
  return count + popcount(entropy.uint32() << (32 - coins));
}

/**
 * "Missing" is answered as rarely as the rarest cell, and kept as often as a cell is. A missing
 * record spreads the rest evenly, which lies between those two, so the largest ratio is unchanged.
 */
function weightsOf({ rows, columns, hasMissing }: TableShape, odds: ResponseOdds): number[][] {
  const cells = Array.from({ length: rows * columns }, (_, cell) => cell);
  const weight = (truth: number, answer: number): number => {
    if (truth === answer) return odds.same;
    if (Math.floor(truth / columns) === Math.floor(answer / columns)) return odds.sameRow;
    return truth % columns === answer % columns ? odds.sameColumn : 1;
  };
  const table = cells.map((truth) => cells.map((answer) => weight(truth, answer)));
  if (!hasMissing) return table;
  const spread = sum([...table[0]!.slice(1), 1]) / cells.length;
  return [...table.map((row) => [...row, 1]), [...cells.map(() => spread), odds.same]];
}

/** Rounds the lies up, so that no answer is impossible, and leaves the rest to the likeliest. */
function toParts(weights: number[]): number[] {
  const total = sum(weights);
  const parts = weights.map((weight) => Math.ceil((weight / total) * PARTS));
  parts[weights.indexOf(Math.max(...weights))]! -= sum(parts) - PARTS;
  return parts;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
