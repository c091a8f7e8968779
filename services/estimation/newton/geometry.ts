import { lowerRoot, inverseLower, Matrix, times } from "../../numerics/linear.js";
import type { DesignColumn } from "../../statistics/design.js";
import type { Layout, Scale, State } from "./state.js";

const CONSTANT: DesignColumn = { values: [], levels: [] };
/** No column is stretched by more than this, so that an exact dependence stays finite. */
const MOST_STRETCH = 1e4;

const isConstant = ({ values, levels }: DesignColumn): boolean =>
  values.length + levels.length === 0;

/** The size of a typical change in a column. */
export function unitOf({ scales }: Layout, column: DesignColumn): number {
  const change = ({ spread, isDiscrete }: Scale): number => (isDiscrete ? 2 * spread : spread);
  return column.values.reduce((unit, value) => unit * change(scales[value]!), 1);
}

/** Whether a column may be zero, or constant, for all but a few people. */
function mayBeRare({ scales }: Layout, column: DesignColumn): boolean {
  return column.levels.length > 0 || column.values.some((value) => scales[value]!.isDiscrete);
}

/** E[ab], if the variables were independent and each factor's levels equally common. */
function guessedMoment({ scales, levels }: Layout, a: DesignColumn, b: DesignColumn): number {
  let moment = 1;
  for (const value of new Set([...a.values, ...b.values])) {
    const { centre, spread } = scales[value]!;
    const isInBoth = a.values.includes(value) && b.values.includes(value);
    moment *= isInBoth ? centre ** 2 + spread ** 2 : centre;
  }
  const required = new Map<number, number>();
  for (const { factor, level } of [...a.levels, ...b.levels]) {
    if (!required.has(factor)) moment /= levels[factor]!;
    else if (required.get(factor) !== level) return 0;
    required.set(factor, level);
  }
  return moment;
}

/** The first whitening, from the scales alone, and coefficients that give everyone `predictor`. */
export function startingPoint(
  layout: Layout,
  predictor: number,
  stride: number,
): Pick<State, "coefficients" | "whitening" | "stride"> {
  const { design } = layout;
  const moments = new Matrix(design.map((a) => design.map((b) => guessedMoment(layout, a, b))));
  const floors = design.map((column) => 1e-3 * unitOf(layout, column));
  const whitening = inverseLower(lowerRoot(moments, floors));
  const means = design.map((column) => predictor * guessedMoment(layout, column, CONSTANT));
  const coefficients = isConstant(design[0]!)
    ? design.map((_, at) => (at === 0 ? predictor : 0))
    : times(whitening.transpose(), times(whitening, means));
  return { coefficients, whitening: whitening.mul(stride), stride };
}

/**
 * Whitens again by a person's `information` along the present z. A rare level is stretched only
 * until its people reach the bound: beyond it they are weighted down, and it would look rarer still.
 */
export function rewhiten(
  layout: Layout,
  state: State,
  information: Matrix,
  reach: number,
): Pick<State, "whitening" | "stride"> {
  const whitening = inverseLower(lowerRoot(information)).mmul(state.whitening);
  const stride = isConstant(layout.design[0]!) ? whitening.get(0, 0) : state.stride;
  layout.design.forEach((column, at) => {
    const stretch = (whitening.get(at, at) * unitOf(layout, column)) / stride;
    const most = mayBeRare(layout, column) ? Math.max(3, reach) : MOST_STRETCH;
    if (stretch > most) whitening.mulRow(at, most / stretch);
  });
  return { whitening, stride };
}

/** How far a unit step along each z moves the linear predictor of the people it concerns. */
export function strides(layout: Layout, { whitening, stride }: State): number[] {
  return layout.design.map((column, at) =>
    mayBeRare(layout, column) ? whitening.get(at, at) * unitOf(layout, column) : stride,
  );
}
