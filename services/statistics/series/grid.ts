import { z } from "zod";
import { nextDown } from "../../numerics/floats.js";
import { countBelow } from "../../numerics/interpolate.js";

export const MAX_EDGES = 50_000;
const exponent = z.int().min(-1000).max(1000);

/** Bounded, so that no difference of two overflows. */
export const LARGEST_POINT = 1e300;
export const pointSchema = z.number().min(-LARGEST_POINT).max(LARGEST_POINT);

/** Cells in rising order, each (edge, next edge], that cover the whole line. */
export const gridSchema = z.discriminatedUnion("kind", [
  /** By side of `centre` and distance from it, 2^from to 2^to, in 2^fineness cells an octave. */
  z
    .strictObject({
      kind: z.literal("octaves"),
      centre: pointSchema,
      from: exponent,
      to: exponent,
      fineness: z.int().min(0).max(3),
    })
    .refine(({ from, to }) => from < to),
  z
    .strictObject({
      kind: z.literal("even"),
      low: pointSchema,
      high: pointSchema,
      bins: z.int().min(1).max(MAX_EDGES),
    })
    .refine(({ low, high }) => low < high),
  /** From one point towards another, in steps that grow by `ratio`. */
  z.strictObject({
    kind: z.literal("path"),
    from: pointSchema,
    to: pointSchema,
    ratio: z.number().min(1.0001).max(2),
  }),
  z.strictObject({ kind: z.literal("edges"), edges: z.array(pointSchema).max(MAX_EDGES) }),
]);
export type Grid = z.infer<typeof gridSchema>;
export type OctaveGrid = Extract<Grid, { kind: "octaves" }>;
export type PathGrid = Extract<Grid, { kind: "path" }>;

/** Ramsay and Spicker step to βⁱ − 1 from a bound, with bounds 100 apart. Others are scaled to match. */
export const PATH_LENGTH = 100;
const stopsOn = ({ ratio }: PathGrid): number =>
  Math.ceil(Math.log1p(PATH_LENGTH) / Math.log(ratio));

export const stopAt = ({ from, to, ratio }: PathGrid, step: number): number =>
  from + (to - from) * (Math.expm1(step * Math.log(ratio)) / PATH_LENGTH);

const stepsOf = ({ from, to, fineness }: OctaveGrid): number => (to - from) << fineness;

export function cellsIn(grid: Grid): number {
  if (grid.kind === "octaves") return 2 * stepsOf(grid) + 3;
  if (grid.kind === "path") return stopsOn(grid) + 1;
  return grid.kind === "even" ? grid.bins + 2 : grid.edges.length + 1;
}

/** The distances from the centre at which the cells of one side begin. */
export function distancesOf(grid: OctaveGrid): number[] {
  const parts = 1 << grid.fineness;
  const distances: number[] = [];
  const last = 2 ** grid.to;
  for (let octave = 2 ** grid.from; octave < last; octave *= 2) {
    for (let part = 0; part < parts; part++) distances.push(octave * (1 + part / parts));
  }
  return [...distances, last];
}

export function edgesOf(grid: Grid): number[] {
  if (grid.kind === "edges") return grid.edges;
  if (grid.kind === "path") {
    const stops = Array.from({ length: stopsOn(grid) }, (_, step) => stopAt(grid, step));
    return grid.from < grid.to ? stops : stops.reverse();
  }
  if (grid.kind === "even") {
    const { low, high, bins } = grid;
    return Array.from({ length: bins + 1 }, (_, at) => low + (high - low) * (at / bins));
  }
  const distances = distancesOf(grid);
  return [
    ...distances
      .map((distance) => Math.min(nextDown(grid.centre), grid.centre - distance))
      .reverse(),
    ...distances.map((distance) => Math.max(grid.centre, nextDown(grid.centre + distance))),
  ];
}

/** Gives one of the grid's cells for every number but NaN, whatever the grid. */
export function cellFinder(grid: Grid): (x: number) => number {
  if (grid.kind === "octaves") return octaveFinder(grid);
  if (grid.kind !== "even") return edgeFinder(Float64Array.from(edgesOf(grid)));
  const { low, high, bins } = grid;
  const width = high - low;
  return (x) => (x <= low ? 0 : x > high ? bins + 1 : Math.ceil(((x - low) / width) * bins));
}

const bits = new DataView(new ArrayBuffer(8));

/** A double's top word is its sign, exponent and first digits, so no logarithm is needed. */
function octaveFinder(grid: OctaveGrid): (x: number) => number {
  const { centre, fineness } = grid;
  const shift = 20 - fineness;
  const first = ((grid.from + 1023) << fineness) - 1;
  const middle = stepsOf(grid) + 1;
  return (x) => {
    bits.setFloat64(0, x - centre, true);
    const word = bits.getInt32(4, true);
    const step = Math.min(middle, Math.max(0, ((word & 0x7fffffff) >> shift) - first));
    return middle + step * ((word >> 31) | 1);
  };
}

function edgeFinder(edges: Float64Array): (x: number) => number {
  return (x) => countBelow(edges, x);
}
