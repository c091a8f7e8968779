import { dot, triangleSize } from "../linear.js";
import { minimise } from "../roots.js";
import { factorise, inverseOf } from "./cholesky.js";
import { addOuter, isSkewed, type Fit, type Sample } from "./sample.js";

/** Products of [x, y] within people, and between the people who have each number of rows. */
interface Products {
  size: number;
  within: Float64Array;
  between: Map<number, { people: number; triangle: Float64Array }>;
}

function productsOf({ width, x, y, offset, firstRow }: Sample): Products {
  const size = width + 1;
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
function weighted({ within, between }: Products, ratio: number): Float64Array {
  const total = within.slice();
  for (const [rows, { triangle }] of between) {
    const weight = 1 / (1 + rows * ratio);
    for (let cell = 0; cell < total.length; cell++) total[cell]! += weight * triangle[cell]!;
  }
  return total;
}

/** −2 log restricted likelihood, less a constant. The last pivot is the residuals' norm. */
function deviance(products: Products, ratio: number, spare: number): number {
  const { scales } = factorise(weighted(products, ratio), products.size);
  let total = -2 * spare * Math.log(scales.pop()!);
  for (const scale of scales) total -= 2 * Math.log(scale);
  for (const [rows, { people }] of products.between) total += people * Math.log1p(rows * ratio);
  return total;
}

/**
 * A linear model with an intercept for each person, by restricted maximum likelihood. The variance
 * between people may come out below zero: flooring it in each partition would bias the average.
 */
export function fitRandomIntercept(sample: Sample): Fit {
  const products = productsOf(sample);
  const [rows, people, { width }] = [sample.y.length, sample.firstRow.length - 1, sample];
  const { isRegular } = factorise(weighted(products, 0), products.size);
  const spare = rows - width;
  const mostRows = Math.max(1, ...products.between.keys());
  const ratioAt = (u: number): number => Math.expm1(u) / mostRows;
  // A golden-section search takes as many steps on any function.
  const ratio = ratioAt(minimise((u) => deviance(products, ratioAt(u), spare), -2, 14));
  const triangle = weighted(products, ratio);
  const factor = factorise(triangle, width);
  const inverse = inverseOf(factor);
  const crossed = Array.from(triangle.subarray(triangleSize(width), -1));
  const coefficients = inverse.map((line) => dot(line, crossed));
  const within = (triangle.at(-1)! - dot(coefficients, crossed)) / spare;
  const withinError = within * Math.sqrt(2 / (rows - people));
  const ofMeans = within * (Math.max(0, ratio) + people / rows) * Math.sqrt(2 / people);
  return {
    isUsable: isRegular && factor.isRegular && rows > people && spare > 0,
    coefficients,
    covariance: inverse.map((line) => line.map((entry) => within * entry)),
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
