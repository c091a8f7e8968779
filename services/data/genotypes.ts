import type { Variants } from "./variants.js";

/** The two-bit codes of a PLINK .bed file, by copies of a variant's first allele. */
export const CALL = { two: 0, missing: 1, one: 2, none: 3 } as const;

/** Sixteen calls a word, from the low bits up. The bits after the last person mean nothing. */
export type Calls = Int32Array;

/** A dosage is a byte: the expected copies of the allele, in steps of 1/`one`. */
export const DOSE = { one: 127, missing: 255 } as const;

/** The words that hold so many people's calls: a multiple of four, to be read as vectors. */
export function callWords(people: number): number {
  return 4 * Math.ceil(people / 64);
}

export function callOf(calls: Calls, person: number): number {
  return (calls[person >>> 4]! >>> (2 * (person & 15))) & 3;
}

/** Each person's family, and their parents' places, or -1. Parents are of the child's family. */
export interface Pedigree {
  readonly family: Int32Array;
  readonly father: Int32Array;
  readonly mother: Int32Array;
}

/** A site's genotype calls. Its table has one row a person, in the same order. */
export interface Genotypes {
  readonly people: number;
  readonly pedigree: Pedigree;
  /**
   * Shows each listed variant's calls once, in any order and in the list's own alleles. A call is
   * missing where the site lacks the variant, or the person has an allele that is not listed. A
   * variant that has dosages shows those too. The arrays are reused. It never throws on account of
   * a call.
   */
  scan(
    variants: Variants,
    visit: (variant: number, calls: Calls, doses?: Uint8Array) => void,
  ): Promise<void>;
}
