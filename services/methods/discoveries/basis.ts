/** Turns side information into the sparse columns that AdaPT's model is linear in. */

/** One value a hypothesis. Null is missing. */
export type Covariate = ArrayLike<number | string | null>;

/** Row i has `width` entries, from i·width on, each a column and its value. */
export interface Basis {
  columns: number;
  width: number;
  column: Int32Array;
  value: Float32Array;
}

/** Coarse and fine grids together, so that a ridge penalty prefers smooth shapes. */
const CURVE_KNOTS = [3, 9];
const SURFACE_KNOTS = [5, 13];
/** Only the first few numeric covariates get a surface for each pair. */
const MOST_PAIRED = 3;

interface Term {
  columns: number;
  width: number;
  write(row: number, put: (column: number, value: number) => void): void;
}

/**
 * An intercept, an indicator for each level of a category, piecewise linear curves in each numeric
 * covariate's rank, and piecewise bilinear surfaces in pairs of them.
 */
export function basisOf(covariates: readonly Covariate[], rows: number): Basis {
  const lists = covariates.map((covariate) => Array.from(covariate));
  const isCategory = (list: unknown[]): boolean => list.some((value) => typeof value === "string");
  const ranks = lists.filter((list) => !isCategory(list)).map(scaledRanks);
  const paired = ranks.slice(0, MOST_PAIRED);
  const terms = [
    indicators(new Array<null>(rows).fill(null)),
    ...lists.filter(isCategory).map(indicators),
    ...ranks.flatMap((x) => CURVE_KNOTS.map((knots) => curve(x, knots))),
    ...paired.flatMap((x, at) =>
      paired.slice(0, at).flatMap((y) => SURFACE_KNOTS.map((knots) => surface(x, y, knots))),
    ),
  ];
  const width = terms.reduce((sum, term) => sum + term.width, 0);
  const column = new Int32Array(rows * width);
  const value = new Float32Array(rows * width);
  let [columns, offset, next] = [0, 0, 0];
  const put = (own: number, entry: number): void => {
    column[next] = columns + own;
    value[next++] = entry;
  };
  for (const term of terms) {
    for (let row = 0; row < rows; row++) {
      next = row * width + offset;
      term.write(row, put);
    }
    columns += term.columns;
    offset += term.width;
  }
  return { columns, width, column, value };
}

function indicators(labels: unknown[]): Term {
  const levels = new Map([...new Set(labels)].map((label, at) => [label, at]));
  return { columns: levels.size, width: 1, write: (row, put) => put(levels.get(labels[row])!, 1) };
}

/** Mid-ranks, strictly between 0 and 1, and NaN for what is missing. */
function scaledRanks(values: unknown[]): Float64Array {
  const sorted = Float64Array.from(values.filter(Number.isFinite) as number[]).sort();
  const rankOf = new Map<unknown, number>();
  for (let start = 0, end = 0; start < sorted.length; start = end) {
    while (sorted[end] === sorted[start]) end++;
    rankOf.set(sorted[start], (start + end) / 2 / sorted.length);
  }
  return Float64Array.from(values, (value) => rankOf.get(value) ?? NaN);
}

/** A missing value has the last column to itself. */
function curve(x: Float64Array, knots: number): Term {
  return {
    columns: knots + 1,
    width: 2,
    write(row, put) {
      const place = x[row]! * (knots - 1);
      if (Number.isNaN(place)) return put(knots, 1);
      put(Math.floor(place), 1 - (place % 1));
      put(Math.floor(place) + 1, place % 1);
    },
  };
}

function surface(x: Float64Array, y: Float64Array, knots: number): Term {
  const [across, down] = [curve(x, knots), curve(y, knots)];
  return {
    columns: across.columns * down.columns,
    width: 4,
    write: (row, put) =>
      across.write(row, (i, a) => down.write(row, (j, b) => put(i * down.columns + j, a * b))),
  };
}
