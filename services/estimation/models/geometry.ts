// What can be guessed of a design before any round has looked at it.
import { inverseLower, lowerRoot, Matrix, times } from "../../numerics/linear.js";
import { curveAt, type DesignColumn } from "../../statistics/design.js";
import { total } from "../histograms.js";
import type { Parameter } from "../solve/model.js";
import type { Scale } from "../variables.js";

/** The scale of each of a selection's values, and the guessed share of each level of each factor. */
export interface Layout {
  scales: Scale[];
  levels: { shares: number[]; isCounted: boolean }[];
}

export const CONSTANT: DesignColumn = { values: [], levels: [] };

export const isConstant = ({ values, levels, curves = [] }: DesignColumn): boolean =>
  values.length + levels.length + curves.length === 0;

/** Values that stand for a variable: either side of its centre, or evenly between a spline's knots. */
function pointsOf({ centre, spread }: Scale, knots: number[] | undefined): number[] {
  if (!knots) return [centre - spread, centre + spread];
  return knots
    .slice(1)
    .flatMap((end, at) => [1, 3, 5, 7].map((part) => end - ((end - knots[at]!) * part) / 8));
}

/** E[ab], if the variables were independent. */
export function guessedMoment(
  { scales, levels }: Layout,
  a: DesignColumn,
  b: DesignColumn,
): number {
  const values = [...a.values, ...b.values];
  const curves = [...(a.curves ?? []), ...(b.curves ?? [])];
  let moment = 1;
  for (const value of new Set([...values, ...curves.map((curve) => curve.value)])) {
    const own = curves.filter((curve) => curve.value === value);
    const power = values.filter((other) => other === value).length;
    const points = pointsOf(scales[value]!, own[0]?.knots);
    const at = (x: number): number =>
      own.reduce((part, curve) => part * curveAt(curve, x), x ** power);
    moment *= total(points.map(at)) / points.length;
  }
  const required = new Map<number, number>();
  for (const { factor, level } of [...a.levels, ...b.levels]) {
    if (!required.has(factor)) moment *= levels[factor]!.shares[level]!;
    else if (required.get(factor) !== level) return 0;
    required.set(factor, level);
  }
  return moment;
}

/** The size of a typical change in a column. */
export function unitOf({ scales }: Layout, column: DesignColumn): number {
  const change = ({ spread, isDiscrete }: Scale): number => (isDiscrete ? 2 * spread : spread);
  return column.values.reduce(
    (unit, value) => unit * change(scales[value]!),
    column.curves ? 0.2 : 1,
  );
}

/** A column's step if it may be zero, or constant, for all but a few people; else 0. */
function rareStep(layout: Layout, column: DesignColumn): number {
  const mayBeRare =
    column.levels.length > 0 || column.values.some((value) => layout.scales[value]!.isDiscrete);
  return mayBeRare ? unitOf(layout, column) : 0;
}

/** Whether a column is one number with many values, which acts along a straight line. */
export const isSlope = (layout: Layout, column: DesignColumn): boolean =>
  column.values.length === 1 && !column.curves && rareStep(layout, column) === 0;

/** The column's parts whose levels have not been counted. */
const unsureParts = ({ scales, levels }: Layout, column: DesignColumn): string[] => [
  ...column.values.filter((value) => scales[value]!.isDiscrete).map((value) => `value ${value}`),
  ...column.levels
    .filter(({ factor }) => !levels[factor]!.isCounted)
    .map(({ factor }) => `factor ${factor}`),
  ...(column.curves ?? []).map(({ value }) => `value ${value}`),
];

function kindOf({ scales }: Layout, { curves, values }: DesignColumn): Parameter["column"] {
  if (curves) return "curve";
  return values.every((value) => scales[value]!.isDiscrete) ? "pair" : "number";
}

/** What the engine is told of a design's column. */
export const describe = (
  layout: Layout,
  column: DesignColumn,
): Pick<Parameter, "step" | "column" | "unsure"> => ({
  step: rareStep(layout, column),
  column: kindOf(layout, column),
  unsure: unsureParts(layout, column),
});

export const guessedMoments = (layout: Layout, design: DesignColumn[]): Matrix =>
  new Matrix(design.map((a) => design.map((b) => guessedMoment(layout, a, b))));

export const guessedMeans = (layout: Layout, design: DesignColumn[]): number[] =>
  design.map((column) => guessedMoment(layout, column, CONSTANT));

/** The whitening under which the design's guessed second moments are the identity. */
export function firstWhitening(layout: Layout, design: DesignColumn[]): Matrix {
  const floors = design.map((column) => 1e-3 * unitOf(layout, column));
  return inverseLower(lowerRoot(guessedMoments(layout, design), floors));
}

/** The coefficients that come nearest to a predictor of 1 for everyone. */
export function constantOf(layout: Layout, design: DesignColumn[]): number[] {
  if (isConstant(design[0]!)) return design.map((_, at) => Number(at === 0));
  const whitening = firstWhitening(layout, design);
  return times(whitening.transpose(), times(whitening, guessedMeans(layout, design)));
}
