/** The largest term that one person can add to a cell is at most this many integer units. */
const RESOLUTION = 2 ** 24;

/**
 * The public maximum of people in a federation. With it a total stays within 2^52 units, which a
 * double holds exactly and a sum modulo 2^64 holds with room for any noise.
 */
export const MAX_PEOPLE = 2 ** 52 / RESOLUTION;

/** Integer units in 1.0, for terms up to `bound`: a power of two, so that counts stay exact. */
export function unitFor(bound: number): number {
  return RESOLUTION / 2 ** Math.ceil(Math.log2(bound));
}

/** A site's running totals for one block, in fixed point. All rounding of terms happens here. */
export class Totals {
  constructor(
    private readonly cells: Float64Array,
    private readonly unit: number,
  ) {}

  add(cell: number, term: number): void {
    this.cells[cell]! += rounded(term * this.unit);
  }

  /** Adds `factor` times the values from place `from` up to `to`, each `shift` cells further on, and zeroes them. */
  moveRun(shift: number, values: Float64Array, from: number, to: number, factor: number): void {
    const { cells, unit } = this;
    for (let at = from; at < to; at++) {
      cells[shift + at]! += rounded(factor * values[at]! * unit);
      values[at] = 0;
    }
  }

  /** Adds factor · weight · vvᵀ from cell `first` on: its lower triangle, with √2 off the diagonal. */
  addSquare(first: number, vector: Float64Array, weight: number, factor: number): void {
    const { cells, unit } = this;
    const size = vector.length;
    const odd = size % 2;
    if (odd) cells[first]! += rounded(weight * vector[0]! * factor * unit * vector[0]!);
    // Two rows at once take little longer than one.
    for (let row = odd, upper = first + odd; row < size; row += 2) {
      const under = upper + row + 1;
      const own = vector[row]!;
      const next = vector[row + 1]!;
      const scaled = weight * own * factor * unit;
      const scaledNext = weight * next * factor * unit;
      const packed = Math.SQRT2 * scaled;
      const packedNext = Math.SQRT2 * scaledNext;
      for (let column = 0; column < row; column++) {
        const value = vector[column]!;
        cells[upper + column]! += rounded(packed * value);
        cells[under + column]! += rounded(packedNext * value);
      }
      cells[upper + row]! += rounded(scaled * own);
      cells[under + row]! += rounded(packedNext * own);
      cells[under + row + 1]! += rounded(scaledNext * next);
      upper = under + row + 2;
    }
  }
}

/** A term that is not a number adds nothing. */
function rounded(units: number): number {
  // Math.round branches on the fraction, which a processor cannot predict.
  const whole = Math.floor(units + 0.5);
  return Math.abs(whole) <= Number.MAX_SAFE_INTEGER ? whole : 0;
}

export function clamp(value: number, low: number, high: number): number {
  return value < low ? low : value > high ? high : value;
}
