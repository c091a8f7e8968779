import type { Basis } from "./basis.js";

const SWEEPS = 3;
/** No coefficient moves further in one go, since a Newton step far from the optimum overshoots. */
const LONGEST_STEP = 1;

/** A basis by column, over some of its rows. */
export type ColumnEntries = { places: number[]; values: number[] }[];

export function byColumn({ columns, width, column, value }: Basis, rows: number[]): ColumnEntries {
  const entries: ColumnEntries = Array.from({ length: columns }, () => ({
    places: [],
    values: [],
  }));
  rows.forEach((row, place) => {
    for (let at = row * width; at < (row + 1) * width; at++) {
      if (value[at] === 0) continue;
      entries[column[at]!]!.places.push(place);
      entries[column[at]!]!.values.push(value[at]!);
    }
  });
  return entries;
}

/** A linear predictor over a basis, with a ridge penalty on all but its intercept. */
export class RidgePredictor {
  private readonly coefficients: Float64Array;

  constructor(
    private readonly basis: Basis,
    intercept: number,
    private readonly penalty: number,
  ) {
    this.coefficients = new Float64Array(basis.columns);
    this.coefficients[0] = intercept;
  }

  at(row: number): number {
    const { width, column, value } = this.basis;
    let sum = 0;
    for (let at = row * width; at < (row + 1) * width; at++) {
      sum += this.coefficients[column[at]!]! * value[at]!;
    }
    return sum;
  }

  /**
   * One Newton step by coordinate descent, from each row's slope and curvature of the log
   * likelihood. It overwrites the slopes.
   */
  improve(entries: ColumnEntries, slope: Float64Array, curvature: Float64Array): void {
    const start = this.coefficients.slice();
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      entries.forEach(({ places, values }, column) => {
        const now = this.coefficients[column]!;
        let bend = column === 0 ? 1e-6 : this.penalty;
        let pull = -bend * now;
        for (let at = 0; at < places.length; at++) {
          pull += values[at]! * slope[places[at]!]!;
          bend += values[at]! * values[at]! * curvature[places[at]!]!;
        }
        const wanted = now + pull / bend - start[column]!;
        const next = start[column]! + Math.max(-LONGEST_STEP, Math.min(LONGEST_STEP, wanted));
        this.coefficients[column] = next;
        for (let at = 0; at < places.length; at++) {
          slope[places[at]!]! -= (next - now) * values[at]! * curvature[places[at]!]!;
        }
      });
    }
  }
}
