/** Made-up genotypes, held in memory. */
import { callWords, type Genotypes, type Pedigree } from "../data/genotypes.js";
import type { Variants } from "../data/variants.js";

/** A person's copies of each variant's allele; 3 is a missing call. */
type Copies = ArrayLike<number>;
const CODES = [3, 2, 0, 1];

export function variantList(count: number): Variants {
  const column = <Entry>(entry: (at: number) => Entry): Entry[] =>
    Array.from({ length: count }, (_, at) => entry(at));
  return {
    ids: column((at) => `rs${at}`),
    chromosomes: column((at) => `${1 + Math.floor((22 * at) / count)}`),
    positions: column((at) => 1000 + at),
    alleles: column(() => "A"),
    otherAlleles: column(() => "G"),
  };
}

/** Rows of calls as in a .bed file, `width` bytes apart. */
export function packCalls(people: readonly Copies[], variants: number, width: number): Uint8Array {
  const bytes = new Uint8Array(variants * width);
  people.forEach((copies, person) => {
    for (let variant = 0; variant < variants; variant++) {
      bytes[variant * width + (person >> 2)]! |= CODES[copies[variant]!]! << (2 * (person & 3));
    }
  });
  return bytes;
}

/** It holds the variants of `variantList`. */
export function memoryGenotypes(people: readonly Copies[], pedigree: Pedigree): Genotypes {
  const words = callWords(people.length);
  const calls = new Int32Array(packCalls(people, people[0]?.length ?? 0, 4 * words).buffer);
  return {
    people: people.length,
    pedigree,
    scan({ ids }, visit) {
      ids.forEach((id, at) => {
        const row = Number(id.slice(2));
        visit(at, calls.subarray(row * words, (row + 1) * words));
      });
      return Promise.resolve();
    },
  };
}

/** People in families of `size`: a father, a mother, then their children. */
export function familiesOf(people: number, size: number): Pedigree {
  const everyone = Int32Array.from({ length: people }, (_, person) => person);
  const parent = (place: number): Int32Array =>
    everyone.map((person) => (person % size < 2 ? -1 : person - (person % size) + place));
  return { family: everyone.map((person) => person / size), father: parent(0), mother: parent(1) };
}
