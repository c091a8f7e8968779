import { inverse } from "ml-matrix";
import { dot, Matrix } from "../../numerics/linear.js";
import type { RandomizedResponse } from "../../privacy/randomized-response.js";

const EM_STEPS = 200;
const EM_TOLERANCE = 1e-6;

/** What one table's randomized answers say of its true counts. */
export interface Recovered {
  records: number;
  /** By the inverse matrix: unbiased, and at times negative. */
  unbiased: number[];
  /** Of the noise in two weighted sums of `unbiased`. */
  covariance(a: readonly number[], b: readonly number[]): number;
}

/** Undoes a randomized response, in expectation. */
export class Reconstruction {
  /** `chances[t][u]` is the chance that a record in category t answers u. */
  private readonly chances: number[][];
  private readonly byAnswer: number[][];
  /** Row t weighs the answers into an estimate of category t. */
  private readonly inverse: number[][];

  constructor(response: RandomizedResponse) {
    this.chances = response.probabilities;
    const transposed = new Matrix(this.chances).transpose();
    this.byAnswer = transposed.to2DArray();
    this.inverse = inverse(transposed).to2DArray();
  }

  /** The answers that these counts give on average. */
  expected(counts: ArrayLike<number>): number[] {
    return this.byAnswer.map((chances) => dot(chances, counts));
  }

  unbiased(answers: ArrayLike<number>): number[] {
    return this.inverse.map((weights) => dot(weights, answers));
  }

  /**
   * A weighted sum of the estimates is a sum over records of a weight on their answer, whose mean
   * is their true category's weight. Its variance is read off a possible table near the estimate.
   */
  recover(answers: ArrayLike<number>): Recovered {
    const unbiased = this.unbiased(answers);
    const records = total(answers);
    const possible = scaledTo(records, unbiased, 0);
    const fitted = this.expected(possible);
    const covariance = (a: readonly number[], b: readonly number[]): number => {
      const onAnswers = this.answerWeights(a);
      const others = a === b ? onAnswers : this.answerWeights(b);
      let sum = 0;
      for (let at = 0; at < fitted.length; at++) {
        sum += fitted[at]! * onAnswers[at]! * others[at]! - possible[at]! * a[at]! * b[at]!;
      }
      return a === b ? Math.max(0, sum) : sum;
    };
    return { records, unbiased, covariance };
  }

  /** The counts of greatest likelihood, by EM. An inverse with no negative count already is that. */
  likeliest(answers: ArrayLike<number>, steps = EM_STEPS): number[] {
    const unbiased = this.unbiased(answers);
    if (unbiased.every((count) => count >= 0)) return unbiased;
    const records = total(answers);
    let counts = scaledTo(records, unbiased, (1e-3 * records) / unbiased.length);
    for (let step = 0, moved = Infinity; step < steps && moved > EM_TOLERANCE * records; step++) {
      const surprise = this.expected(counts).map((expected, answer) => answers[answer]! / expected);
      const next = counts.map((count, truth) => count * dot(this.chances[truth]!, surprise));
      moved = total(next.map((count, truth) => Math.abs(count - counts[truth]!)));
      counts = next;
    }
    return counts;
  }

  private answerWeights(weights: readonly number[]): number[] {
    const onAnswers = weights.map(() => 0);
    for (let truth = 0; truth < weights.length; truth++) {
      if (weights[truth] === 0) continue;
      const row = this.inverse[truth]!;
      for (let answer = 0; answer < row.length; answer++)
        onAnswers[answer]! += weights[truth]! * row[answer]!;
    }
    return onAnswers;
  }
}

function total(values: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at]!;
  return sum;
}

/** The counts, raised to `least` and scaled to add up to `records`. */
function scaledTo(records: number, counts: number[], least: number): number[] {
  const raised = counts.map((count) => Math.max(least, count));
  const scale = records / total(raised) || 0;
  return raised.map((count) => count * scale);
}
