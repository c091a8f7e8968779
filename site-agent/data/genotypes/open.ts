import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import { nameKey } from "../../../services/data/labels.js";
import { complement } from "../../../services/data/variants.js";
import { BadInput } from "../../../services/base/errors.js";
import { checkFile } from "../files.js";
import type { Sheet } from "../formats/sheet.js";
import type { Source } from "../schema.js";
import { entriesSnapshot } from "../snapshot.js";
import { bedRows } from "./bed.js";
import { joinCovariates } from "./covariates.js";
import { panelRows, readPanel } from "./panel.js";
import { describeSamples, pedigreeOf, phenotypeOf, readFam, type Sample } from "./samples.js";
import { storeGenotypes, type OpenGenotypes, type RowWriter } from "./store.js";
import { vcfRows, vcfSamples } from "./vcf.js";

const EXTENSION = /\.(bed|vcf(\.b?gz)?)$/i;
const FAM_COLUMNS = ["sex", "phenotype"] as const;

/** Formats that are not read, with what PLINK 2 needs to convert each. */
const UNREAD: [extension: RegExp, name: string, input: (stem: string) => string][] = [
  [/\.(pgen|pvar|psam)$/i, "PLINK 2", (stem) => `--pfile ${stem}`],
  [/\.bgen$/i, "BGEN", (stem) => `--bgen ${stem}.bgen ref-first --sample ${stem}.sample`],
  [/\.bcf$/i, "BCF", (stem) => `--bcf ${stem}.bcf dosage=DS`],
  [/\.ped$/i, "PLINK text", (stem) => `--pedmap ${stem}`],
];

export const isGenotypeFile = (path: string): boolean =>
  EXTENSION.test(path) || UNREAD.some(([extension]) => extension.test(path));

function checkFormat(path: string): void {
  if (EXTENSION.test(path)) return;
  const [extension, name, input] = UNREAD.find(([pattern]) => pattern.test(path)) ?? [];
  if (!extension) throw new BadInput("genotypes must be a .bed, .vcf or .vcf.gz file");
  const stem = basename(path).replace(extension, "");
  const convert = `plink2 ${input!(stem)} --out ${stem}`;
  throw new BadInput(
    `veilsum does not read ${name} files. Convert it with \`${convert} --make-bed\`, or to keep ` +
      `dosages with \`${convert} --export vcf bgz vcf-dosage=DS-force --make-just-fam\``,
  );
}

/** The file of the same name with another extension. */
export const beside = (path: string, extension: string): string =>
  path.replace(/\.\w+(\.b?gz)?$/i, extension);

export const famPath = ({ genotypes, fam }: Source, baseDir: string): string =>
  resolve(baseDir, fam ?? beside(genotypes!, ".fam"));

type WithCovariates = <Value>(use: (sheet: Sheet) => Promise<Value>) => Promise<Value>;

/** A row for each of a genotype file's people: their sex and phenotype, then any covariates. */
export async function openGenotypeSheet(
  source: Source,
  baseDir: string,
  withCovariates: WithCovariates | undefined,
): Promise<Sheet> {
  const path = resolve(baseDir, source.genotypes!);
  checkFormat(path);
  await checkFile(path, Infinity);
  const fam = famPath(source, baseDir);
  const needsFam = source.fam !== undefined || !withCovariates;
  const { samples, write } = await (/\.bed$/i.test(path)
    ? openBed(path, fam)
    : openVcf(path, fam, needsFam));
  const { names = [], records = [] } =
    (await withCovariates?.(async (sheet) => ({
      names: sheet.header,
      records: await joinCovariates(sheet, samples),
    }))) ?? {};
  const own = FAM_COLUMNS.filter((column) => !names.map(nameKey).includes(column));
  const cellOf = (sample: Sample, column: string): string =>
    column === "sex" ? sample.sex : phenotypeOf(sample, source.famPhenotype);
  const entries = samples.map((sample, at) => ({
    line: at + 1,
    cells: [
      ...own.map((column) => cellOf(sample, column)),
      ...(records[at] ?? names.map(() => "")),
    ],
  }));
  return {
    header: [...own, ...names],
    entries: () => [entries],
    snapshot: () => entriesSnapshot([entries]),
    genotypes: () => store({ samples, write }, source, baseDir),
    close: () => Promise.resolve(),
  };
}

interface GenotypeFile {
  samples: Sample[];
  write: RowWriter;
}

async function store(
  { samples, write }: GenotypeFile,
  { panel, uncalled, strand }: Source,
  baseDir: string,
): Promise<OpenGenotypes> {
  if (uncalled && !panel) throw new BadInput("`uncalled` needs a `panel`");
  const pinned = panel === undefined ? undefined : await readPanel(resolve(baseDir, panel));
  const own = await storeGenotypes(pedigreeOf(samples), async (file) => {
    const rows = await write(file);
    if (strand !== "reverse") return rows;
    const { alleles, otherAlleles } = rows.variants;
    const flip = (allele: string): string => allele.replace(/[ACGT]/g, complement);
    const flipped = { alleles: alleles.map(flip), otherAlleles: otherAlleles.map(flip) };
    return { ...rows, variants: { ...rows.variants, ...flipped } };
  });
  if (!pinned) return own;
  try {
    return await storeGenotypes(own.pedigree, panelRows(own, pinned, uncalled === "reference"));
  } finally {
    await own.close();
  }
}

async function openBed(path: string, fam: string): Promise<GenotypeFile> {
  const samples = await readFam(fam);
  return { samples, write: bedRows(path, beside(path, ".bim"), samples.length) };
}

async function openVcf(path: string, fam: string, needsFam: boolean): Promise<GenotypeFile> {
  const names = await vcfSamples(path);
  const hasFam = existsSync(fam);
  if (needsFam && !hasFam) {
    throw new BadInput(
      `a VCF holds no phenotypes, and there is no ${basename(fam)} or file of covariates`,
    );
  }
  const samples = describeSamples(names, hasFam ? await readFam(fam) : undefined);
  return { samples, write: vcfRows(path, samples.length) };
}
