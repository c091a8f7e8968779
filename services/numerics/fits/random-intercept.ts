import { CholeskyDecomposition } from "ml-matrix";
import { dot, fromTriangle, inversePositive, times, triangleSize } from "../linear.js";
import type { Matrix } from "../linear.js";
import { minimise } from "../roots.js";
import { addOuter, isSkewed, type Fit, type Sample } from "./sample.js";

/** Products of [x, y] within people, and between the people who have each number of rows. */
interface Products {
  size: number;
  within: Float64Array;
  between: Map<number, { people: number; triangle: Float64Array }>;
}

function productsOf({ x, y, offset, firstRow }: Sample): Products {
  const size = x[0]!.length + 1;
  const empty = (): Float64Array => new Float64Array(triangleSize(size));
  const products: Products = { size, within: empty(), between: new Map() };
  const joined = x.map((row, at) => [...row, y[at]! - offset[at]!]);
  for (let person = 1; person < firstRow.length; person++) {
    const rows = joined.slice(firstRow[person - 1], firstRow[person]);
    const mean = rows[0]!.map(
      (_, at) => rows.reduce((sum, row) => sum + row[at]!, 0) / rows.length,
    );
    for (const row of rows) {
      const deviation = row.map((value, at) => value - mean[at]!);
      addOuter(products.within, deviation, 1);
    }
    const alike = products.between.get(rows.length) ?? { people: 0, triangle: empty() };
    alike.people++;
    addOuter(alike.triangle, mean, rows.length);
    products.between.set(rows.length, alike);
  }
  return products;
}

/** [x, y]ᵀ V⁻¹ [x, y], where V is the rows' covariance over the variance within people. */
function weighted({ size, within, between }: Products, ratio: number): Matrix {
  const total = within.slice();
  for (const [rows, { triangle }] of between) {
    const weight = 1 / (1 + rows * ratio);
    for (let cell = 0; cell < total.length; cell++) total[cell]! += weight * triangle[cell]!;
  }
  return fromTriangle(total, size);
}

/** −2 log restricted likelihood, less a constant. The last pivot is the residuals' norm. */
function deviance(products: Products, ratio: number, spare: number): number {
  const pivots = new CholeskyDecomposition(weighted(products, ratio)).lowerTriangularMatrix.diag();
  let total = 2 * spare * Math.log(pivots.pop()!);
  for (const pivot of pivots) total += 2 * Math.log(pivot);
  for (const [rows, { people }] of products.between) total += people * Math.log1p(rows * ratio);
  return total;
}

/**
 * A linear model with an intercept for each person, by restricted maximum likelihood. The variance
 * between people may come out below zero: flooring it in each partition would bias the average.
 */
export function fitRandomIntercept(sample: Sample): Fit | undefined {
  const products = productsOf(sample);
  const [rows, people, last] = [sample.y.length, sample.firstRow.length - 1, products.size - 1];
  if (rows === people || !inversePositive(weighted(products, 0))) return undefined;
  const spare = rows - last;
  const mostRows = Math.max(...products.between.keys());
  const ratioAt = (u: number): number => Math.expm1(u) / mostRows;
  const ratio = ratioAt(minimise((u) => deviance(products, ratioAt(u), spare), -2, 14));
  const matrix = weighted(products, ratio);
  const inverse = inversePositive(matrix.subMatrix(0, last - 1, 0, last - 1));
  if (!inverse) return undefined;
  const crossed = matrix.getRow(last).slice(0, last);
  const coefficients = times(inverse, crossed);
  const within = (matrix.get(last, last) - dot(coefficients, crossed)) / spare;
  const withinError = within * Math.sqrt(2 / (rows - people));
  const ofMeans = within * (Math.max(0, ratio) + people / rows) * Math.sqrt(2 / people);
  return {
    coefficients,
    covariance: inverse.mul(within),
    variances: [
      { estimate: ratio * within, error: Math.hypot(ofMeans, (withinError * people) / rows) },
      { estimate: within, error: withinError },
    ],
    separated: false,
    longTailed: isSkewed(
      sample.y.map((y, row) => y - sample.offset[row]! - dot(sample.x[row]!, coefficients)),
    ),
  };
}
