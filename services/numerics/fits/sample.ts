/**
 * What the fits of one partition share. They run at a site, on its rows, and never throw.
 *
 * Their work follows from the number of rows and columns alone. One person can make a partition
 * singular or slow to converge, so a fit takes all of its steps on every sample, an empty one too,
 * and only then says whether it has failed.
 */
export interface Sample {
  /** The design matrix's columns. */
  width: number;
  /** The design matrix, a row an array. */
  x: number[][];
  y: number[];
  offset: number[];
  /** Person p holds rows firstRow[p] up to firstRow[p + 1]. */
  firstRow: number[];
}

export interface Fit {
  /** Whether the sample determines every coefficient. If not, the rest means nothing. */
  isUsable: boolean;
  coefficients: number[];
  covariance: number[][];
  /** A random-intercept model's variances between and within people, with rough standard errors. */
  variances: { estimate: number; error: number }[];
  /** Whether the likelihood has no finite maximum. */
  separated: boolean;
  /** Whether the residuals have a tail so long that the estimates are far from normal. */
  longTailed: boolean;
}

/** Whether residuals are more skewed than chance makes normal ones, and by enough to matter. */
export function isSkewed(residuals: ArrayLike<number>): boolean {
  const { length } = residuals;
  let [second, third] = [0, 0];
  for (let row = 0; row < length; row++) {
    second += residuals[row]! ** 2 / length;
    third += residuals[row]! ** 3 / length;
  }
  const limit = Math.max(1.5, 2.5 * Math.sqrt(6 / length));
  return second === 0 || Math.abs(third) > limit * second ** 1.5;
}

/** Adds weight · vvᵀ to a packed lower triangle. */
export function addOuter(triangle: Float64Array, vector: ArrayLike<number>, weight: number): void {
  for (let row = 0, cell = 0; row < vector.length; row++) {
    const scaled = weight * vector[row]!;
    for (let column = 0; column <= row; column++) triangle[cell++]! += scaled * vector[column]!;
  }
}

export const zeros = (length: number): number[] => new Array<number>(length).fill(0);

export function quadraticForm(matrix: number[][], vector: number[]): number {
  let sum = 0;
  for (let row = 0; row < vector.length; row++) {
    const line = matrix[row]!;
    let before = 0;
    for (let column = 0; column < row; column++) before += line[column]! * vector[column]!;
    sum += vector[row]! * (2 * before + line[row]! * vector[row]!);
  }
  return sum;
}
