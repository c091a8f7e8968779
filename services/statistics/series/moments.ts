import { z } from "zod";
import { recipe, type Block, type Recipe } from "../define.js";
import { clamp, type Totals } from "../totals.js";
import { pointSchema } from "./grid.js";
import { valuesAsked, type Source } from "./source.js";

export const clampSchema = z
  .strictObject({ low: pointSchema, centre: pointSchema, high: pointSchema })
  .refine(({ low, centre, high }) => low <= centre && centre <= high && low < high);
export type Clamp = z.infer<typeof clampSchema>;

export const radiusOf = ({ low, centre, high }: Clamp): number =>
  Math.max(centre - low, high - centre);

const weight = z.number().min(1e-3).max(1e3);

/** Each block's part of the budget. */
export const momentWeightsSchema = z.strictObject({
  count: weight,
  sum: weight,
  squares: weight,
  clamped: weight,
});
export type MomentWeights = z.infer<typeof momentWeightsSchema>;
export type Moment = keyof MomentWeights;

/**
 * For each series: its entries, the sums of u and u², where u = (clamped value − centre) / radius,
 * and the entries that were clamped. `count` has a last cell for the people dropped. A series
 * without a clamp is only counted.
 *
 * Sensitivity: |u| ≤ 1, and an entry is in one group, so it adds at most 1 to one cell of each
 * block for each value. Replacing it moves those same cells: the sum, whose terms have either sign,
 * by at most 2, and the others by at most 1. A dropped person moves the last count alone.
 */
export function moments(
  source: Source,
  clamps: readonly (Clamp | null)[],
  weights: MomentWeights,
): Recipe<Moment> {
  const series = clamps.length;
  const asked = valuesAsked(source, clamps);
  const block = (name: Moment, cells: number, touched: number, bound: number): Block => {
    const norms = { l1: bound * touched, l2: bound * Math.sqrt(touched) };
    return { cells, touched, bound, weight: weights[name], ...norms };
  };
  return recipe({
    reads: source.reads,
    blocks: {
      count: block("count", series + 1, source.values, 1),
      sum: block("sum", series, asked, source.replaces ? 2 : 1),
      squares: block("squares", series, asked, 1),
      clamped: block("clamped", series, asked, 1),
    },
    async compute(data, totals) {
      const { values, group, dropped } = await source.load(data);
      const ranges = clamps.map((range) => range && { ...range, radius: radiusOf(range) });
      for (let value = 0; value < source.values; value++) {
        addColumn(values[value]!, group, value * source.groups, ranges, totals);
      }
      totals.count.add(series, dropped);
    },
  });
}

function addColumn(
  column: ArrayLike<number>,
  group: ArrayLike<number> | undefined,
  firstSeries: number,
  ranges: ((Clamp & { radius: number }) | null)[],
  { count, sum, squares, clamped }: Record<Moment, Totals>,
): void {
  for (let entry = 0; entry < column.length; entry++) {
    const x = column[entry]!;
    if (Number.isNaN(x)) continue;
    const series = firstSeries + (group ? group[entry]! : 0);
    count.add(series, 1);
    const range = ranges[series];
    if (!range) continue;
    const kept = clamp(x, range.low, range.high);
    const u = (kept - range.centre) / range.radius;
    sum.add(series, u);
    squares.add(series, u * u);
    if (kept !== x) clamped.add(series, 1);
  }
}
