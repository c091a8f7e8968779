import { z } from "zod";
import { BadInput, quoted } from "../base/errors.js";
import {
  packedVariantsSchema,
  packVariants,
  unpackVariants,
  VariantCollector,
  type Variants,
} from "./variants.js";

export const MAX_COMPONENTS = 20;

/** Public principal components: a score is the sum of weight × (copies − centre) over variants. */
export interface Loadings {
  readonly variants: Variants;
  readonly centres: Float64Array;
  readonly weights: readonly Float64Array[];
}

const numbers = z
  .string()
  .min(1)
  .max(2 ** 25);
export const packedLoadingsSchema = z.strictObject({
  variants: packedVariantsSchema,
  /** Of each variant's first allele in the reference panel. With them, calls are standardised. */
  frequencies: numbers.optional(),
  /** One text a component. */
  weights: z.array(numbers).min(1).max(MAX_COMPONENTS),
});
export type PackedLoadings = z.infer<typeof packedLoadingsSchema>;

export function unpackLoadings(packed: PackedLoadings): Loadings {
  const variants = unpackVariants(packed.variants);
  const read = (text: string, what: string, low: number, high: number): Float64Array => {
    const values = Float64Array.from(text.split(" "), Number);
    if (values.length === variants.ids.length && values.every((x) => x >= low && x <= high)) {
      return values;
    }
    throw new BadInput(`loadings: each variant needs a ${what} from ${low} to ${high}`);
  };
  const weights = packed.weights.map((text) => read(text, "weight", -1e6, 1e6));
  if (packed.frequencies === undefined) {
    return { variants, weights, centres: new Float64Array(variants.ids.length).fill(1) };
  }
  const frequencies = read(packed.frequencies, "frequency", 0, 1);
  const standardised = (weight: number, at: number): number => {
    const variance = 2 * frequencies[at]! * (1 - frequencies[at]!);
    return variance > 1e-9 ? weight / Math.sqrt(variance) : 0;
  };
  return {
    variants,
    centres: frequencies.map((frequency) => 2 * frequency),
    weights: weights.map((component) => component.map(standardised)),
  };
}

const HEADINGS = {
  id: ["ID", "VAR", "SNP"],
  allele: ["A1"],
  other: ["A2"],
  chromosome: ["CHROM", "CHR"],
  position: ["POS", "BP"],
  frequency: ["A1_FREQ", "FREQ"],
};

/** Reads a table with the columns ID, A1, A2 and PC1 onwards, and optionally A1_FREQ, CHROM, POS. */
export function parseLoadings(text: string, fileName: string): PackedLoadings {
  const [head, ...rows] = text
    .trim()
    .split(/\s*\n\s*/)
    .map((line) => line.split(/[\s,]+/));
  const names = head!.map((name) => name.replace(/^#/, "").toUpperCase());
  const ragged = rows.find((row) => row.length !== names.length);
  if (ragged) {
    throw new BadInput(`${fileName}: ${quoted(ragged.join(" "))} does not fit the header`);
  }
  const cellsAt = (place: number): string[] => rows.map((row) => row[place]!);
  const optional = (what: keyof typeof HEADINGS): string[] | undefined => {
    const place = names.findIndex((name) => HEADINGS[what].includes(name));
    return place < 0 ? undefined : cellsAt(place);
  };
  const [ids, alleles, others] = [optional("id"), optional("allele"), optional("other")];
  const weights = names.flatMap((name, place) => (/^PC\d+$/.test(name) ? [cellsAt(place)] : []));
  if (!ids?.length || !alleles || !others || weights.length === 0) {
    throw new BadInput(`${fileName} needs a header with ID, A1, A2 and PC1, and a row a variant`);
  }
  const [chromosomes, positions] = [optional("chromosome"), optional("position")];
  const variants = new VariantCollector();
  ids.forEach((id, at) => {
    variants.add(
      id,
      chromosomes?.[at] ?? "0",
      Number(positions?.[at] ?? 0),
      alleles[at]!,
      others[at]!,
    );
  });
  const frequencies = optional("frequency")?.join(" ");
  return {
    variants: packVariants(variants),
    ...(frequencies !== undefined && { frequencies }),
    weights: weights.map((component) => component.join(" ")),
  };
}
