// The basis of R's `splines::ns`, so that coefficients mean here what they mean there.
import { solve } from "ml-matrix";
import { dot, Matrix } from "./linear.js";

/** The cubic B-splines at x, by the recurrence of Cox and de Boor. The end knots count four times. */
function bSplines(knots: number[], x: number): number[] {
  const [first, last] = [knots[0]!, knots.at(-1)!];
  const all = [first, first, first, ...knots, last, last, last];
  let values = all.slice(1).map((end, at): number => {
    const start = all[at]!;
    return Number(start < end && start <= x && (x < end || (x === last && end === last)));
  });
  for (let degree = 1; degree <= 3; degree++) {
    const rise = (at: number): number =>
      (x - all[at]!) / (all[at + degree]! - all[at]! || Infinity);
    values = values.slice(1).map((next, at) => rise(at) * values[at]! + (1 - rise(at + 1)) * next);
  }
  return values;
}

/** The second derivatives of the first three B-splines at an end, from the gaps to the next knots. */
function endBends(near: number, far: number): number[] {
  const [outer, inner] = [1 / near ** 2, 1 / (near * far)];
  return [outer, -outer - inner, inner];
}

/** Householder's reflection that clears `column` below place `at`, with LINPACK's choice of sign. */
function reflection(column: number[], at: number): (vector: number[]) => number[] {
  const part = column.map((value, k) => (k < at ? 0 : value));
  const norm = Math.sqrt(dot(part, part)) * (part[at]! < 0 ? -1 : 1);
  const mirror = part.map((value, k) => value / norm + Number(k === at));
  return (vector) => {
    const along = dot(mirror, vector) / mirror[at]!;
    return vector.map((value, k) => value - along * mirror[k]!);
  };
}

/**
 * For rising knots, the outer two included: each basis function as c₀ + c₁t + Σ cₖ₊₂ (t − tₖ)₊³,
 * with t running from 0 to 1 between the outer knots. There is one function fewer than knots.
 */
export function naturalSplineBasis(knots: readonly number[]): number[][] {
  const places = knots.map((knot) => (knot - knots[0]!) / (knots.at(-1)! - knots[0]!));
  const count = places.length;
  const zeros = Array.from({ length: count - 1 }, () => 0);
  const left = [...endBends(places[1]!, places[2] ?? 1), ...zeros].slice(1);
  const right = [
    ...zeros,
    ...endBends(1 - places.at(-2)!, 1 - (places.at(-3) ?? 0)).reverse(),
  ].slice(1);
  const first = reflection(left, 0);
  const second = reflection(first(right), 1);
  const atKnots = places.map((place) => second(first(bSplines(places, place).slice(1))).slice(2));
  // The last two rows keep the function straight beyond the last knot.
  const system = [
    ...places.map((place) => [1, place, ...places.map((knot) => Math.max(0, place - knot) ** 3)]),
    [0, 0, ...places.map(() => 1)],
    [0, 0, ...places],
  ];
  return solve(new Matrix(system), new Matrix([...atKnots, zeros, zeros]))
    .transpose()
    .to2DArray();
}
