// The score for a curve in a column that the model takes to act along a straight line.
import { z } from "zod";
import { MAX_COEFFICIENTS } from "../design.js";
import type { Terms } from "./terms.js";

/** The design's columns that are checked. */
export const bendsSchema = z.array(z.int().min(0)).min(1).max(MAX_COEFFICIENTS);

/** The size of a person's probe, beside that of a coefficient's score. */
export const BEND_SCALE = 0.25;
/** The curve is min(u², cap). For a standard normal u it has this mean and standard deviation. */
const CURVE = { cap: 4, mean: 0.92, stdDev: 1.11 };

/** Takes a row's whitened design, and the derivative of its log likelihood by its linear predictor. */
export type AddBends = (z: Float64Array, residual: number) => void;

/**
 * Adds residual · curve(u) for each of the parameters at `places`, u being the column in its standard
 * deviations. The curve depends on covariates alone, so the sum has mean 0 if the model is right.
 * Probes are clipped together with the score, so they leave its sensitivity as it is.
 */
export function bendAdder(places: number[], terms: Terms, firstProbe: number): AddBends {
  if (places.length === 0) return () => {};
  const curves = new Float64Array(places.length);
  const mass = 1 / terms.massScale;
  const scale = BEND_SCALE / CURVE.stdDev / Math.sqrt(mass);
  return (z, residual) => {
    for (let at = 0; at < curves.length; at++) {
      const value = z[places[at]!]!;
      curves[at] = Math.min(mass * value * value, CURVE.cap) - CURVE.mean;
    }
    terms.probes.addRun(firstProbe, curves, scale * residual);
  };
}
