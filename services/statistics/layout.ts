import type { SiteData } from "../data/site-data.js";
import type { Entropy } from "../privacy/entropy.js";
import type { Sensitivity } from "../privacy/noise.js";
import type { Block, Statistic } from "./define.js";
import { Totals, unitFor } from "./totals.js";

/** Where a block lies in its statistic's vector, and its fixed-point scale. */
export interface PlacedBlock extends Block {
  name: string;
  start: number;
  unit: number;
}

export function placeBlocks(statistic: Statistic): PlacedBlock[] {
  let start = 0;
  return Object.entries(statistic.blocks).map(([name, block]) => {
    const placed = { ...block, name, start, unit: unitFor(block.bound ?? block.l2) };
    start += block.cells;
    return placed;
  });
}

export function cellCount(statistic: Statistic): number {
  return Object.values(statistic.blocks).reduce((sum, block) => sum + block.cells, 0);
}

export function cellsOf(vector: Float64Array, block: PlacedBlock): Float64Array {
  return vector.subarray(block.start, block.start + block.cells);
}

/** Covers the few units in the last place that clamping in floating point can overshoot by. */
const FLOAT_SLACK = 1 + 1e-9;

/**
 * A block's bounds in integer units. Rounding moves a term by half a unit, so where a person
 * replaces one term by another, each cell they touch moves by at most one unit more. A person at
 * k sites moves the total by at most k times as much.
 */
export function sensitivityOf(
  block: Pick<PlacedBlock, "l1" | "l2" | "touched" | "unit">,
  sitesPerPerson: number,
): Sensitivity {
  const inUnits = (norm: number, rounding: number): number =>
    sitesPerPerson * Math.ceil(norm * block.unit * FLOAT_SLACK + rounding);
  return { l1: inUnits(block.l1, block.touched), l2: inUnits(block.l2, Math.sqrt(block.touched)) };
}

/** A site's own totals, in fixed point and before any noise. They never leave it like this. */
export async function siteTotals(
  statistic: Statistic,
  data: SiteData,
  entropy: Entropy,
): Promise<Float64Array> {
  const vector = new Float64Array(cellCount(statistic));
  const totals = placeBlocks(statistic).map(
    (block) => [block.name, new Totals(cellsOf(vector, block), block.unit)] as const,
  );
  await statistic.compute(data, Object.fromEntries(totals), entropy);
  return vector;
}

/** A fixed-point vector as real numbers, block by block. */
export function readTotals(
  statistic: Statistic,
  vector: Float64Array,
): Record<string, Float64Array> {
  return Object.fromEntries(
    placeBlocks(statistic).map((block) => [
      block.name,
      cellsOf(vector, block).map((units) => units / block.unit),
    ]),
  );
}
