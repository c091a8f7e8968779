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

  /** Rounds a term to fixed point and adds it. A term that is not a number adds nothing. */
  add(cell: number, term: number): void {
    // Math.round branches on the fraction, which a processor cannot predict.
    const rounded = Math.floor(term * this.unit + 0.5);
    if (Math.abs(rounded) <= Number.MAX_SAFE_INTEGER) this.cells[cell]! += rounded;
  }

  /** Adds factor · weight · vvᵀ from cell `first` on: its lower triangle, with √2 off the diagonal. */
  addSquare(first: number, vector: Float64Array, weight: number, factor: number): void {
    for (let row = 0, cell = first; row < vector.length; row++) {
      const scaled = weight * vector[row]! * factor;
      const packed = Math.SQRT2 * scaled;
      for (let column = 0; column < row; column++) this.add(cell++, packed * vector[column]!);
      this.add(cell++, scaled * vector[row]!);
    }
  }
}

export function clamp(value: number, low: number, high: number): number {
  return value < low ? low : value > high ? high : value;
}
