import { BadInput } from "../base/errors.js";
import { bernoulliTwoOverE } from "./bernoulli.js";
import type { Budget } from "./budget.js";
import type { Entropy } from "./entropy.js";
import { largestRate, RATE_ONE, survives, wholeScore } from "./rate.js";
import { divideUp } from "./units.js";

/** Proposal weights run from 2^24 down to 1, so their total is a safe integer for 2^29 scores. */
const LAST_LEVEL = 24;

/**
 * `picks` indices in the order picked, without replacement, by the exponential mechanism: each
 * pick has probability ∝ exp(λ·score) among those left. `monotone` says that adding a person moves
 * all scores the same way.
 *
 * Privacy: between neighbours, an output's loss is λ times the change in its score, less the change
 * in the log of the normaliser, and the latter lies between the extremes of the former. Those
 * extremes are at most 2λΔ apart, or λΔ if monotone. That ε bounds both the size and the range of
 * the loss, so a pick is ε-DP and ε²/8-zCDP, and picks compose.
 */
export function selectTop(
  scores: Float64Array,
  sensitivity: number,
  picks: number,
  budget: Budget,
  entropy: Entropy,
  options: { monotone?: boolean } = {},
): number[] {
  if (!Number.isInteger(picks) || picks < 0 || picks > scores.length) {
    throw new BadInput(`cannot pick ${picks} of ${scores.length} candidates`);
  }
  if (picks === 0) return [];
  const spread = options.monotone ? 1 : 2;
  const rate = largestRate(budget, sensitivity, { size: spread, range: spread }, picks);
  const levelGaps = Array.from({ length: LAST_LEVEL }, (_, level) =>
    Number(divideUp(BigInt(level + 1) * RATE_ONE, rate)),
  );
  const whole = scores.map(wholeScore);
  const ascending = whole.slice().sort();
  const picked: number[] = [];
  for (let left = ascending.length; picked.length < picks; left--) {
    const position = pickPosition(ascending.subarray(0, left), rate, levelGaps, entropy);
    picked.push(ascending[position]!);
    ascending.copyWithin(position, position + 1, left);
  }
  return indicesOf(picked, whole, entropy);
}

/**
 * Rejection sampling. A score's level is the whole part of g = λ·(best − score), up to the last.
 * It is proposed with weight 2^−level and accepted with probability (2/e)^level · exp(level − g),
 * which leaves exp(−g). Among n scores that takes about n^0.31 proposals at worst, not n.
 */
function pickPosition(
  ascending: Float64Array,
  rate: bigint,
  levelGaps: number[],
  entropy: Entropy,
): number {
  const best = ascending.at(-1)!;
  // Level k holds the positions from edges[k + 1] up to, but without, edges[k].
  const edges = [ascending.length, ...levelGaps.map((gap) => countAtMost(ascending, best, gap)), 0];
  const sizes = edges.slice(1).map((start, level) => edges[level]! - start);
  const weights = sizes.map((size, level) => size * (1 << (LAST_LEVEL - level)));
  const total = weights.reduce((sum, weight) => sum + weight);
  for (;;) {
    let level = 0;
    for (let draw = entropy.below(total); draw >= weights[level]!; level++) draw -= weights[level]!;
    if (!passesLevels(level, entropy)) continue;
    const position = edges[level + 1]! + entropy.below(sizes[level]!);
    const exponent = (BigInt(best) - BigInt(ascending[position]!)) * rate;
    if (survives(exponent - BigInt(level) * RATE_ONE, entropy)) return position;
  }
}

function passesLevels(levels: number, entropy: Entropy): boolean {
  for (let level = 0; level < levels; level++) {
    if (!bernoulliTwoOverE(entropy)) return false;
  }
  return true;
}

/** How many scores lie `gap` or more below the best. A gap too wide to be exact counts none. */
function countAtMost(ascending: Float64Array, best: number, gap: number): number {
  if (!Number.isSafeInteger(gap)) return 0;
  let low = 0;
  let high = ascending.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle]! <= best - gap) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** For each picked score, an index not yet taken, uniform among those that have that score. */
function indicesOf(picked: number[], scores: Float64Array, entropy: Entropy): number[] {
  const holders = new Map<number, number[]>(picked.map((score) => [score, []]));
  scores.forEach((score, index) => holders.get(score)?.push(index));
  return picked.map((score) => {
    const tied = holders.get(score)!;
    return tied.splice(entropy.below(tied.length), 1)[0]!;
  });
}
