import { z } from "zod";
import type { Columns } from "../../data/columns.js";
import { packedLoadingsSchema } from "../../data/loadings.js";
import type { Factor } from "../../data/selection.js";
import { packedVariantsSchema } from "../../data/variants.js";
import { BadInput, quoted } from "../../base/errors.js";
import { cutsSchema } from "../../statistics/genotypes/randomized.js";
import { maxTriosSchema } from "../../statistics/genotypes/trios.js";
import type { Trust } from "../../estimation/federation.js";
import { nameKey } from "../../data/labels.js";
import type { Context } from "../define.js";
import { columnField, levelField } from "../../estimation/fields.js";

const fileName = z.string().min(1).max(4096);
const marginEpsilon = z.number().min(1e-6).max(12);

export const gwasFields = z.strictObject({
  test: z
    .enum(["score", "allelic", "genotypic", "trend", "tdt", "eigenstrat"])
    .default("score")
    .describe(
      "The test at each variant. `score` is Cochran and Armitage's `trend` test, extended to " +
        "covariates, numeric phenotypes, dosages and screening.",
    ),
  variants: z
    .union([fileName, packedVariantsSchema])
    .describe(
      "The public list of variants, a .bim file. Effects are of its fifth column's allele.",
    ),
  phenotype: z
    .union([
      columnField,
      z.strictObject({ column: columnField, case: levelField, control: levelField }),
    ])
    .optional()
    .describe(
      "A condition, a column with two levels (control first), a column with its `case` and " +
        "`control`, or a number. Default: the .fam file's cases and controls.",
    ),
  covariates: z
    .array(columnField)
    .max(50)
    .optional()
    .describe("Terms to adjust for, as a formula writes them. `site` is the same as `stratify`."),
  search: z
    .enum(["all", "screen"])
    .optional()
    .describe("Measure every variant once (the default), or the more promising again, in stages."),
  minFrequency: z
    .number()
    .min(0)
    .max(0.5)
    .optional()
    .describe("Leaves out variants whose rarer allele's released frequency is lower."),
  minCallRate: z
    .number()
    .min(0)
    .max(1)
    .optional()
    .describe("Leaves out variants with calls for a smaller share of the people, as released."),
  stratify: z
    .literal("site")
    .optional()
    .describe("Compares people within each site. Only the score test does so without more noise."),
  loadings: z
    .union([fileName, packedLoadingsSchema])
    .optional()
    .describe("For `eigenstrat`: a file of public principal components."),
  maxTrios: maxTriosSchema
    .optional()
    .describe("For `tdt`: a family with more trios is left out. Default: 1."),
  reconstruction: z
    .enum(["inverse", "em"])
    .optional()
    .describe("Under `local` trust: how tables are recovered. Default: `inverse`."),
  margins: z
    .strictObject({ row: marginEpsilon, column: marginEpsilon })
    .optional()
    .describe(
      "Under `local` trust: a record's ε for its genotype (`row`) and its phenotype (`column`), " +
        "each seen alone. The true cost is charged.",
    ),
  cuts: cutsSchema
    .optional()
    .describe(
      "For `eigenstrat` under `local` trust: for each component, the scores that part bands of " +
        "ancestry. Default: 0, on the first two.",
    ),
});
export type GwasFields = z.output<typeof gwasFields>;
export type Test = GwasFields["test"];

const isNumeric = ({ phenotype }: GwasFields, columns: Columns): boolean =>
  typeof phenotype === "string" &&
  columns.typeOf(phenotype) === "number" &&
  !(columns.hasLevels(phenotype) && columns.factor(phenotype).levels.length <= 2);

/** `site` among the covariates stratifies. What only the score test does makes it the test. */
export function settled(given: GwasFields, { columns, trust }: Context): GwasFields {
  const covariates = given.covariates?.filter((term) => nameKey(term) !== "site") ?? [];
  const hasSite = covariates.length < (given.covariates?.length ?? 0);
  const needsScore =
    !!given.covariates?.length || given.search === "screen" || isNumeric(given, columns);
  const test = needsScore ? "score" : given.test;
  if (needsScore && !["score", "trend", "allelic"].includes(given.test)) {
    throw new BadInput(
      `the ${given.test} test takes no covariates, no screen and no numeric phenotype`,
    );
  }
  if (test === "score" && trust === "local") {
    throw new BadInput(
      "local trust takes no score test, covariates, screen or numeric phenotype; set `test: trend`",
    );
  }
  const fields = { ...given, test, covariates, stratify: hasSite ? "site" : given.stratify };
  checkFields(fields, trust);
  return fields;
}

/** Refuses a field that the test or the trust would ignore. */
function checkFields(fields: GwasFields, trust: Trust): void {
  const { test } = fields;
  const isLocal = trust === "local";
  const uses: [keyof GwasFields, boolean, string][] = [
    ["loadings", test === "eigenstrat", "the eigenstrat test"],
    ["maxTrios", test === "tdt" && !isLocal, "the tdt test, under distributed or curator trust"],
    ["minFrequency", test !== "tdt", "tests of unrelated people"],
    ["minCallRate", test !== "tdt", "tests of unrelated people"],
    ["reconstruction", isLocal, "local trust"],
    [
      "margins",
      isLocal && test !== "tdt" && test !== "eigenstrat",
      "the allelic, genotypic and trend tests under local trust",
    ],
    ["cuts", isLocal && test === "eigenstrat", "the eigenstrat test under local trust"],
  ];
  for (const [field, applies, where] of uses) {
    if (fields[field] !== undefined && !applies)
      throw new BadInput(`${field} is only for ${where}`);
  }
}

/** The contents of a field that the command line fills from a file. */
export function attached<Contents>(field: string, value: string | Contents | undefined): Contents {
  if (value === undefined) throw new BadInput(`${field} is required for this test`);
  if (typeof value !== "string") return value;
  throw new BadInput(
    `${field}: only the veilsum command reads files such as ${quoted(value)}; send its contents`,
  );
}

/** Two levels, control and then case; or none, for a numeric phenotype. */
export function phenotypeFactor(fields: GwasFields, columns: Columns): Factor | undefined {
  const { phenotype } = fields;
  if (isNumeric(fields, columns)) return undefined;
  if (typeof phenotype === "object") {
    return columns.factor(phenotype.column, [phenotype.control, phenotype.case]);
  }
  // Not the dictionary's levels: a file of families may have no controls.
  if (phenotype === undefined) return { of: columns.number("phenotype"), levels: ["1", "2"] };
  const factor = columns.hasLevels(phenotype) ? columns.factor(phenotype) : undefined;
  if (factor?.levels.length === 2) return factor;
  throw new BadInput(
    `phenotype: ${quoted(phenotype)} does not have two levels; ` +
      "give a condition, or { column, case, control }",
  );
}
