import { CholeskyDecomposition, EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";

export { Matrix };

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at]! * b[at]!;
  return sum;
}

export function times(matrix: Matrix, vector: ArrayLike<number>): number[] {
  return matrix.to2DArray().map((row) => dot(row, vector));
}

/** A B Aᵀ: the covariance of Ax, where B is that of x. */
export function sandwich(bread: Matrix, meat: Matrix): Matrix {
  return symmetrised(bread.mmul(meat).mmul(bread.transpose()));
}

function symmetrised(matrix: Matrix): Matrix {
  return Matrix.add(matrix, matrix.transpose()).div(2);
}

/** The cells of a symmetric matrix's lower triangle, which is packed row by row. */
export function triangleSize(size: number): number {
  return (size * (size + 1)) / 2;
}

export function fromTriangle(packed: ArrayLike<number>, size: number): Matrix {
  const matrix = new Matrix(size, size);
  for (let row = 0, cell = 0; row < size; row++) {
    for (let column = 0; column <= row; column++, cell++) {
      matrix.set(row, column, packed[cell]!).set(column, row, packed[cell]!);
    }
  }
  return matrix;
}

export function toTriangle(matrix: Matrix): number[] {
  return matrix.to2DArray().flatMap((row, at) => row.slice(0, at + 1));
}

/** Cholesky's factor, with each pivot raised to its floor, so that a singular matrix has one too. */
export function lowerRoot(matrix: Matrix, floors: readonly number[] = []): Matrix {
  const rows: number[][] = [];
  for (let at = 0; at < matrix.rows; at++) {
    const row: number[] = [];
    rows.forEach((above, k) => row.push((matrix.get(at, k) - dot(row, above)) / above[k]!));
    const pivot = Math.sqrt(Math.max(0, matrix.get(at, at) - dot(row, row)));
    rows.push([...row, Math.max(pivot, floors[at] ?? 0)]);
  }
  return new Matrix(rows.map((row) => rows.map((_, at) => row[at] ?? 0)));
}

/** By substitution, since pivoting would leave rounding errors above the diagonal. */
export function inverseLower(lower: Matrix): Matrix {
  const inverse = Matrix.eye(lower.rows);
  for (let row = 0; row < lower.rows; row++) {
    for (let column = 0; column <= row; column++) {
      let rest = inverse.get(row, column);
      for (let k = column; k < row; k++) rest -= lower.get(row, k) * inverse.get(k, column);
      inverse.set(row, column, rest / lower.get(row, row));
    }
  }
  return inverse;
}

/** The inverse of a symmetric matrix, unless it is not positive definite or is nearly singular. */
export function inversePositive(matrix: Matrix, tolerance = 1e-10): Matrix | undefined {
  const cholesky = new CholeskyDecomposition(symmetrised(finite(matrix)));
  const pivots = cholesky.lowerTriangularMatrix.diag();
  const isRegular = pivots.every((pivot, at) => pivot * pivot > tolerance * matrix.get(at, at));
  if (!cholesky.isPositiveDefinite() || !isRegular) return undefined;
  return cholesky.solve(Matrix.eye(matrix.rows));
}

/** The inverse of a regular matrix. Rows are scaled first, since their sizes may differ by much. */
export function inverseOf(matrix: Matrix): Matrix {
  const scales = matrix.diag().map((value) => 1 / Math.sqrt(Math.abs(value) || 1));
  const scaled = finite(matrix.clone().mulColumnVector(scales).mulRowVector(scales));
  // The small ridge keeps a matrix that is singular to rounding from being refused.
  return inverse(scaled.add(Matrix.eye(matrix.rows, matrix.rows, 1e-13)))
    .mulColumnVector(scales)
    .mulRowVector(scales);
}

/** A symmetric matrix's eigenvalues, rising, and its eigenvectors as columns. */
export function spectrum(matrix: Matrix): { values: number[]; vectors: Matrix } {
  const found = new EigenvalueDecomposition(symmetrised(finite(matrix)), { assumeSymmetric: true });
  return { values: found.realEigenvalues, vectors: found.eigenvectorMatrix };
}

/** A function of a symmetric matrix, applied to its eigenvalues: a root, a floor, an inverse. */
export function mapSpectrum(matrix: Matrix, map: (value: number) => number): Matrix {
  const { values, vectors } = spectrum(matrix);
  return sandwich(vectors, Matrix.diag(values.map(map)));
}

/** The library's iterations need not end on entries that are not finite, so those give zeros. */
function finite(matrix: Matrix): Matrix {
  return Number.isFinite(matrix.norm()) ? matrix : Matrix.zeros(matrix.rows, matrix.columns);
}
