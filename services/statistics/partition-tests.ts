/**
 * The classical tests, on one partition. Small errors in a partition's null law add up over
 * partitions, so where a sample is too small for the classical law, shuffles take its place.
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
  isReduced?: boolean;
}

const UNUSABLE: PartitionTest = { pValue: NaN };
/** From these sizes on, the classical laws serve. */
const LARGE_ARM = 500;
const LARGE_EXPECTED_COUNT = 10;
const SMALL_LEVERAGE = 0.01;
/** A sum of squares below this part of the whole is rounding error. */
const ROUNDING = 1e-12;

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
  if (sd !== undefined) return { pValue: chiSquare.survival(squared / sd ** 2, 1) };
  const squares = centre(values);
  if (squares === 0) return UNUSABLE;
  return { pValue: fisherF.survival((squared * (n - 1)) / squares, 1, n - 1) };
}

/** That two arms have one mean: a z test if `sd` is known, else Welch's. */
export function twoSampleTest(
  arms: number[][],
  sd: number | undefined,
  random: () => PublicRandom,
): PartitionTest {
  const [small, large] = arms.toSorted((a, b) => a.length - b.length) as [number[], number[]];
  const [m, n] = [small.length, large.length];
  if (m < (sd === undefined ? 2 : 1)) return UNUSABLE;
  const values = Float64Array.from(small.concat(large));
  const squares = centre(values);
  if (sd !== undefined) {
    const difference = meanOf(values.subarray(0, m)) * (1 + m / n);
    return { pValue: chiSquare.survival((difference / sd) ** 2 / (1 / m + 1 / n), 1) };
  }
  if (squares === 0) return UNUSABLE;
  const { statistic, df } = welch(values, m, squares);
  const tail = (squared: number): number => fisherF.survival(squared, 1, df);
  if (m >= LARGE_ARM) return { pValue: tail(statistic) };
  const source = random();
  const shuffled = (): number => {
    shuffleFront(values, m, source);
    return welch(values, m, squares).statistic;
  };
  return { pValue: permutationPValue(statistic, shuffled, tail, source) };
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
  random: () => PublicRandom,
): PartitionTest {
  const counts = new Float64Array(height * width);
  for (const cell of cells) counts[cell]!++;
  const margins = marginsOf(counts, width);
  const [rows, columns] = [margins.rows.filter(Boolean), margins.columns.filter(Boolean)];
  if (rows.length < 2 || columns.length < 2) return UNUSABLE;
  const isReduced = rows.length < height || columns.length < width;
  const observed = pearson(counts, margins);
  const tail = (statistic: number): number =>
    chiSquare.survival(
      statistic * (1 - 1 / cells.length),
      (rows.length - 1) * (columns.length - 1),
    );
  if (Math.min(...rows) * Math.min(...columns) >= LARGE_EXPECTED_COUNT * cells.length) {
    return { pValue: tail(observed), isReduced };
  }
  // Everyone starts in the commonest column, so only the others need drawing.
  const commonest = margins.columns.indexOf(Math.max(...columns));
  const others = cells.map((cell) => cell % width).filter((column) => column !== commonest);
  const rowStarts = cells.map((cell) => cell - (cell % width));
  const source = random();
  const shuffled = (): number => {
    counts.fill(0);
    for (let row = 0; row < height; row++) counts[row * width + commonest] = margins.rows[row]!;
    shuffleFront(rowStarts, others.length, source);
    for (let at = 0; at < others.length; at++) {
      counts[rowStarts[at]! + commonest]!--;
      counts[rowStarts[at]! + others[at]!]!++;
    }
    return pearson(counts, margins);
  };
  return { pValue: permutationPValue(observed, shuffled, tail, source), isReduced };
}

/** That no predictor matters, in a linear model with an intercept. It overwrites its arrays. */
export function regressionTest(
  outcome: Float64Array,
  predictors: Float64Array[],
  random: () => PublicRandom,
): PartitionTest {
  const basis = orthonormalised(predictors);
  const squares = centre(outcome);
  const residualDf = outcome.length - basis.length - 1;
  if (basis.length === 0 || residualDf < 1 || squares === 0) return UNUSABLE;
  const isReduced = basis.length < predictors.length;
  const statistic = (): number => {
    let explained = 0;
    for (const axis of basis) explained += dot(axis, outcome) ** 2;
    const residual = Math.max(squares - explained, ROUNDING * squares);
    return explained / basis.length / (residual / residualDf);
  };
  const tail = (f: number): number => fisherF.survival(f, basis.length, residualDf);
  const leverage = (row: number): number => basis.reduce((sum, axis) => sum + axis[row]! ** 2, 0);
  if (outcome.every((_, row) => leverage(row) < SMALL_LEVERAGE)) {
    return { pValue: tail(statistic()), isReduced };
  }
  const source = random();
  const shuffled = (): number => {
    shuffleFront(outcome, outcome.length - 1, source);
    return statistic();
  };
  return { pValue: permutationPValue(statistic(), shuffled, tail, source), isReduced };
}

/** Modified Gram–Schmidt on centred columns. A collinear column is left out. */
function orthonormalised(columns: Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const column of columns) {
    const before = centre(column);
    for (const axis of basis) {
      const along = dot(axis, column);
      for (let at = 0; at < column.length; at++) column[at]! -= along * axis[at]!;
    }
    const after = dot(column, column);
    if (before === 0 || after <= ROUNDING * before) continue;
    basis.push(column.map((value) => value / Math.sqrt(after)));
  }
  return basis;
}
