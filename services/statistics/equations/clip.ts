// One bound a person, with a histogram of people's norms in the room that the bound leaves.
import { z } from "zod";
import { countBelow } from "../../numerics/interpolate.js";
import type { Totals } from "../totals.js";

const size = z.number().min(1e-9).max(1e12);

/** `unit` is the norm that people are expected to have, and `weight` the vector's part of the budget. */
export const boundSchema = z.strictObject({
  unit: size,
  clip: size,
  weight: z.number().min(1e-6).max(1e6),
});
export type Bound = z.infer<typeof boundSchema>;

/** The bins' upper ends, in units: quarter octaves about the usual clips, and wider beyond. */
export const NORM_EDGES = [
  ...Array.from({ length: 17 }, (_, at) => 2 ** (at / 4 - 1.5)),
  ...Array.from({ length: 5 }, (_, at) => 2 ** (at / 2 + 3)),
  ...Array.from({ length: 10 }, (_, at) => 2 ** (at + 6)),
];
export const NORM_BINS = NORM_EDGES.length;

/** The bound over the clip. It leaves a clipped person room to be counted. */
export const CLIP_MARGIN = 1.02;

/** What a person adds to each bin: all the room that a norm at its upper end leaves under the bound. */
export function binWeights({ unit, clip }: Omit<Bound, "weight">): number[] {
  return NORM_EDGES.map((edge, at) => {
    const norm = at < NORM_BINS - 1 ? Math.min(edge * unit, clip) : clip;
    return Math.sqrt((CLIP_MARGIN * clip) ** 2 - norm ** 2);
  });
}

/** Counts a squared norm in its histogram, and gives the factor that brings it within the clip. */
export type Clipper = (squared: number) => number;

/**
 * Sensitivity: times the factor, a person's vector has a norm t of at most the clip and at most their
 * bin's upper end. A norm that is not finite gets a factor of 0. Their bin gains w with
 * t² + w² ≤ (margin · clip)², so the histogram costs no more noise than the margin does.
 */
export function clipper(bound: Bound, totals: Totals): Clipper {
  const { unit, clip } = bound;
  const weights = Float64Array.from(binWeights(bound));
  const squares = Float64Array.from(NORM_EDGES.slice(0, -1), (edge) => (edge * unit) ** 2);
  return (squared) => {
    const bin = squared < Infinity ? countBelow(squares, squared) : NORM_BINS - 1;
    totals.add(bin, weights[bin]!);
    if (squared <= clip * clip) return 1;
    return squared < Infinity ? clip / Math.sqrt(squared) : 0;
  };
}
