/** What a steward should hear of a genotype file. None of it leaves the site. */
import { existsSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { CALL, callOf, DOSE } from "../../../services/data/genotypes.js";
import { isPalindromic, pickVariants, type Variants } from "../../../services/data/variants.js";
import { BadInput } from "../../../services/base/errors.js";
import { readText } from "../document.js";
import { about } from "../files.js";
import type { Source } from "../schema.js";
import { fitTroubles, some, type Trouble } from "./fit.js";
import { matcherOf } from "./match.js";
import { famPath } from "./open.js";
import { MAX_BIM_BYTES, readPanel } from "./panel.js";
import { readFam } from "./samples.js";
import { RowReader, type OpenGenotypes } from "./store.js";

/** Calls are judged from this many rows, spread over the file. */
const ROWS_SEEN = 500;
/** Nearer to a half than this, a frequency cannot show the strand. */
const CLEAR_OF_HALF = 0.1;

/** `listed` is a study's variants. Without them or a pinned panel, a panel.bim beside the file serves. */
export async function genotypeChecks(
  source: Source,
  baseDir: string,
  genotypes: OpenGenotypes,
  listed?: Variants,
): Promise<Trouble[]> {
  const { index } = genotypes.stored;
  const beside = resolve(baseDir, dirname(source.genotypes!), "panel.bim");
  listed ??= !source.panel && existsSync(beside) ? await readPanel(beside) : undefined;
  return [
    ...(await phenotypeTroubles(source, baseDir)),
    ...callTroubles(genotypes),
    ...(index.troubles ?? []),
    ...(listed ? fitTroubles(listed, matcherOf(index).match(listed)) : []),
    ...(source.frequencies
      ? await strandTroubles(genotypes, resolve(baseDir, source.frequencies))
      : []),
  ];
}

async function phenotypeTroubles(source: Source, baseDir: string): Promise<Trouble[]> {
  const fam = famPath(source, baseDir);
  if (source.famPhenotype || !existsSync(fam)) return [];
  const codes = new Set((await readFam(fam)).map(({ phenotype }) => Number(phenotype)));
  for (const missing of [-9, NaN]) codes.delete(missing);
  const name = basename(fam);
  if ([...codes].some((code) => ![0, 1, 2].includes(code))) {
    const text = `${name} has numeric phenotypes, and its zeros count as missing`;
    return codes.has(0) ? [{ text, setting: "famPhenotype: number" }] : [];
  }
  if (codes.has(2) || !codes.has(1)) return [];
  const text = `${name} has no cases: PLINK's phenotypes are 1 for a control and 2 for a case`;
  return [
    codes.has(0)
      ? { text: `${text}, but these are 0 and 1`, setting: "famPhenotype: 0/1" }
      : { text: `${text}. If all are controls, say so`, setting: "famPhenotype: 1/2" },
  ];
}

/** The people with a call or a dosage, and their copies of the allele. */
function tally(people: number, calls: Int32Array, doses: Uint8Array | undefined) {
  let [called, copies] = [0, 0];
  for (let person = 0; person < people; person++) {
    const call = callOf(calls, person);
    if (doses ? doses[person] === DOSE.missing : call === CALL.missing) continue;
    called++;
    copies += doses ? doses[person]! / DOSE.one : Math.min(2, CALL.none - call);
  }
  return { called, copies };
}

function callTroubles({ people, stored: { file, index } }: OpenGenotypes): Trouble[] {
  const { ids } = index.variants;
  const reader = new RowReader(file.fd, index);
  const count = Math.min(ROWS_SEEN, ids.length);
  const seen = Array.from({ length: count }, (_, at) => {
    const rows = [Math.floor((at * ids.length) / count)];
    return tally(people, reader.calls, reader.read({ variant: at, rows }));
  });
  const rate = seen.reduce((sum, { called }) => sum + called, 0) / count / people;
  if (rate === 0) return [{ text: "it has no calls. Of a VCF's fields, GT and DS are read" }];
  if (rate < 0.5) return [{ text: `only about ${Math.round(100 * rate)}% of its calls are there` }];
  if (!index.isVcf) return [];
  const carried = seen.map(({ copies }) => copies);
  const listsCarriedOnly =
    !carried.includes(0) && carried.filter((copies) => copies === 1).length > 4;
  if (!listsCarriedOnly && !ids.some((id) => id.includes(";"))) return [];
  const text =
    "its records or their ids seem to depend on who is in the file, so one person could change " +
    "everyone's calls. Pin a public list of variants";
  return [{ text, setting: "panel: panel.bim" }];
}

/** An A/T or C/G variant is likely reversed where its frequency mirrors the reference's. */
async function strandTroubles(genotypes: OpenGenotypes, path: string): Promise<Trouble[]> {
  const reference = await about(basename(path), () => readFrequencies(path));
  const { variants } = genotypes.stored.index;
  const expected = (at: number): number => {
    const { allele, frequency = NaN } = reference.get(variants.ids[at]!.toUpperCase()) ?? {};
    return allele === variants.alleles[at] ? frequency : 1 - frequency;
  };
  const places = [...variants.ids.keys()].filter(
    (at) =>
      isPalindromic(variants.alleles[at]!, variants.otherAlleles[at]!) &&
      Math.abs(expected(at) - 0.5) > CLEAR_OF_HALF,
  );
  const reversed: string[] = [];
  await genotypes.scan(pickVariants(variants, places), (variant, calls, doses) => {
    const { called, copies } = tally(genotypes.people, calls, doses);
    const side = Math.sign(expected(places[variant]!) - 0.5);
    if (side * (copies / called / 2 - 0.5) < -CLEAR_OF_HALF / 2) {
      reversed.push(variants.ids[places[variant]!]!);
    }
  });
  if (reversed.length === 0) return [];
  const text =
    `the frequencies of some A/T and C/G variants (${some(reversed)}) mirror the panel's, so they ` +
    "seem to be on the other strand. Correct them with `plink --flip`";
  return [{ text }];
}

/** PLINK 1.9's .frq or PLINK 2's .afreq. */
async function readFrequencies(
  path: string,
): Promise<Map<string, { allele: string; frequency: number }>> {
  const text = (await readText(path, MAX_BIM_BYTES)).trim().toUpperCase();
  const [head, ...rows] = text.split("\n").map((line) => line.trim().split(/\s+/));
  const [id, allele, frequency] = [/^#?(SNP|ID)$/, /^(A1|ALT)$/, /^(MAF|ALT_FREQS|A1_FREQ)$/].map(
    (name) => head!.findIndex((cell) => name.test(cell)),
  ) as [number, number, number];
  if (Math.min(id, allele, frequency) < 0) {
    throw new BadInput("it needs the columns that `plink --freq` writes: SNP, A1 and MAF");
  }
  return new Map(
    rows.map((row) => [row[id]!, { allele: row[allele]!, frequency: Number(row[frequency]) }]),
  );
}
