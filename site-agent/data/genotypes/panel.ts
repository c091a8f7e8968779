/** A steward's public list of the variants that a site offers, whoever is in its file. */
import { basename } from "node:path";
import { CALL, DOSE } from "../../../services/data/genotypes.js";
import {
  packVariants,
  parseBim,
  pickVariants,
  unpackVariants,
  type Variants,
} from "../../../services/data/variants.js";
import { BadInput, quoted } from "../../../services/base/errors.js";
import { readText } from "../document.js";
import { about } from "../files.js";
import { dosesOfCalls, packDoses } from "./decode.js";
import { fitTroubles } from "./fit.js";
import { matcherOf, type Match } from "./match.js";
import { RowReader, WINDOW_BYTES, type OpenGenotypes, type RowWriter } from "./store.js";

export const MAX_BIM_BYTES = 500 * 2 ** 20;

export async function readBim(path: string): Promise<Variants> {
  const name = basename(path);
  return parseBim(await about(name, () => readText(path, MAX_BIM_BYTES)), name);
}

export const readPanel = async (path: string): Promise<Variants> =>
  unpackVariants(packVariants(await readBim(path)));

/**
 * Writes one row for each of the panel's variants, and none besides. A file that lacks one is
 * refused, for else one carrier would give everyone a call there. With `isUncalledReference`, both
 * such a variant and a missing call count as two copies of the panel's second allele.
 */
export function panelRows(
  { stored: { file, index } }: OpenGenotypes,
  panel: Variants,
  isUncalledReference: boolean,
): RowWriter {
  return async (copy) => {
    const matches = matcherOf(index)
      .match(panel, true)
      .filter(({ readings }) => index.isVcf || readings?.[0]!.fit !== "unlike");
    const held = new Set(matches.map(({ variant }) => variant));
    const absent = [...panel.ids.keys()].filter((variant) => !held.has(variant));
    if (absent.length > 0 && !isUncalledReference) throw lacking(panel, absent);
    const troubles = fitTroubles(
      pickVariants(panel, [...held]),
      matches.map((match, variant) => ({ ...match, variant })),
    );
    const reader = new RowReader(file.fd, index);
    const people = index.pedigree.family.length;
    const dosed = new Uint8Array(panel.ids.length);
    const rowOf = (match: Match | undefined): Uint8Array[] => {
      if (!match) return [reader.bytes.map(() => CALL.none * 0x55)];
      const doses = reader.read(match);
      if (!isUncalledReference) return [reader.bytes.slice(), ...(doses ? [doses] : [])];
      packDoses(filled(dosesOfCalls(reader.bytes, people)), reader.bytes);
      return [reader.bytes.slice(), ...(doses ? [filled(doses)] : [])];
    };
    const batch = Math.ceil((4 * WINDOW_BYTES) / people);
    for (let first = 0; first < dosed.length; first += batch) {
      const rows = Array.from(dosed.subarray(first, first + batch), (_, at) =>
        rowOf(matches[first + at]),
      );
      rows.forEach((parts, at) => (dosed[first + at] = parts.length - 1));
      await copy.appendFile(Buffer.concat(rows.flat()));
    }
    return { variants: pickVariants(panel, [...held, ...absent]), isVcf: false, dosed, troubles };
  };
}

const filled = (doses: Uint8Array): Uint8Array =>
  doses.map((dose) => (dose === DOSE.missing ? 0 : dose));

function lacking({ ids }: Variants, absent: number[]): BadInput {
  return new BadInput(
    `it lacks ${absent.length} of the panel's ${ids.length} variants, such as ` +
      `${quoted(ids[absent[0]!]!)}. Check the genome build, and pin only variants that were ` +
      "assayed. If the file lists only the positions where someone differs from the reference, " +
      "set `uncalled: reference`",
  );
}
