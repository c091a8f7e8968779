import { z } from "zod";
import { groupCount, levelCount, selectionSchema, type Selection } from "../../data/selection.js";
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

const MAX_GROUPS_AT_SITE = 64;

const fewGroupsSchema = selectionSchema.refine(
  (selection) =>
    groupCount({ ...selection, groups: selection.groups.filter(({ of }) => of !== "site") }) <=
    MAX_GROUPS_AT_SITE,
  `must make at most ${MAX_GROUPS_AT_SITE} groups at a site`,
);

/** The cells of a selection's groups that one site's people could be in. */
function groupsAt({ groups }: Selection, site: string): number[] {
  return groups.reduce(
    (cells, factor) => {
      const [count, own] = [levelCount(factor), factor.levels.indexOf(site)];
      const levels = [...Array(count).keys()].filter(
        (level) => factor.of !== "site" || level === (own < 0 ? factor.levels.length : own),
      );
      return cells.flatMap((cell) => levels.map((level) => cell * count + level));
    },
    [0],
  );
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
  z.strictObject({ selection: fewGroupsSchema, variants: packedVariantsSchema }),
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
        const possible = groupsAt(selection, data.site);
        const tally = await tallyOf(data.genotypes.people, frame.who, frame.group, possible);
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
