import { resolve } from "node:path";
import { BadInput } from "../../../services/base/errors.js";
import { about, checkFile, firstBytes } from "../files.js";
import { openGenotypeSheet } from "../genotypes/open.js";
import type { Source } from "../schema.js";
import { openDelimited } from "./delimited.js";
import { openExcel } from "./excel.js";
import { openParquet } from "./parquet.js";
import { openPostgres } from "./postgres.js";
import type { Sheet } from "./sheet.js";

export const MAX_FILE_BYTES = 64 * 2 ** 30;

type Format = NonNullable<Source["format"]>;

/** Files that cannot be read, by their extension or first bytes, with the way to export them. */
const UNREADABLE: [extension: RegExp, start: RegExp | undefined, advice: string][] = [
  [
    /\.(z?sav|por)$/i,
    /^\$FL[23]@/,
    "an SPSS file. In SPSS: SAVE TRANSLATE /OUTFILE='data.csv' /TYPE=CSV /FIELDNAMES",
  ],
  [/\.dta$/i, /^<stata_dta>/, "a Stata file. In Stata: export delimited using data.csv"],
  [
    /\.(sas7bdat|xpt)$/i,
    /^HEADER RECORD\*{7}LIB/,
    "a SAS file. In SAS: proc export data=mydata outfile='data.csv' dbms=csv; run;",
  ],
  [/\.(rds|rda|rdata)$/i, undefined, 'an R file. In R: write.csv(data, "data.csv")'],
  [
    /\.(xlsb|ods|numbers)$/i,
    /^\xd0\xcf.\xe0\xa1\xb1/,
    "an old, protected or non-Excel workbook. Save it as .xlsx or CSV, without a password",
  ],
  [/\.(zip|7z|bz2|xz|zst|tar|tgz)$/i, undefined, "an archive. Unpack it first"],
  [/\.pdf$/i, /^%PDF-/, "a PDF. Export the table as CSV"],
];

/** The format that a file's first bytes suggest. Only the steward's tools go by it. */
export async function guessFormat(path: string): Promise<Format> {
  await checkFile(path, MAX_FILE_BYTES);
  const start = (await firstBytes(path, 32)).toString("latin1");
  refuseUnreadable(path, start);
  if (start.startsWith("PK\x03\x04")) return "excel";
  return start.startsWith("PAR1\x15") ? "parquet" : formatByName(path);
}

function refuseUnreadable(path: string, start: string): void {
  const found = UNREADABLE.find(([name, magic]) => name.test(path) || magic?.test(start));
  if (found) throw new BadInput(`veilsum does not read this kind of file; it is ${found[2]}`);
}

function formatByName(path: string): Format {
  if (/\.xls[xm]$/i.test(path)) return "excel";
  return /\.(parquet|pq)$/i.test(path) ? "parquet" : "csv";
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
  await checkFile(path, MAX_FILE_BYTES);
  if (!source.format) refuseUnreadable(path, (await firstBytes(path, 32)).toString("latin1"));
  const open = { csv: openDelimited, excel: openExcel, parquet: openParquet };
  return open[source.format ?? formatByName(path)](path, source);
}

/** Opens a source for the length of `use`. Whatever is wrong with it is said under its name. */
export function withSheet<Value>(
  source: Source,
  baseDir: string,
  use: (sheet: Sheet) => Promise<Value>,
): Promise<Value> {
  return about(
    source.genotypes ?? source.file ?? `PostgreSQL table ${source.postgres?.table}`,
    async () => {
      const sheet = await openSheet(source, baseDir);
      try {
        return await use(sheet);
      } finally {
        await sheet.close();
      }
    },
  );
}
