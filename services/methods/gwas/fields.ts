import { z } from "zod";
import type { Columns } from "../../data/columns.js";
import { packedLoadingsSchema } from "../../data/loadings.js";
import type { Factor } from "../../data/selection.js";
import { packedVariantsSchema } from "../../data/variants.js";
import { BadInput, quoted } from "../../base/errors.js";
import { cutsSchema } from "../../statistics/genotypes/randomized.js";
import { maxTriosSchema } from "../../statistics/genotypes/trios.js";
import type { Trust } from "../../estimation/federation.js";
import { columnField, levelField } from "../fields.js";

const fileName = z.string().min(1).max(4096);
const marginEpsilon = z.number().min(1e-6).max(12);

export const gwasFields = z.strictObject({
  test: z
    .enum(["allelic", "genotypic", "trend", "tdt", "eigenstrat"])
    .describe("The test at each variant. `trend` is Cochran and Armitage's."),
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
      "A condition, a column with two levels (control first), or a column with its `case` and " +
        "`control`. Default: the .fam file's.",
    ),
  stratify: z
    .literal("site")
    .optional()
    .describe("Compares cases with controls within each site (Cochran–Mantel–Haenszel)."),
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

/** Refuses a field that the test or the trust would ignore. */
export function checkFields(fields: GwasFields, trust: Trust): void {
  const { test } = fields;
  const isLocal = trust === "local";
  const uses: [keyof GwasFields, boolean, string][] = [
    ["loadings", test === "eigenstrat", "the eigenstrat test"],
    ["maxTrios", test === "tdt" && !isLocal, "the tdt test, under distributed or curator trust"],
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

/** Two levels: control, then case. */
export function phenotypeFactor(phenotype: GwasFields["phenotype"], columns: Columns): Factor {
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
