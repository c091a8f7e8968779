import { z } from "zod";
import { BadInput } from "../base/errors.js";
import { triangleSize } from "../numerics/linear.js";
import type { Block } from "./define.js";
import { MAX_COEFFICIENTS } from "./design.js";
import { clamp, type Totals } from "./totals.js";

/** A histogram of residuals has a bin for each power of two, times the point's `residual`. */
export const RESIDUAL_BINS = { count: 20, below: 12 };
/** A group's cells in the tally. One last cell, after all the groups', holds the dropped. */
export const TALLY = { weight: 0, lostWeight: 1, clipped: 2, cells: 3 };

const MAX_GROUPS = 200;
const bound = z.number().min(1e-100).max(1e100);

/** Where one group's scores are taken, and how they are bounded. */
const pointSchema = z.strictObject({
  coefficients: z.array(z.number()).max(MAX_COEFFICIENTS),
  /** A lower triangle, row by row. Scores are taken along z = whitening · x. */
  whitening: z.array(z.number()).max(triangleSize(MAX_COEFFICIENTS)),
  /** The largest norm of a person's score. */
  score: bound,
  /** The largest trace of a person's information. */
  information: bound,
  /** People are weighted down until a standardised residual this large would not be clipped. */
  residual: bound,
});
export type Point = z.infer<typeof pointSchema>;

export const scoreFields = {
  points: z.array(pointSchema).min(1).max(MAX_GROUPS),
  /** What is released besides: the residuals' sizes, or the score's variance by model or by data. */
  spread: z.enum(["none", "residuals", "model", "sandwich"]),
};
export type ScoreRequest = z.infer<z.ZodObject<typeof scoreFields>>;

export function checkGroups(groups: number): number {
  if (groups <= MAX_GROUPS) return groups;
  throw new BadInput(`${groups} groups are over the limit of ${MAX_GROUPS}`);
}

/** `spread` is absent when the request says "none". */
export type ScoreBlock = "score" | "information" | "tally" | "spread";

/**
 * Sensitivity: a person is in one group, and `PersonScore.finish` scales what they add there,
 * whatever their rows and the parameters were. Their score has norm at most 1. Each matrix is
 * positive semi-definite with trace at most 1, so its Frobenius norm is at most 1; it is packed with
 * √2 on the cells off the diagonal, which makes that the L2 norm of the cells. Those cells add up to
 * at most √2 Σ_{i<j} √(aᵢᵢaⱼⱼ) ≤ (p − 1)/√2. The tally and the histogram gain 1 in all.
 */
export function scoreBlocks(
  { points, spread }: ScoreRequest,
  groups: number,
  size: number,
): Record<ScoreBlock, Block> {
  const cells = triangleSize(size);
  const fits = (point: Point): boolean =>
    point.coefficients.length === size && point.whitening.length === cells;
  if (points.length !== groups || !points.every(fits)) {
    throw new BadInput("a model needs one point for each group, of its design's size");
  }
  const matrix = { cells: groups * cells, l1: 1 + (size - 1) / Math.SQRT2, l2: 1, touched: cells };
  const counts = { l1: 1, l2: 1, touched: 2 };
  const spreads = {
    none: undefined,
    residuals: { ...counts, cells: groups * RESIDUAL_BINS.count, weight: 3 },
    model: { ...matrix, weight: 1 },
    sandwich: { ...matrix, weight: 1.5 },
  };
  return {
    score: { cells: groups * size, l1: Math.sqrt(size), l2: 1, touched: size, weight: 5 },
    information: { ...matrix, weight: 4 },
    tally: { ...counts, cells: groups * TALLY.cells + 1, weight: 0.6 },
    ...(spreads[spread] && { spread: spreads[spread] }),
  } as Record<ScoreBlock, Block>;
}

/** Adds up one person's rows at a time, then bounds the sums and adds them to a group's totals. */
export class PersonScore {
  /** The loaded row, whitened. */
  readonly z: Float64Array;
  private readonly size: number;
  private readonly coefficients: Float64Array;
  private readonly whitening: Float64Array;
  private readonly score: Float64Array;
  private readonly information: Float64Array;
  private readonly packing: Float64Array;
  private squaredNorm = 0;
  private trace = 0;

  constructor(
    private readonly point: Point,
    private readonly group: number,
    private readonly spread: ScoreRequest["spread"],
    private readonly totals: Record<ScoreBlock, Totals>,
  ) {
    this.size = point.coefficients.length;
    this.coefficients = Float64Array.from(point.coefficients);
    this.whitening = Float64Array.from(point.whitening);
    this.z = new Float64Array(this.size);
    this.score = new Float64Array(this.size);
    this.information = new Float64Array(this.whitening.length);
    this.packing = new Float64Array(this.whitening.length).fill(Math.SQRT2);
    for (let row = 1; row <= this.size; row++) this.packing[triangleSize(row) - 1] = 1;
  }

  /** Takes up a row of the design, and gives its linear predictor. */
  load(x: Float64Array): number {
    const { size, z, whitening, coefficients } = this;
    let predictor = 0;
    let squaredNorm = 0;
    for (let row = 0, cell = 0; row < size; row++) {
      let sum = 0;
      for (let column = 0; column <= row; column++) sum += whitening[cell++]! * x[column]!;
      z[row] = sum;
      squaredNorm += sum * sum;
      predictor += coefficients[row]! * x[row]!;
    }
    this.squaredNorm = squaredNorm;
    return predictor;
  }

  /** |z|² of the loaded row. */
  get leverage(): number {
    return this.squaredNorm;
  }

  /** Adds z · residual to the score, and zzᵀ · weight to the information. `weight` is at least 0. */
  add(residual: number, weight: number): void {
    const { size, z, score, information } = this;
    for (let row = 0, cell = 0; row < size; row++) {
      score[row]! += residual * z[row]!;
      const scaled = weight * z[row]!;
      for (let column = 0; column <= row; column++) information[cell++]! += scaled * z[column]!;
      // Not weight · |z|², which can underflow to 0 while the diagonal does not.
      this.trace += scaled * z[row]!;
    }
  }

  /**
   * `trace` and `size` are the information, and the norm of the score for a standardised residual
   * of 1, that the person's covariates alone foretell. A weight made from them leaves the score's
   * mean at zero. The clips after it, which carry the privacy, then seldom bite.
   */
  finish(trace: number, size: number): void {
    const { point, score, totals, group } = this;
    const planned = Math.min(1, point.information / trace, point.score / (point.residual * size));
    const weight = planned > 0 ? planned : 0;
    let norm = 0;
    for (let at = 0; at < this.size; at++) norm += score[at]! * score[at]!;
    norm = Math.sqrt(norm);
    const scoreFactor = Math.min(weight / point.score, 1 / norm);
    const informationFactor = Math.min(weight / point.information, 1 / this.trace);

    for (let at = 0; at < this.size; at++) {
      totals.score.add(group * this.size + at, scoreFactor * score[at]!);
    }
    this.addInformation(totals.information, informationFactor);
    if (this.spread === "model") this.addInformation(totals.spread, weight * informationFactor);
    else if (this.spread === "sandwich") this.addSquare(totals.spread, scoreFactor);
    else if (this.spread === "residuals") this.addResidual(norm / size / point.residual);
    this.tally(weight, weight * norm > point.score * (1 + 1e-9));

    for (let at = 0; at < this.size; at++) score[at] = 0;
    for (let cell = 0; cell < this.information.length; cell++) this.information[cell] = 0;
    this.trace = 0;
  }

  private addInformation(totals: Totals, factor: number): void {
    const { information, packing } = this;
    const first = this.group * information.length;
    for (let cell = 0; cell < information.length; cell++) {
      totals.add(first + cell, factor * information[cell]! * packing[cell]!);
    }
  }

  private addSquare(totals: Totals, factor: number): void {
    const { score, packing } = this;
    const first = this.group * packing.length;
    for (let row = 0, cell = 0; row < this.size; row++) {
      const scaled = factor * score[row]!;
      for (let column = 0; column <= row; column++, cell++) {
        totals.add(first + cell, scaled * (factor * score[column]!) * packing[cell]!);
      }
    }
  }

  private addResidual(ratio: number): void {
    const { count, below } = RESIDUAL_BINS;
    const bin = ratio > 0 ? clamp(Math.floor(Math.log2(ratio)) + below, 0, count - 1) : 0;
    this.totals.spread.add(this.group * count + bin, 1);
  }

  private tally(weight: number, isClipped: boolean): void {
    const { tally } = this.totals;
    const first = this.group * TALLY.cells;
    tally.add(first + (isClipped ? TALLY.clipped : TALLY.weight), weight);
    tally.add(first + TALLY.lostWeight, 1 - weight);
  }
}
