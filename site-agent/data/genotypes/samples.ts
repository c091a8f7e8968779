import { basename } from "node:path";
import type { Pedigree } from "../../../services/data/genotypes.js";
import { firstRepeat } from "../../../services/data/labels.js";
import { BadInput, quoted } from "../../../services/base/errors.js";
import { readText } from "../document.js";
import { about } from "../files.js";
import type { Source } from "../schema.js";

const MAX_FAM_BYTES = 256 * 2 ** 20;

/** One line of a .fam file. What is unknown is empty. */
export interface Sample {
  family: string;
  id: string;
  father: string;
  mother: string;
  sex: string;
  phenotype: string;
}

export const keyOf = (family: string, id: string): string => `${family} ${id}`;

/** Phenotypes are as the file spells them. */
export function readFam(path: string): Promise<Sample[]> {
  return about(basename(path), async () => {
    const lines = (await readText(path, MAX_FAM_BYTES)).split("\n");
    const samples = lines.flatMap((line, at) => (line.trim() ? [sampleOf(line, at + 1)] : []));
    if (samples.length === 0) throw new BadInput("it lists nobody");
    refuseRepeats(samples.map(({ family, id }) => keyOf(family, id)));
    return samples;
  });
}

function sampleOf(line: string, number: number): Sample {
  const cells = line.trim().split(/\s+/);
  if (cells.length !== 6) {
    throw new BadInput(
      `it is truncated or damaged: line ${number} has ${cells.length} columns, not 6`,
    );
  }
  const known = (at: number): string => (cells[at] === "0" || cells[at] === "-9" ? "" : cells[at]!);
  return {
    family: cells[0]!,
    id: cells[1]!,
    father: known(2),
    mother: known(3),
    sex: known(4),
    phenotype: cells[5]!,
  };
}

/** A .fam file's phenotype as 1 for a control and 2 for a case, or as a number. */
export function phenotypeOf({ phenotype }: Sample, coding: Source["famPhenotype"]): string {
  if (coding === "0/1") return phenotype === "0" ? "1" : phenotype === "1" ? "2" : "";
  return phenotype === "-9" || (phenotype === "0" && coding !== "number") ? "" : phenotype;
}

/** Someone who is in a file twice would weigh twice what the noise is scaled for. */
function refuseRepeats(keys: string[]): void {
  const repeat = firstRepeat(keys, (key) => key);
  if (repeat !== undefined)
    throw new BadInput(`${quoted(repeat)} is in it twice; keep one sample a person`);
}

/** A VCF's samples as a .fam file describes them, which names them by IID or as FID_IID. */
export function describeSamples(names: string[], fam: Sample[] = []): Sample[] {
  refuseRepeats(names);
  const byName = new Map<string, Sample[]>();
  for (const sample of fam) {
    for (const name of [sample.id, `${sample.family}_${sample.id}`]) {
      if (!byName.get(name)?.push(sample)) byName.set(name, [sample]);
    }
  }
  if (fam.length > 0 && !names.some((name) => byName.has(name))) {
    throw new BadInput("it does not match its .fam file, which lists none of its samples");
  }
  const samples = names.map((name) => {
    const [sample, rival] = byName.get(name) ?? [];
    if (rival) throw new BadInput(`its sample ${quoted(name)} is several people of the .fam file`);
    return sample ?? { family: name, id: name, father: "", mother: "", sex: "", phenotype: "" };
  });
  refuseRepeats(samples.map(({ family, id }) => keyOf(family, id)));
  return samples;
}

export function pedigreeOf(samples: readonly Sample[]): Pedigree {
  const places = new Map(samples.map(({ family, id }, at) => [keyOf(family, id), at]));
  const families = new Map(samples.map(({ family }, at) => [family, at]));
  const parents = (which: "father" | "mother"): Int32Array =>
    Int32Array.from(samples, (sample) => places.get(keyOf(sample.family, sample[which])) ?? -1);
  return {
    family: Int32Array.from(samples, ({ family }) => families.get(family)!),
    father: parents("father"),
    mother: parents("mother"),
  };
}
