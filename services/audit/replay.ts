/** How far totals really move between neighbours, as a share of how far they are declared to. */
import type { Sensitivity } from "../privacy/noise.js";
import type { PooledQuery, Statistic } from "../statistics/define.js";
import { cellsOf, placeBlocks, sensitivityOf } from "../statistics/layout.js";
import { unitFor } from "../statistics/totals.js";

/** One thing on each of two neighbours. */
export type Pair<Thing> = readonly [Thing, Thing];

export const both = <From, To>([first, second]: Pair<From>, map: (one: From) => To): Pair<To> => [
  map(first),
  map(second),
];

function shareOf(declared: Sensitivity, moves: Float64Array): number {
  let [l1, squares] = [0, 0];
  for (const move of moves) {
    l1 += Math.abs(move);
    squares += move * move;
  }
  return Math.max(l1 / declared.l1, Math.sqrt(squares) / declared.l2);
}

const movesOf = ([before, after]: Pair<Float64Array>): Float64Array =>
  after.map((value, cell) => value - before[cell]!);

/** For each block, from fixed-point totals. Above 1 is a breach. */
export function blockMoves(
  statistic: Statistic,
  totals: Pair<Float64Array>,
  sitesPerPerson: number,
): [key: string, share: number][] {
  const moves = movesOf(totals);
  return placeBlocks(statistic).map((block) => [
    `${statistic.kind}.${block.name}`,
    shareOf(sensitivityOf(block, sitesPerPerson), cellsOf(moves, block)),
  ]);
}

/** A query's bounds in its own units, with the room that its rounding is given. */
export function queryBounds(
  query: PooledQuery,
  values: number,
  sitesPerPerson: number,
): Sensitivity & { each: number } {
  const unit = unitFor(query.each);
  const { each, l1 = each * values, l2 = each * Math.sqrt(values) } = query;
  const whole = sensitivityOf({ l1, l2, touched: values, unit }, sitesPerPerson);
  const one = sensitivityOf({ l1: each, l2: each, touched: 1, unit }, sitesPerPerson);
  return { l1: whole.l1 / unit, l2: whole.l2 / unit, each: one.l1 / unit };
}

/** Infinite where the values differ in number, or a monotone query's move both ways. */
export function queryMove(
  query: PooledQuery,
  values: Pair<Float64Array>,
  sitesPerPerson: number,
): number {
  const moves = movesOf(values);
  const isMixed = moves.some((move) => move > 0) && moves.some((move) => move < 0);
  if (values[0].length !== values[1].length || (query.monotone && isMixed)) return Infinity;
  const bounds = queryBounds(query, moves.length, sitesPerPerson);
  const largest = moves.reduce((most, move) => Math.max(most, Math.abs(move)), 0);
  return Math.max(largest / bounds.each, shareOf(bounds, moves));
}
