/** How well a file answers a public list of variants. It is for the steward alone. */
import { isPalindromic, type Variants } from "../../../services/data/variants.js";
import { quoted } from "../../../services/base/errors.js";
import type { Match } from "./match.js";

export interface Trouble {
  text: string;
  /** The source's setting that cures it, as YAML. */
  setting?: string;
}

/** Sites seldom hold every variant of a list, but one that holds less than this is worth a look. */
const USUAL_COVERAGE = 0.8;

export const some = (ids: readonly string[]): string => `${ids.length}, such as ${quoted(ids[0]!)}`;

export function fitTroubles(listed: Variants, matches: readonly Match[]): Trouble[] {
  const found: Record<"same" | "opposite" | "unlike" | "palindromic", string[]> = {
    same: [],
    opposite: [],
    unlike: [],
    palindromic: [],
  };
  for (const { variant, readings } of matches) {
    const fit = readings ? (readings.find(({ fit }) => fit !== "unlike")?.fit ?? "unlike") : "same";
    const isEither = isPalindromic(listed.alleles[variant]!, listed.otherAlleles[variant]!);
    found[fit === "same" && isEither ? "palindromic" : fit].push(listed.ids[variant]!);
  }
  const { same, opposite, unlike, palindromic } = found;
  const troubles: (Trouble | false)[] = [
    matches.length < USUAL_COVERAGE * listed.ids.length && {
      text:
        `it has only ${matches.length} of the panel's ${listed.ids.length} variants, by id or by ` +
        "position. Check the genome build and the variants' ids",
    },
    opposite.length > 0 && {
      text:
        `the alleles of some variants (${some(opposite)}) match the panel's only on the other ` +
        "strand, and were aligned." +
        (palindromic.length > 0
          ? ` Its A/T and C/G variants (${some(palindromic)}) cannot be, and may be reversed.`
          : "") +
        (same.length > 0 ? " Put the file on the panel's strand with `plink --flip`" : ""),
      ...(same.length === 0 && { setting: "strand: reverse" }),
    },
    unlike.length > 0 && {
      text:
        `the alleles of some variants (${some(unlike)}) match the panel's on neither strand, so ` +
        "their calls are missing or unreliable. For a VCF's indels, the panel's sixth column " +
        "must be REF",
    },
  ];
  return troubles.filter((trouble) => trouble !== false);
}
