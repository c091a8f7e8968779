import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { BadInput } from "../../../services/base/errors.js";
import { about, checkFile, firstBytes } from "../files.js";
import { openGenotypeSheet } from "../genotypes/open.js";
import type { Source } from "../schema.js";
import { openDelimited } from "./delimited.js";
import { openExcel } from "./excel.js";
import { openParquet } from "./parquet.js";
import { openPostgres } from "./postgres.js";
import { openStatistical } from "./readstat.js";
import type { Sheet } from "./sheet.js";

export const MAX_FILE_BYTES = 64 * 2 ** 30;

type Format = NonNullable<Source["format"]>;

/** Files that cannot be read, by their extension or first bytes, with the way to export them. */
const UNREADABLE: [extension: RegExp, start: RegExp | undefined, advice: string][] = [
  [/\.por$/i, undefined, "a portable SPSS file. Save it as .sav"],
  [/\.(rds|rda|rdata)$/i, undefined, 'an R file. In R: write.csv(data, "data.csv")'],
  [/\.numbers$/i, undefined, "a Numbers document. Export it as .xlsx"],
  [/\.(zip|7z|bz2|xz|zst|tar|tgz)$/i, undefined, "an archive. Unpack it first"],
  [/\.pdf$/i, /^%PDF-/, "a PDF. Export the table as CSV"],
];

/** Each format's extensions and first bytes. Anything else is delimited text. */
const FORMATS: [Format, extension: RegExp, start: RegExp][] = [
  ["excel", /\.(xls[xmb]|ods)$/i, /^(PK.{2}|\xd0\xcf.\xe0\xa1\xb1)(?<!PK[ -~]{2})/s],
  ["parquet", /\.(parquet|pq)$/i, /^PAR1[^ -~]/],
  ["spss", /\.z?sav$/i, /^\$FL[23]@/],
  ["stata", /\.dta$/i, /^<stata_dta>/],
  ["sas", /\.(sas7bdat|xpt)$/i, /^HEADER RECORD\*{7}LIB/],
];

/** The format that a file's first bytes suggest. Only the steward's tools go by it. */
export async function guessFormat(path: string): Promise<Format> {
  if ((await stat(path)).isDirectory()) return "parquet";
  await checkFile(path, MAX_FILE_BYTES);
  const start = (await firstBytes(path, 32)).toString("latin1");
  refuseUnreadable(path, start);
  return FORMATS.find(([, , magic]) => magic.test(start))?.[0] ?? formatByName(path);
}

function refuseUnreadable(path: string, start: string): void {
  const found = UNREADABLE.find(([name, magic]) => name.test(path) || magic?.test(start));
  if (found) throw new BadInput(`veilsum does not read this kind of file; it is ${found[2]}`);
}

/** Many programs name text .xls, so that Excel opens it. A real one has its `format` pinned. */
function formatByName(path: string): Format {
  return FORMATS.find(([, extension]) => extension.test(path))?.[0] ?? "csv";
}

async function openSheet(source: Source, baseDir: string): Promise<Sheet> {
  if (source.genotypes) {
    const { genotypes, ...covariates } = source;
    const withCovariates = <Value>(use: (sheet: Sheet) => Promise<Value>): Promise<Value> =>
      withSheet(covariates, baseDir, use);
    return openGenotypeSheet(
      source,
      baseDir,
      source.file || source.postgres ? withCovariates : undefined,
    );
  }
  if (source.postgres) return openPostgres(source.postgres);
  const path = resolve(baseDir, source.file!);
  if ((await stat(path)).isDirectory()) return openParquet(path);
  await checkFile(path, MAX_FILE_BYTES);
  if (!source.format) refuseUnreadable(path, (await firstBytes(path, 32)).toString("latin1"));
  const format = source.format ?? formatByName(path);
  if (format === "csv") return openDelimited(path, source);
  if (format === "excel") return openExcel(path, source);
  return format === "parquet" ? openParquet(path) : openStatistical(path, format);
}

export const nameOf = ({ genotypes, file, postgres }: Source): string =>
  genotypes ?? file ?? `PostgreSQL table ${postgres?.table}`;

/** Opens one table of a source for the length of `use`. Whatever is wrong with it is said under its name. */
export function withSheet<Value>(
  source: Source,
  baseDir: string,
  use: (sheet: Sheet) => Promise<Value>,
): Promise<Value> {
  return about(nameOf(source), async () => {
    const sheet = await openSheet(source, baseDir);
    try {
      return await use(sheet);
    } finally {
      await sheet.close();
    }
  });
}
