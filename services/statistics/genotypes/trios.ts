import { z } from "zod";
import { CALL, callOf, type Calls, type Pedigree } from "../../data/genotypes.js";
import { selectionSchema } from "../../data/selection.js";
import type { Frame } from "../../data/site-data.js";
import { packedVariantsSchema, unpackVariants } from "../../data/variants.js";
import { defineStatistic, recipe } from "../define.js";
import { sharedWeight, variantBlock } from "./counts.js";

export const maxTriosSchema = z.int().min(1).max(20);

/** How many of a trio's heterozygous parents passed the allele on, and how many kept it. */
export const TRIO_KINDS = [
  [1, 0],
  [0, 1],
  [1, 1],
  [2, 0],
  [0, 2],
  [0, 0],
] as const;
export const UNINFORMATIVE = 5;

const COPIES = new Map<number, number>([
  [CALL.none, 0],
  [CALL.one, 1],
  [CALL.two, 2],
]);

/** By the calls of father, mother and child. A missing call or a Mendel error tells nothing. */
const KIND_OF_CALLS = Uint8Array.from({ length: 64 }, (_, calls) => {
  const [father, mother, child] = [4, 2, 0].map((shift) => COPIES.get((calls >> shift) & 3) ?? NaN);
  const passed = child! - Math.floor(father! / 2) - Math.floor(mother! / 2);
  const kept = (father! % 2) + (mother! % 2) - passed;
  const kind = TRIO_KINDS.findIndex(([b, c]) => b === passed && c === kept);
  return kind < 0 ? UNINFORMATIVE : kind;
});

export interface Trios {
  /** Father, mother and child of each trio in turn. */
  members: Int32Array;
  /** Families with a case, of which no trio counts. */
  leftOut: number;
}

/**
 * The trios of the cases, who are the frame's group 1. A family with more than `maxTrios` is left
 * out whole. So whether a person or a whole family comes or goes, up to `maxTrios` trios come or go
 * and none is exchanged for another, which choosing among a family's trios would allow.
 */
export function findTrios(pedigree: Pedigree, frame: Frame, maxTrios: number): Trios {
  const families = new Map<number, number[][]>();
  frame.who.forEach((child, at) => {
    if (frame.group[at] !== 1) return;
    const family = pedigree.family[child]!;
    if (!families.has(family)) families.set(family, []);
    const trio = [pedigree.father[child]!, pedigree.mother[child]!, child];
    if (!trio.includes(-1) && new Set(trio).size === 3) families.get(family)!.push(trio);
  });
  const counted = [...families.values()].filter(({ length }) => length > 0 && length <= maxTrios);
  return { members: Int32Array.from(counted.flat(2)), leftOut: families.size - counted.length };
}

/** The number of trios of each of `TRIO_KINDS`. */
export function countTrios(calls: Calls, { members }: Trios): Int32Array {
  const counts = new Int32Array(TRIO_KINDS.length);
  for (let at = 0; at < members.length; at += 3) {
    const parents = 4 * callOf(calls, members[at]!) + callOf(calls, members[at + 1]!);
    counts[KIND_OF_CALLS[4 * parents + callOf(calls, members[at + 2]!)]!]!++;
  }
  return counts;
}

/**
 * At each variant, alleles passed on less alleles kept (`excess`) and the two together
 * (`informative`); then the trios counted and the families left out.
 *
 * Sensitivity: a person or a family adds or removes at most `maxTrios` trios, each of which moves a
 * variant's two cells by at most 2, and may turn one family from counted to left out or back.
 */
export const transmissions = defineStatistic(
  "transmissions",
  z.strictObject({
    selection: selectionSchema,
    variants: packedVariantsSchema,
    maxTrios: maxTriosSchema,
  }),
  ({ selection, variants: packed, maxTrios }) => {
    const variants = unpackVariants(packed);
    const { length } = variants.ids;
    const perVariant = variantBlock(length, 1, 2 * maxTrios);
    const families = { cells: 2, l1: maxTrios + 1, l2: Math.hypot(maxTrios, 1), touched: 2 };
    return recipe({
      reads: [selection],
      scans: [variants],
      blocks: {
        excess: perVariant,
        informative: { ...perVariant, weight: 0.15 },
        families: { ...families, weight: sharedWeight(length) / 4 },
      },
      async compute(data, totals) {
        if (!data.genotypes) return;
        const trios = findTrios(data.genotypes.pedigree, await data.select(selection), maxTrios);
        totals.families.add(0, trios.members.length / 3);
        totals.families.add(1, trios.leftOut);
        await data.genotypes.scan(variants, (variant, calls) => {
          const counts = countTrios(calls, trios);
          TRIO_KINDS.forEach(([passed, kept], kind) => {
            totals.excess.add(variant, counts[kind]! * (passed - kept));
            totals.informative.add(variant, counts[kind]! * (passed + kept));
          });
        });
      },
    });
  },
);
