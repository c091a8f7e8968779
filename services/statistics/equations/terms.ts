// What one person adds to one model, before it is bounded.
import { z } from "zod";
import { triangleSize } from "../../numerics/linear.js";
import type { Totals } from "../totals.js";

export const MAX_PARAMETERS = 160;
const MAX_INPUTS = 500_000;

/** Where a model is evaluated in one group. Matrices are lower triangular, packed row by row. */
export const pointSchema = z.strictObject({
  coefficients: z.array(z.number()).min(1).max(MAX_PARAMETERS),
  /** W. A row x of the design enters as z = Wx, in which all directions are about equally known. */
  whitening: z.array(z.number()).max(triangleSize(MAX_PARAMETERS)),
  /** T. The score s is sent as Ts: scaled, and freed of the error of any first-stage model. */
  mixing: z.array(z.number()).max(triangleSize(MAX_PARAMETERS)),
  /** Each parameter's residual unit. Information between stages is sent as if all were 1. */
  units: z.array(z.number()).max(MAX_PARAMETERS),
  /** Multiplies the sum of the rows' weights, which is sent after the information. */
  massScale: z.number(),
  /** Multiplies the square of the score, so that a large model does not fill its clip alone. */
  meatScale: z.number(),
  /** What the equation takes from earlier rounds, such as a baseline hazard. */
  inputs: z.array(z.number()).max(MAX_INPUTS),
});
export type Point = z.infer<typeof pointSchema>;

/** A long vector of which a person touches a few runs of cells. */
export class Sparse {
  private readonly values: Float64Array;
  /** Where the touched run that begins at each cell ends, or 0. */
  private readonly ends: Uint32Array;
  private readonly starts: Uint32Array;
  private count = 0;

  constructor(readonly length: number) {
    this.values = new Float64Array(length);
    this.ends = new Uint32Array(length);
    this.starts = new Uint32Array(length);
  }

  add(cell: number, value: number): void {
    this.touch(cell, 1);
    this.values[cell]! += value;
  }

  /** Adds a vector times `factor`, from cell `first` on. */
  addRun(first: number, vector: Float64Array, factor: number): void {
    const { values } = this;
    this.touch(first, vector.length);
    for (let at = 0; at < vector.length; at++) values[first + at]! += factor * vector[at]!;
  }

  private touch(first: number, length: number): void {
    if (this.ends[first] === 0) this.starts[this.count++] = first;
    this.ends[first] = Math.max(this.ends[first]!, first + length);
  }

  squaredNorm(): number {
    const { values, starts, ends } = this;
    let sum = 0;
    for (let run = 0; run < this.count; run++) {
      const end = ends[starts[run]!]!;
      for (let cell = starts[run]!; cell < end; cell++) sum += values[cell]! * values[cell]!;
    }
    return sum;
  }

  /** Adds the vector times `factor` to the totals from cell `first` on, and empties it. */
  flush(totals: Totals, first: number, factor: number): void {
    const { values, starts, ends } = this;
    for (let run = 0; run < this.count; run++) {
      const start = starts[run]!;
      const end = ends[start]!;
      totals.moveRun(first, values, start, end, factor);
      ends[start] = 0;
    }
    this.count = 0;
  }
}

/** The lower triangle of a matrix times a vector. `into` may not be `vector`. */
export function lowerTimes(lower: Float64Array, vector: Float64Array, into: Float64Array): void {
  const size = into.length;
  const odd = size % 2;
  if (odd) into[0] = lower[0]! * vector[0]!;
  // Two rows at once take little longer than one.
  for (let row = odd, upper = odd; row < size; row += 2) {
    const under = upper + row + 1;
    let first = 0;
    let second = 0;
    for (let column = 0; column <= row; column++) {
      const value = vector[column]!;
      first += lower[upper + column]! * value;
      second += lower[under + column]! * value;
    }
    into[row] = first;
    into[row + 1] = second + lower[under + row + 1]! * vector[row + 1]!;
    upper = under + row + 2;
  }
}

/**
 * Adds up a person's score and information, row by row. The information is minus the score's
 * derivative. Only its lower triangle is kept: within a stage of a model it is symmetric, and an
 * earlier stage does not depend on a later one.
 */
export class Terms {
  readonly size: number;
  readonly coefficients: Float64Array;
  readonly inputs: Float64Array;
  readonly massScale: number;
  /** A row of the design, with a place for every parameter, and the same row whitened. */
  readonly x: Float64Array;
  readonly z: Float64Array;
  readonly score: Float64Array;
  /** The sum of the weights with which the outcome's rows enter the information. */
  mass = 0;
  /** Further sums that are wanted at the solution, such as the score of a test. */
  readonly probes: Sparse;
  /** Sums from which the next round's `inputs` are worked out. */
  readonly nuisance: Sparse;

  private readonly whitening: Float64Array;
  private readonly units: Float64Array;
  private readonly information: Float64Array;
  private readonly row: Float64Array;
  private readonly column: Float64Array;
  /** Most people add one product, weight · vvᵀ, which is kept as its factors until a second comes. */
  private readonly vector: Float64Array;
  private weight = 0;
  private trace = 0;
  private products = 0;

  constructor(point: Point, cells: { probes: number; nuisance: number }) {
    this.size = point.coefficients.length;
    this.coefficients = Float64Array.from(point.coefficients);
    this.inputs = Float64Array.from(point.inputs);
    this.massScale = point.massScale;
    this.whitening = Float64Array.from(point.whitening);
    this.information = new Float64Array(this.whitening.length);
    this.units = Float64Array.from(point.units);
    this.row = this.newVector();
    this.column = this.newVector();
    this.x = this.newVector();
    this.z = this.newVector();
    this.score = this.newVector();
    this.vector = this.newVector();
    this.probes = new Sparse(cells.probes);
    this.nuisance = new Sparse(cells.nuisance);
  }

  newVector(): Float64Array {
    return new Float64Array(this.size);
  }

  predictor(x = this.x): number {
    const { coefficients } = this;
    let sum = 0;
    for (let at = 0; at < coefficients.length; at++) sum += coefficients[at]! * x[at]!;
    return sum;
  }

  whiten(x = this.x, into = this.z): Float64Array {
    lowerTimes(this.whitening, x, into);
    return into;
  }

  /** One parameter's direction, whitened. */
  axis(at: number): Float64Array {
    return this.whiten(this.newVector().fill(1, at, at + 1), this.newVector());
  }

  addScore(z: Float64Array, residual: number): void {
    const { score } = this;
    for (let at = 0; at < score.length; at++) score[at]! += residual * z[at]!;
  }

  /** Adds weight · zzᵀ. */
  addInformation(z: Float64Array, weight: number): void {
    if (this.products > 0) return this.addProduct(z, z, weight);
    const { vector } = this;
    // ‖w·vvᵀ‖ is its trace. Not w · |v|², which can underflow to 0 while the cells do not.
    let trace = 0;
    for (let at = 0; at < vector.length; at++) {
      const value = (vector[at] = z[at]!);
      trace += weight * value * value;
    }
    this.weight = weight;
    this.trace = trace;
    this.products = 1;
  }

  /** Adds weight · abᵀ, where `a` lies in later stages than `b`. */
  addBetween(a: Float64Array, b: Float64Array, weight: number): void {
    for (let at = 0; at < this.size; at++) {
      this.row[at] = a[at]! / this.units[at]!;
      this.column[at] = b[at]! * this.units[at]!;
    }
    this.addProduct(this.row, this.column, weight);
  }

  /** Adds the lower triangle of weight · abᵀ. */
  private addProduct(a: Float64Array, b: Float64Array, weight: number): void {
    const wasFactored = this.products === 1;
    this.products = 2;
    if (wasFactored) this.addProduct(this.vector, this.vector, this.weight);
    for (let row = 0, cell = 0; row < this.size; row++) {
      const scaled = weight * a[row]!;
      for (let column = 0; column <= row; column++)
        this.information[cell++]! += scaled * b[column]!;
    }
  }

  /** Of the information as it is sent, with √2 on the cells off the diagonal. */
  squaredInformation(): number {
    if (this.products === 1) return this.trace * this.trace;
    let sum = 0;
    for (let row = 0, cell = 0; row < this.size; row++) {
      for (let column = 0; column < row; column++) sum += 2 * this.information[cell++]! ** 2;
      sum += this.information[cell++]! ** 2;
    }
    return sum;
  }

  /** Adds the information times `factor` to the totals from cell `first` on, and empties it. */
  flushInformation(totals: Totals, first: number, factor: number): void {
    if (this.products === 1) totals.addSquare(first, this.vector, this.weight, factor);
    for (let row = 0, cell = 0; this.products > 1 && row < this.size; row++) {
      for (let column = 0; column <= row; column++, cell++) {
        const packing = column < row ? Math.SQRT2 : 1;
        totals.add(first + cell, packing * factor * this.information[cell]!);
        this.information[cell] = 0;
      }
    }
    this.products = 0;
  }
}
