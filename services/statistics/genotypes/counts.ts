import { z } from "zod";
import { groupCount, selectionSchema } from "../../data/selection.js";
import { packedVariantsSchema, unpackVariants } from "../../data/variants.js";
import { defineStatistic, MAX_CELLS, recipe, type Block } from "../define.js";
import { tallyOf } from "./tally.js";

/** How many variants fit in one round, with room left for its few other cells. */
export function variantsPerRound(cellsPerVariant: number): number {
  return Math.max(1, Math.floor((0.9 * MAX_CELLS) / cellsPerVariant));
}

/** A block in which, for each variant, one person or family moves one cell by at most `step`. */
export function variantBlock(variants: number, width: number, step = 1): Block {
  return {
    cells: variants * width,
    l1: step * variants,
    l2: step * Math.sqrt(variants),
    touched: variants,
  };
}

/** The budget for a count that all variants share, relative to theirs. */
export function sharedWeight(variants: number): number {
  return 0.5 / Math.sqrt(variants);
}

/** What `calls` holds for each variant and group. `balance` is two copies' people less none's. */
export const CALL_CELL = { balance: 0, one: 1, missing: 2 } as const;
export const CALL_CELLS = 3;

/**
 * Each group's calls at each variant, and the groups' sizes with the dropped people last. With a
 * group's size, three cells give its four counts; and a test of the allele's effect gathers at most
 * half the noise variance that it would from a table of genotypes.
 *
 * Sensitivity: a person is in one group, and at each variant adds 1 or −1 to one of its cells.
 */
export const genotypeCounts = defineStatistic(
  "genotype-counts",
  z.strictObject({ selection: selectionSchema, variants: packedVariantsSchema }),
  ({ selection, variants: packed }) => {
    const variants = unpackVariants(packed);
    const groups = groupCount(selection);
    const { length } = variants.ids;
    return recipe({
      reads: [selection],
      scans: [variants],
      blocks: {
        calls: variantBlock(length, groups * CALL_CELLS),
        people: { cells: groups + 1, l1: 1, l2: 1, touched: 1, weight: sharedWeight(length) },
      },
      async compute(data, { calls: totals, people }) {
        if (!data.genotypes) return;
        const frame = await data.select(selection);
        for (const group of frame.group) people.add(group, 1);
        people.add(groups, frame.dropped);
        const tally = await tallyOf(data.genotypes.people, frame.who, frame.group);
        await data.genotypes.scan(variants, (variant, calls) => {
          tally(calls, (group, { none, one, two, missing }) => {
            const first = (variant * groups + group) * CALL_CELLS;
            totals.add(first + CALL_CELL.balance, two - none);
            totals.add(first + CALL_CELL.one, one);
            totals.add(first + CALL_CELL.missing, missing);
          });
        });
      },
    });
  },
);
