import { z } from "zod";
import { labelSchema } from "../../services/data/dictionary.js";
import { MAX_NAME_LENGTH } from "../../services/data/expression.js";
import { dateOrder } from "./dates.js";

const name = z.string().min(1).max(MAX_NAME_LENGTH);
const path = z.string().min(1).max(4096);

export const CHECK_NAMES = [
  "records",
  "totals",
  "sheets",
  "ids",
  "forms",
  "cohorts",
  "genotypes",
  "formulas",
  "spellings",
  "limits",
  "durations",
  "serial-dates",
  "swapped-dates",
  "percentages",
  "missing-codes",
  "swallowed-levels",
  "cells",
  "empty",
] as const;

const rangeSchema = z
  .strictObject({ from: z.number().optional(), to: z.number().optional() })
  .refine(({ from, to }) => from !== undefined || to !== undefined, "needs from, to or both")
  .refine(({ from = -Infinity, to = Infinity }) => from <= to, "from must not be above to");

/** How cells are spelt. A column's own settings take the place of the file's; `missing` adds. */
const spelling = {
  decimal: z.enum([".", ","]).optional(),
  thousands: z.enum([",", ".", " ", "'"]).optional(),
  dateFormat: z
    .string()
    .max(40)
    .refine(dateOrder, "must be like DD/MM/YYYY, MM/DD/YYYY or YYYYMMDD, or be excel, sas or stata")
    .optional(),
  /** The first of the hundred years that two digits can mean. */
  yearsFrom: z.int().min(1000).max(9000).optional(),
  /** Excel took day for month in the dates that it converted. */
  swappedDates: z.boolean().optional(),
  /** The checks whose findings the steward has seen, and accepts. */
  ignoreChecks: z.array(z.enum(CHECK_NAMES)).optional(),
  missing: z
    .array(z.union([z.string().max(200), z.number(), rangeSchema]))
    .max(1000)
    .optional(),
};

const mappingSchema = z.strictObject({
  /** The site's name for the column, or its position from 1. */
  from: z.union([name, z.int().min(1)]).optional(),
  ...spelling,
  /** The site's codes, each with the dictionary's value for it; `null` is missing. */
  codes: z.record(z.string(), labelSchema.nullable()).optional(),
  /** Text that stands beside each number, such as `kg` or `$`. */
  unitText: z.string().min(1).max(40).optional(),
  /** The unit in which a duration such as `1:30` is read. */
  duration: z.enum(["days", "hours", "minutes", "seconds"]).optional(),
  multiply: z.number().optional(),
  add: z.number().optional(),
});
export type Mapping = z.infer<typeof mappingSchema>;

const postgresSchema = z
  .strictObject({
    url: z.string().max(4096).optional(),
    /** The environment variable that holds the URL, which keeps a password out of the file. */
    urlFrom: name.optional(),
    schema: name.optional(),
    table: name.optional(),
  })
  .refine(({ url, urlFrom }) => !url !== !urlFrom, "needs either url or urlFrom");

export const PATH_FIELDS = ["file", "genotypes", "fam", "panel", "frequencies"] as const;

const tableSchema = z.strictObject({
  /** A file, or a folder of Parquet parts. */
  file: path.optional(),
  postgres: postgresSchema.optional(),
  /** A .bed, .vcf or .vcf.gz file. Its people are the rows; `file` or `postgres` adds covariates. */
  genotypes: path.optional(),
  /** The people's families and phenotypes. Default: the .fam file beside `genotypes`. */
  fam: path.optional(),
  /** How that file codes controls and cases. Default: 1/2, with 0 and −9 missing. */
  famPhenotype: z.enum(["1/2", "0/1", "number"]).optional(),
  /** A public .bim file of the variants to offer, whoever is in `genotypes`. */
  panel: path.optional(),
  /** Counts a missing call, and a variant that the file lacks, as the panel's second allele. */
  uncalled: z.literal("reference").optional(),
  /** The whole file is on the other strand than studies' lists. */
  strand: z.literal("reverse").optional(),
  /** A reference panel's allele frequencies, to check A/T and C/G variants against. */
  frequencies: path.optional(),
  /** Default: by the file's extension. */
  format: z.enum(["csv", "excel", "parquet", "spss", "stata", "sas"]).optional(),
  encoding: z.string().max(40).optional(),
  separator: z
    .string()
    .regex(/^[\t !#-/:-@[-`{-~]$/, 'must be one character, such as ";" or "\\t"')
    .optional(),
  /** The width of each column, in a file that lines its cells up with spaces. */
  widths: z.array(z.int().min(1).max(100_000)).min(1).max(10_000).optional(),
  /** Whether a quoted cell may run over several lines. */
  multiline: z.boolean().optional(),
  /** Whether a record may leave out its last, empty cells. */
  shortRows: z.boolean().optional(),
  sheet: z.union([name, z.int().min(1)]).optional(),
  /** Lines above the header. */
  skip: z.int().min(0).max(10_000).optional(),
  /** The columns' names, for a file that has no header. */
  header: z.array(z.string().max(MAX_NAME_LENGTH)).min(1).optional(),
  /** Lines between the header and the data, such as a row of units. */
  skipAfterHeader: z.int().min(0).max(100).optional(),
  /** A record whose first cell is one of these, such as `Total`, is nobody's. */
  ignoreRows: z.array(z.string().max(MAX_NAME_LENGTH)).max(100).optional(),
  ...spelling,
  columns: z.record(name, mappingSchema).optional(),
  notCollected: z.array(name).optional(),
});

/** One of a source's several tables. `table` names one in the source's database. */
const memberSchema = tableSchema.extend({ table: name.optional() });

/** Where a site's rows are, how they are written, and how they map onto the dictionary. */
export const sourceSchema = tableSchema
  .extend({ tables: z.array(memberSchema).min(1).max(100).optional() })
  .superRefine((source, context) => {
    tablesOf(source).forEach(({ file, postgres, genotypes }, at) => {
      const path = source.tables ? ["tables", at] : [];
      const fail = (message: string): void => context.addIssue({ code: "custom", path, message });
      if (file ? postgres : !postgres && !genotypes)
        fail("needs either file or postgres, or genotypes");
      else if (postgres && !postgres.table) fail("needs the name of its table");
      else if (genotypes && source.tables)
        fail("genotypes take one file of covariates, not tables");
    });
  });
export type Source = z.infer<typeof tableSchema> & {
  tables?: z.infer<typeof memberSchema>[] | undefined;
};

/** A source's tables, each with its own settings over the shared ones. */
export function tablesOf({ tables, ...shared }: Source): Source[] {
  return (
    tables?.map(({ table, ...own }) => {
      const { file, postgres, ...settings } = shared;
      const { file: ownFile, postgres: database = ownFile ? undefined : postgres } = own;
      return {
        ...withSettings(settings, own),
        ...(database
          ? { postgres: { ...database, ...(table && { table }) } }
          : { file: ownFile ?? file }),
      };
    }) ?? [shared]
  );
}

/** Settings laid over others. Lists of exceptions and a column's codes add up. */
export function withSettings(source: Source, more: Source): Source {
  const columns = { ...source.columns };
  for (const [name, own] of Object.entries(more.columns ?? {})) {
    const { codes, ...others } = columns[name] ?? {};
    columns[name] = {
      ...overlaid(others, own),
      ...((codes ?? own.codes) && { codes: { ...codes, ...own.codes } }),
    };
  }
  return { ...overlaid(source, more), ...(Object.keys(columns).length > 0 && { columns }) };
}

function overlaid<Settings extends Record<string, unknown>>(
  under: Settings,
  over: Settings,
): Settings {
  const lists = ["missing", "ignoreRows", "ignoreChecks", "notCollected"].flatMap((key) => {
    const [first, second] = [under[key], over[key]] as (unknown[] | undefined)[];
    return first && second ? [[key, [...first, ...second]] as const] : [];
  });
  return { ...under, ...over, ...Object.fromEntries(lists) };
}
