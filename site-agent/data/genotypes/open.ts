import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import { nameKey } from "../../../services/data/labels.js";
import { BadInput } from "../../../services/base/errors.js";
import { checkFile } from "../files.js";
import type { Sheet } from "../formats/sheet.js";
import type { Source } from "../schema.js";
import { entriesSnapshot } from "../snapshot.js";
import { bedRows } from "./bed.js";
import { joinCovariates } from "./covariates.js";
import { describeSamples, pedigreeOf, readFam, type Sample } from "./samples.js";
import { storeGenotypes, type RowWriter } from "./store.js";
import { vcfRows, vcfSamples } from "./vcf.js";

const EXTENSION = /\.(bed|vcf(\.b?gz)?)$/i;
const FAM_COLUMNS = ["sex", "phenotype"] as const;

export const isGenotypeFile = (path: string): boolean => EXTENSION.test(path);

/** The file of the same name with another extension. */
export const beside = (path: string, extension: string): string =>
  path.replace(EXTENSION, extension);

type WithCovariates = <Value>(use: (sheet: Sheet) => Promise<Value>) => Promise<Value>;

/** A row for each of a genotype file's people: their sex and phenotype, then any covariates. */
export async function openGenotypeSheet(
  source: Source,
  baseDir: string,
  withCovariates: WithCovariates | undefined,
): Promise<Sheet> {
  const path = resolve(baseDir, source.genotypes!);
  if (!isGenotypeFile(path)) throw new BadInput("genotypes must be a .bed, .vcf or .vcf.gz file");
  await checkFile(path, Infinity);
  const fam = source.fam === undefined ? beside(path, ".fam") : resolve(baseDir, source.fam);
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
  const entries = samples.map((sample, at) => ({
    line: at + 1,
    cells: [...own.map((column) => sample[column]), ...(records[at] ?? names.map(() => ""))],
  }));
  return {
    header: [...own, ...names],
    entries: () => [entries],
    snapshot: () => entriesSnapshot([entries], own.length + names.length),
    genotypes: () => storeGenotypes(pedigreeOf(samples), write),
    close: () => Promise.resolve(),
  };
}

interface GenotypeFile {
  samples: Sample[];
  write: RowWriter;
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
