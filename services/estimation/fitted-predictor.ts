import type { DesignColumn } from "../statistics/design.js";
import type { Fitted } from "./models/fitted.js";

export interface Predictor {
  design: DesignColumn[];
  coefficients: number[];
}

export const valueAt = (value: number): DesignColumn => ({ values: [value], levels: [] });

/** A fitted model's linear predictor with its offset, for a later round. Undefined if it diverged. */
export function predictorOf(
  { model, groups, shape }: Fitted,
  offset: number | undefined,
): Predictor | undefined {
  const { design } = model.equation;
  const coefficients = design.map((_, at) => groups[0]!.estimates[shape.design + at]!);
  if (!coefficients.every(Number.isFinite)) return undefined;
  if (offset === undefined) return { design, coefficients };
  return { design: [...design, valueAt(offset)], coefficients: [...coefficients, 1] };
}
