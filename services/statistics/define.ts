import type { z } from "zod";
import type { Selection } from "../data/selection.js";
import type { SiteData } from "../data/site-data.js";
import type { Variants } from "../data/variants.js";
import { BadInput } from "../base/errors.js";
import { parseInput } from "../base/parse.js";
import type { Entropy } from "../privacy/entropy.js";
import type { Totals } from "./totals.js";

/** The most cells in one round. */
export const MAX_CELLS = 4_000_000;
/** The most statistics in one round. */
export const MAX_PARTS = 1000;

/**
 * A run of cells that share a noise scale. The bounds are on how far the whole block can move, in
 * real units, when one person is added to one site or removed from it. The runtime adds the
 * rounding and multiplies by the sites a person may be at.
 */
export interface Block {
  cells: number;
  l1: number;
  l2: number;
  /** The most cells that one person can change, which bounds the rounding. */
  touched: number;
  /** The most that one person changes one cell, which sets the resolution. Default: `l2`. */
  bound?: number;
  /** The block's part of the statistic's budget, relative to the other blocks'. Default: 1. */
  weight?: number;
}

/**
 * Marks a statistic for `local` trust: it randomizes each record, and no noise is added to its
 * one block. The block is a row of equally wide items. A site computes an item once, keeps it
 * under its key, and is charged `epsilon` for it only then.
 */
export interface Randomized {
  /** One key an item, naming all that the item depends on besides the rows and `epsilon`. */
  keys(): string[];
  /** The true cost of one item to one person at one site. */
  epsilon: number;
}

export interface Recipe<Name extends string> {
  /** Every selection that `compute` makes. Sites hold these against the study they accepted. */
  reads: Selection[];
  /** Every list of variants that it scans, which sites hold against the study likewise. */
  scans?: Variants[];
  blocks: Record<Name, Block>;
  randomized?: Randomized;
  /** Never throws on account of a row. Only a randomized statistic may draw on `entropy`. */
  compute(data: SiteData, totals: Record<Name, Totals>, entropy: Entropy): Promise<void>;
}

/** Lets the compiler carry the names of `blocks` into `compute`. */
export function recipe<Name extends string>(steps: Recipe<Name>): Recipe<Name> {
  return steps;
}

/** One of the closed set of things a site computes, with its parameters resolved. */
export interface Statistic<Name extends string = string> extends Recipe<Name> {
  kind: string;
  /** Plain JSON: with `kind`, all that travels to the sites. */
  parameters: unknown;
}

export interface StatisticKind<Parameters = never, Name extends string = string> {
  (parameters: Parameters): Statistic<Name>;
  readonly kind: string;
}

/**
 * The schema is a site's only guard against a hostile coordinator: the blocks' bounds must hold
 * for every set of parameters that it accepts, and its limits must keep the work bounded.
 */
export function defineStatistic<Schema extends z.ZodType, Name extends string>(
  kind: string,
  schema: Schema,
  recipeFor: (parameters: z.output<Schema>) => Recipe<Name>,
): StatisticKind<z.input<Schema>, Name> {
  const build = (parameters: z.input<Schema>): Statistic<Name> => {
    const built = recipeFor(parseInput(schema, parameters, `statistic ${kind}`));
    checkBlocks(kind, Object.values<Block>(built.blocks));
    return { ...built, kind, parameters };
  };
  return Object.assign(build, { kind });
}

function checkBlocks(kind: string, blocks: Block[]): void {
  const isUsable = (size: number): boolean => size > 1e-30 && size < 1e30;
  for (const { l1, l2, bound = l2, weight = 1 } of blocks) {
    if (![l1, l2, bound, weight].every(isUsable)) {
      throw new BadInput(`statistic ${kind}: its bounds are out of range`);
    }
  }
  const cells = blocks.reduce((sum, block) => sum + block.cells, 0);
  if (!(cells <= MAX_CELLS)) {
    throw new BadInput(`statistic ${kind}: ${cells} cells are over the limit of ${MAX_CELLS}`);
  }
}

declare const closedSet: unique symbol;

/**
 * A function of exact pooled totals, which only a curator mechanism may evaluate. Its bounds are
 * for one person at one site, like a block's.
 */
export interface QueryRecipe<Name extends string> {
  statistic: Statistic<Name>;
  /** The most that one person moves any one value. */
  each: number;
  /** How far one person moves the whole vector; needed only to release it. */
  l1?: number;
  l2?: number;
  /** Whether adding a person moves all values the same way, or not at all. */
  monotone?: boolean;
  /** Gives finite values, as many whatever the totals, and never throws. */
  evaluate(totals: Record<Name, Float64Array>): Float64Array;
}

export interface PooledQuery extends QueryRecipe<string> {
  readonly [closedSet]: true;
  name: string;
}

export function pooledQuery<Name extends string>(
  name: string,
  query: QueryRecipe<Name>,
): PooledQuery {
  return { ...query, name } as unknown as PooledQuery;
}
