import { z } from "zod";
import type { Block } from "./define.js";
import { clamp, type Totals } from "./totals.js";

/** An interval that partitions' values are clamped to. */
export const windowSchema = z.strictObject({ centre: z.number(), radius: z.number().positive() });
export type Window = z.infer<typeof windowSchema>;

/** Where a finite value lies in a window whose ends are at −1 and 1. */
export function placeIn({ centre, radius }: Window, value: number): number {
  return clamp((value - centre) / radius, -1, 1);
}

/**
 * The sums of t and of t² − ½ over partitions' places t, where a partition has `touched` values.
 *
 * Sensitivity: a person replaces one partition's terms. t lies in [−1, 1] and t² − ½ in [−½, ½].
 * Both ranges hold 0, so they also cover a partition that enters or leaves the sums.
 */
export function windowBlocks(cells: number, touched: number): Record<"sum" | "squares", Block> {
  const block = (range: number, weight: number): Block => ({
    cells,
    l1: range * touched,
    l2: range * Math.sqrt(touched),
    touched,
    bound: range,
    weight,
  });
  return { sum: block(2, 10), squares: block(1, 1.5) };
}

export function addPlace(
  { sum, squares }: Record<"sum" | "squares", Totals>,
  cell: number,
  place: number,
): void {
  sum.add(cell, place);
  squares.add(cell, place * place - 0.5);
}
