/**
 * The classical tests, on one partition. Small errors in a partition's null law add up over
 * partitions, so where a sample is too small for the classical law, shuffles take its place.
 *
 * One person can decide whether a partition is testable, or large enough. So each test does all of
 * its work on every partition, shuffles included, and picks its answer last.
 */
import { chiSquare, fisherF } from "../numerics/distributions.js";
import { dot } from "../numerics/linear.js";
import { marginsOf, pearson } from "../numerics/pearson.js";
import type { PublicRandom } from "../numerics/random.js";
import { permutationPValue, shuffleFront } from "./permutation.js";

export interface PartitionTest {
  /** NaN where the partition cannot be tested. */
  pValue: number;
  /** Whether an absent level or a collinear term cost it degrees of freedom. */
  isReduced: boolean;
}

/** From these sizes on, the classical laws serve. */
const LARGE_ARM = 500;
const LARGE_EXPECTED_COUNT = 10;
const SMALL_LEVERAGE = 0.01;
/** A sum of squares below this part of the whole is rounding error. */
const ROUNDING = 1e-12;

const outcomeOf = (isUsable: boolean, pValue: number, isReduced = false): PartitionTest => ({
  pValue: isUsable ? pValue : NaN,
  isReduced,
});

/** A partition that cannot be tested may have no degrees of freedom. Its tail is never used. */
const atLeastOne = (df: number): number => (df >= 1 && df < Infinity ? df : 1);

function meanOf(values: Float64Array): number {
  let sum = 0;
  for (const value of values) sum += value;
  return sum / values.length;
}

/** Subtracts the mean in place, and returns the sum of squares left: 0 for a constant. */
function centre(values: Float64Array): number {
  const mean = meanOf(values);
  for (let at = 0; at < values.length; at++) values[at]! -= mean;
  const squares = dot(values, values);
  return squares > values.length * (ROUNDING * mean) ** 2 && squares < Infinity ? squares : 0;
}

/** That the mean is 0: a z test if `sd` is known, else Student's. */
export function oneSampleTest(values: Float64Array, sd: number | undefined): PartitionTest {
  const n = values.length;
  const squared = n * meanOf(values) ** 2;
  if (sd !== undefined) return outcomeOf(n > 0, chiSquare.survival(squared / sd ** 2, 1));
  const squares = centre(values);
  return outcomeOf(
    squares > 0,
    fisherF.survival((squared * (n - 1)) / squares, 1, atLeastOne(n - 1)),
  );
}

/** That two arms have one mean: a z test if `sd` is known, else Welch's. */
export function twoSampleTest(
  arms: number[][],
  sd: number | undefined,
  random: PublicRandom,
): PartitionTest {
  const [small, large] = arms.toSorted((a, b) => a.length - b.length) as [number[], number[]];
  const [m, n] = [small.length, large.length];
  const values = Float64Array.from(small.concat(large));
  const squares = centre(values);
  if (sd !== undefined) {
    const difference = meanOf(values.subarray(0, m)) * (1 + m / n);
    return outcomeOf(m > 0, chiSquare.survival((difference / sd) ** 2 / (1 / m + 1 / n), 1));
  }
  const { statistic, df } = welch(values, m, squares);
  const tail = (squared: number): number => fisherF.survival(squared, 1, atLeastOne(df));
  // A large arm's shuffles go unused, so their work may stop growing there, though never fall.
  const drawn = Math.min(m, LARGE_ARM);
  const shuffled = (): number => {
    shuffleFront(values, drawn, random);
    return welch(values, drawn, squares).statistic;
  };
  const [classical, exact] = [
    tail(statistic),
    permutationPValue(statistic, shuffled, tail, random),
  ];
  return outcomeOf(m > 1 && squares > 0, m >= LARGE_ARM ? classical : exact);
}

/** Welch's t², for the first `m` of some centred values against the rest. */
function welch(
  values: Float64Array,
  m: number,
  squares: number,
): { statistic: number; df: number } {
  const n = values.length - m;
  let sum = 0;
  let own = 0;
  for (let at = 0; at < m; at++) {
    sum += values[at]!;
    own += values[at]! ** 2;
  }
  const first = Math.max(own - (sum * sum) / m, ROUNDING * squares) / (m * (m - 1));
  const second = Math.max(squares - own - (sum * sum) / n, ROUNDING * squares) / (n * (n - 1));
  const part = first / (first + second);
  return {
    statistic: (sum / m + sum / n) ** 2 / (first + second),
    df: 1 / (part ** 2 / (m - 1) + (1 - part) ** 2 / (n - 1)),
  };
}

/** That a table's rows and columns are independent. `cells` holds each person's cell. */
export function tableTest(
  cells: Uint32Array,
  [height, width]: [number, number],
  random: PublicRandom,
): PartitionTest {
  const counts = new Float64Array(height * width);
  for (const cell of cells) counts[cell]!++;
  const margins = marginsOf(counts, width);
  const [rows, columns] = [margins.rows.filter(Boolean), margins.columns.filter(Boolean)];
  const isReduced = rows.length < height || columns.length < width;
  const observed = pearson(counts, margins);
  const tail = (statistic: number): number =>
    chiSquare.survival(
      statistic * (1 - 1 / cells.length),
      atLeastOne((rows.length - 1) * (columns.length - 1)),
    );
  const isLarge = Math.min(...rows) * Math.min(...columns) >= LARGE_EXPECTED_COUNT * cells.length;
  // Everyone starts in the commonest column, so only the others need drawing.
  const commonest = margins.columns.indexOf(Math.max(...margins.columns));
  const others = cells.map((cell) => cell % width).filter((column) => column !== commonest);
  const rowStarts = cells.map((cell) => cell - (cell % width));
  const shuffled = (): number => {
    counts.fill(0);
    for (let row = 0; row < height; row++) counts[row * width + commonest] = margins.rows[row]!;
    shuffleFront(rowStarts, others.length, random);
    for (let at = 0; at < others.length; at++) {
      counts[rowStarts[at]! + commonest]!--;
      counts[rowStarts[at]! + others[at]!]!++;
    }
    return pearson(counts, margins);
  };
  const [classical, exact] = [tail(observed), permutationPValue(observed, shuffled, tail, random)];
  return outcomeOf(rows.length > 1 && columns.length > 1, isLarge ? classical : exact, isReduced);
}

/** That no predictor matters, in a linear model with an intercept. It overwrites its arrays. */
export function regressionTest(
  outcome: Float64Array,
  predictors: Float64Array[],
  random: PublicRandom,
): PartitionTest {
  const rank = orthonormalise(predictors);
  const squares = centre(outcome);
  const residualDf = outcome.length - rank - 1;
  const statistic = (): number => {
    let explained = 0;
    for (const axis of predictors) explained += dot(axis, outcome) ** 2;
    const residual = Math.max(squares - explained, ROUNDING * squares);
    return explained / rank / (residual / residualDf);
  };
  const tail = (f: number): number => fisherF.survival(f, atLeastOne(rank), atLeastOne(residualDf));
  const leverage = (row: number): number =>
    predictors.reduce((sum, axis) => sum + axis[row]! ** 2, 0);
  const isLarge =
    outcome.reduce((most, _, row) => Math.max(most, leverage(row)), 0) < SMALL_LEVERAGE;
  const shuffled = (): number => {
    shuffleFront(outcome, outcome.length - 1, random);
    return statistic();
  };
  const observed = statistic();
  const [classical, exact] = [tail(observed), permutationPValue(observed, shuffled, tail, random)];
  const isUsable = rank > 0 && residualDf > 0 && squares > 0;
  return outcomeOf(isUsable, isLarge ? classical : exact, rank < predictors.length);
}

/** Modified Gram–Schmidt on centred columns, in place. A collinear one becomes 0. Gives the rank. */
function orthonormalise(columns: Float64Array[]): number {
  let rank = 0;
  columns.forEach((column, index) => {
    const before = centre(column);
    for (const axis of columns.slice(0, index)) {
      const along = dot(axis, column);
      for (let at = 0; at < column.length; at++) column[at]! -= along * axis[at]!;
    }
    const after = dot(column, column);
    const scale = before > 0 && after > ROUNDING * before ? 1 / Math.sqrt(after) : 0;
    // A column that overflowed holds NaN, which no product clears.
    for (let at = 0; at < column.length; at++) column[at] = column[at]! * scale || 0;
    rank += Number(scale > 0);
  });
  return rank;
}
