import { z } from "zod";
import { BadInput, quoted } from "../base/errors.js";
import { Recent } from "./recent.js";

const MAX_LIST_LENGTH = 2 ** 26;

/** A public list of variants, column by column. Tests count copies of `allele`. */
export interface Variants {
  readonly ids: readonly string[];
  readonly chromosomes: readonly string[];
  readonly positions: readonly number[];
  readonly alleles: readonly string[];
  readonly otherAlleles: readonly string[];
}

/** A list as it travels: each column is one text, its entries parted by spaces. */
const column = z.string().min(1).max(MAX_LIST_LENGTH);
export const packedVariantsSchema = z.strictObject({
  ids: column,
  chromosomes: column,
  positions: column,
  alleles: column,
  otherAlleles: column,
});
export type PackedVariants = z.infer<typeof packedVariantsSchema>;

const packedLists = new WeakMap<Variants, PackedVariants>();

export function packVariants(variants: Variants): PackedVariants {
  const packed = packedLists.get(variants) ?? {
    ids: variants.ids.join(" "),
    chromosomes: variants.chromosomes.join(" "),
    positions: variants.positions.join(" "),
    alleles: variants.alleles.join(" "),
    otherAlleles: variants.otherAlleles.join(" "),
  };
  packedLists.set(variants, packed);
  return packed;
}

/** A study's list is read again for each check and each round. */
const unpacked = new Recent<Variants>({ entries: 2, bytes: MAX_LIST_LENGTH });

export function unpackVariants(packed: PackedVariants): Variants {
  const { ids, chromosomes, positions, alleles, otherAlleles } = packed;
  const key = [ids, chromosomes, positions, alleles, otherAlleles].join("\n");
  const known = unpacked.get(key);
  if (known) return known;
  const variants = {
    ids: ids.split(" "),
    chromosomes: chromosomes.split(" ").map(chromosomeName),
    positions: positions.split(" ").map(Number),
    alleles: alleles.toUpperCase().split(" "),
    otherAlleles: otherAlleles.toUpperCase().split(" "),
  };
  if (/[^\S ]/.test(ids + chromosomes + positions + alleles + otherAlleles)) {
    throw new BadInput("variants: only spaces may part a column's entries");
  }
  checkList(variants);
  packedLists.set(variants, packed);
  unpacked.set(key, variants, key.length);
  return variants;
}

function checkList(variants: Variants): void {
  const { ids, positions, alleles, otherAlleles } = variants;
  if (Object.values(variants).some(({ length }) => length !== ids.length)) {
    throw new BadInput("variants: the list's columns differ in length");
  }
  const seen = new Set<string>();
  ids.forEach((id, at) => {
    const fault = (what: string): BadInput => new BadInput(`variants: ${quoted(id)} ${what}`);
    if (seen.add(id).size <= at) throw fault("is listed twice");
    if (!Number.isSafeInteger(positions[at])) throw fault("has no whole number as its position");
    if (alleles[at] === otherAlleles[at] && alleles[at] !== "0") {
      throw fault("has the same allele twice");
    }
  });
}

export function pickVariants(variants: Variants, places: readonly number[]): Variants {
  if (places.length === variants.ids.length && places.every((place, at) => place === at)) {
    return variants;
  }
  const pick = <Entry>(entries: readonly Entry[]): Entry[] => places.map((at) => entries[at]!);
  return {
    ids: pick(variants.ids),
    chromosomes: pick(variants.chromosomes),
    positions: pick(variants.positions),
    alleles: pick(variants.alleles),
    otherAlleles: pick(variants.otherAlleles),
  };
}

/** All that decides which calls a listed variant reads, as one text for each. */
export function variantKeys({
  ids,
  chromosomes,
  positions,
  alleles,
  otherAlleles,
}: Variants): string[] {
  return ids.map(
    (id, at) => `${id} ${chromosomes[at]} ${positions[at]} ${alleles[at]} ${otherAlleles[at]}`,
  );
}

/** Each stage of a screen is held against the same list. */
const keySets = new WeakMap<Variants, Set<string>>();

/** The id of the first variant that none of the lists has. */
export function firstUnlisted(variants: Variants, lists: readonly Variants[]): string | undefined {
  if (lists.includes(variants)) return undefined;
  for (const list of lists) if (!keySets.has(list)) keySets.set(list, new Set(variantKeys(list)));
  const listed = lists.map((list) => keySets.get(list)!);
  return variants.ids[
    variantKeys(variants).findIndex((key) => !listed.some((keys) => keys.has(key)))
  ];
}

const NUMBERED = new Map(Object.entries({ 23: "X", 24: "Y", 25: "XY", 26: "MT", M: "MT" }));

/** One spelling for `chrX`, `x` and PLINK's `23`. */
function chromosomeName(text: string): string {
  const name = text.length <= 2 && text < ":" ? text : text.toUpperCase().replace(/^CHR/, "");
  return NUMBERED.get(name) ?? name;
}

/** Whether everyone has two copies of the chromosome. */
export function isDiploid(chromosome: string): boolean {
  return chromosome !== "X" && chromosome !== "Y" && chromosome !== "MT";
}

const COMPLEMENTS = new Map(Object.entries({ A: "T", C: "G", G: "C", T: "A" }));

/** A base as the other strand reads it. Anything else is left as it is. */
export const complement = (base: string): string => COMPLEMENTS.get(base) ?? base;

/** A/T and C/G read the same on both strands, so their alleles cannot show which one a site used. */
export const isPalindromic = (allele: string, other: string): boolean =>
  COMPLEMENTS.get(allele) === other;

export class VariantCollector implements Variants {
  readonly ids: string[] = [];
  readonly chromosomes: string[] = [];
  readonly positions: number[] = [];
  readonly alleles: string[] = [];
  readonly otherAlleles: string[] = [];

  /** A variant without an id is named by its place and its alleles. */
  add(id: string, chromosome: string, position: number, allele: string, other: string): void {
    const name = chromosomeName(chromosome);
    this.ids.push(id === "." ? `${name}:${position}:${other}:${allele}` : id);
    this.chromosomes.push(name);
    this.positions.push(position);
    this.alleles.push(allele.toUpperCase());
    this.otherAlleles.push(other.toUpperCase());
  }
}

/** Reads a PLINK .bim file: chromosome, id, centimorgans (optional), position, two alleles. */
export function parseBim(text: string, fileName: string): Variants {
  const variants = new VariantCollector();
  const line =
    /[ \t]*(\S+)[ \t]+(\S+)[ \t]+(?:\S+[ \t]+)?(-?\d{1,15})[ \t]+(\S+)[ \t]+(\S+)[ \t]*(?:[\r\n]\s*|$)/y;
  line.lastIndex = text.search(/\S|$/);
  while (line.lastIndex < text.length) {
    const start = line.lastIndex;
    const found = line.exec(text);
    if (!found) {
      const number = text.slice(0, start).split("\n").length;
      throw new BadInput(`${fileName}: line ${number} is not a .bim file's six columns`);
    }
    variants.add(found[2]!, found[1]!, Number(found[3]), found[4]!, found[5]!);
  }
  if (variants.ids.length === 0) throw new BadInput(`${fileName} lists no variants`);
  const { ids, chromosomes, positions, alleles, otherAlleles } = variants;
  return { ids, chromosomes, positions, alleles, otherAlleles };
}
