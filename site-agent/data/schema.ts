import { z } from "zod";
import { labelSchema } from "../../services/data/dictionary.js";
import { MAX_NAME_LENGTH } from "../../services/data/expression.js";
import { dateOrder } from "./dates.js";

const name = z.string().min(1).max(MAX_NAME_LENGTH);
const path = z.string().min(1).max(4096);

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
    .refine(dateOrder, 'must be like DD/MM/YYYY, MM/DD/YYYY or YYYYMMDD, or be "excel"')
    .optional(),
  /** The first of the hundred years that two digits can mean. */
  yearsFrom: z.int().min(1000).max(9000).optional(),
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
    table: name,
  })
  .refine(({ url, urlFrom }) => !url !== !urlFrom, "needs either url or urlFrom");

/** Where a site's rows are, how they are written, and how they map onto the dictionary. */
export const sourceSchema = z
  .strictObject({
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
    format: z.enum(["csv", "excel", "parquet"]).optional(),
    encoding: z.string().max(40).optional(),
    separator: z
      .string()
      .regex(/^[\t !#-/:-@[-`{-~]$/, 'must be one character, such as ";" or "\\t"')
      .optional(),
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
    ignoreRows: z.array(name).max(100).optional(),
    ...spelling,
    columns: z.record(name, mappingSchema).optional(),
    notCollected: z.array(name).optional(),
  })
  .refine(
    ({ file, postgres, genotypes }) => (file ? !postgres : Boolean(postgres ?? genotypes)),
    "needs either file or postgres, or genotypes",
  );
export type Source = z.infer<typeof sourceSchema>;
