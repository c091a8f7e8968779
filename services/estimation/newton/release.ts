import { fromTriangle, Matrix, toTriangle, triangleSize } from "../../numerics/linear.js";
import type { NoiseLaw } from "../../privacy/law.js";
import { RESIDUAL_BINS, TALLY, type Point } from "../../statistics/scores.js";
import type { ScoreBlock, ScoreRequest } from "../../statistics/scores.js";
import type { NoisySum } from "../federation.js";

/** A released total, with the noise on each of its cells. */
export interface Noisy<Value> {
  value: Value;
  noise: NoiseLaw;
}

/** One group's part of a round of scores, in the units of z. */
export interface Scores {
  score: Noisy<number[]>;
  /** A matrix's noise is that of its diagonal; other entries have half its variance. */
  information: Noisy<Matrix>;
  variance?: Noisy<Matrix>;
  residuals?: Noisy<number[]>;
  people: number;
  /** The sum of people's weights. */
  weight: Noisy<number>;
  clipped: Noisy<number>;
}

export function pointOf(
  { coefficients, whitening }: { coefficients: number[]; whitening: Matrix },
  bounds: Omit<Point, "coefficients" | "whitening">,
): Point {
  return { coefficients, whitening: toTriangle(whitening), ...bounds };
}

export function readScores(sum: NoisySum<ScoreBlock>, request: ScoreRequest): Scores[] {
  return request.points.map((point, group) => {
    const size = point.coefficients.length;
    const cells = (block: ScoreBlock, count: number, unit = 1): Noisy<number[]> => ({
      value: Array.from(
        sum.totals[block].subarray(group * count, (group + 1) * count),
        (total) => total * unit,
      ),
      noise: sum.noise[block].scaled(unit),
    });
    const matrix = (block: ScoreBlock, unit: number): Noisy<Matrix> => {
      const { value, noise } = cells(block, triangleSize(size), unit);
      const packed = fromTriangle(value, size);
      const diagonal = Matrix.diag(packed.diag());
      return { value: packed.sub(diagonal).div(Math.SQRT2).add(diagonal), noise };
    };
    const { value: tally, noise } = cells("tally", TALLY.cells);
    const weight = tally[TALLY.weight]! + tally[TALLY.clipped]!;
    return {
      score: cells("score", size, point.score),
      information: matrix("information", point.information),
      ...(request.spread === "model" && { variance: matrix("spread", point.information) }),
      ...(request.spread === "sandwich" && { variance: matrix("spread", point.score ** 2) }),
      ...(request.spread === "residuals" && { residuals: cells("spread", RESIDUAL_BINS.count) }),
      people: weight + tally[TALLY.lostWeight]!,
      weight: { value: weight, noise },
      clipped: { value: tally[TALLY.clipped]!, noise },
    };
  });
}
