/** Cholesky's method on a packed lower triangle, with the same work whatever its entries are. */
import { triangleSize } from "../linear.js";
import { zeros } from "./sample.js";

/** A pivot whose square is below this part of its diagonal entry is rounding error. */
const SINGULAR = 1e-10;

export interface Factor {
  lower: Float64Array;
  /** The inverse of each pivot; 0 for a column that depends on earlier ones, which leaves it out. */
  scales: number[];
  isRegular: boolean;
}

/** Of the first `size` rows and columns. */
export function factorise(triangle: Float64Array, size: number): Factor {
  const lower = triangle.slice(0, triangleSize(size));
  const scales = zeros(size);
  let regular = 0;
  for (let row = 0, start = 0; row < size; start += ++row) {
    let rest = 0;
    for (let column = 0, above = 0; column <= row; above += ++column) {
      rest = triangle[start + column]!;
      for (let k = 0; k < column; k++) rest -= lower[start + k]! * lower[above + k]!;
      lower[start + column] = rest * scales[column]!;
    }
    const isRegular = Number(rest > SINGULAR * triangle[start + row]! && rest < Infinity);
    scales[row] = isRegular / Math.sqrt(isRegular ? rest : 1);
    regular += isRegular;
  }
  return { lower, scales, isRegular: regular === size };
}

export function inverseOf({ lower, scales }: Factor): number[][] {
  const size = scales.length;
  // Row r of the factor's inverse, by substitution; the inverse is the sum of their outer products.
  const solved: number[][] = [];
  const inverse = scales.map(() => zeros(size));
  for (let row = 0, start = 0; row < size; start += ++row) {
    const line = zeros(row + 1);
    line[row] = scales[row]!;
    for (let k = 0; k < row; k++) {
      const weight = scales[row]! * lower[start + k]!;
      for (let column = 0; column <= k; column++) line[column]! -= weight * solved[k]![column]!;
    }
    solved.push(line);
    for (let a = 0; a <= row; a++) {
      for (let b = 0; b <= row; b++) inverse[a]![b]! += line[a]! * line[b]!;
    }
  }
  return inverse;
}
