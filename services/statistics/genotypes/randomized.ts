import { z } from "zod";
import { fingerprint } from "../../base/canonical.js";
import { type Calls, type Genotypes } from "../../data/genotypes.js";
import { MAX_COMPONENTS, packedLoadingsSchema } from "../../data/loadings.js";
import { groupCount, selectionSchema } from "../../data/selection.js";
import type { Frame } from "../../data/site-data.js";
import { packedVariantsSchema, unpackVariants, variantKeys } from "../../data/variants.js";
import { BadInput } from "../../base/errors.js";
import {
  RandomizedResponse,
  responseOddsSchema,
  type TableShape,
} from "../../privacy/randomized-response.js";
import { defineStatistic, recipe } from "../define.js";
import { projectionOnto } from "./projection.js";
import { tallyOf } from "./tally.js";
import { countTrios, findTrios, TRIO_KINDS, UNINFORMATIVE } from "./trios.js";

const MAX_BANDS = 32;

/** For each component in turn, the scores at which people are cut into bands of ancestry. */
export const cutsSchema = z
  .array(z.array(z.number()).max(MAX_BANDS))
  .min(1)
  .max(MAX_COMPONENTS)
  .refine((cuts) => bandCount(cuts) <= MAX_BANDS, `must make at most ${MAX_BANDS} bands`);

export function bandCount(cuts: readonly (readonly number[])[] = []): number {
  return cuts.reduce((bands, { length }) => bands * (length + 1), 1);
}

const parametersSchema = z.strictObject({
  /** Its one factor has two levels, control and case. */
  selection: selectionSchema.refine(
    (selection) => !selection.where && selection.groups.length === 1 && groupCount(selection) === 2,
    "must have no filter and two groups",
  ),
  variants: packedVariantsSchema,
  table: z.enum(["alleles", "genotypes", "trios"]),
  odds: responseOddsSchema,
  /** Gives each of these sites a table of its own. */
  sites: z.array(z.string().max(200)).min(1).max(10_000).optional(),
  /** With `genotypes`, makes a person's band of ancestry part of their record. */
  ancestry: z.strictObject({ loadings: packedLoadingsSchema, cuts: cutsSchema }).optional(),
});
type Parameters = z.infer<typeof parametersSchema>;
export type RecordTable = Parameters["table"];

/** Rows are copies of the allele, within bands of ancestry; columns are control and case. */
export function shapeOf(table: RecordTable, bands = 1): TableShape {
  if (table === "trios") return { rows: TRIO_KINDS.length, columns: 1, hasMissing: false };
  return { rows: table === "alleles" ? 2 : 3 * bands, columns: 2, hasMissing: true };
}

export const recordsPerPerson = (table: RecordTable): number => (table === "alleles" ? 2 : 1);

/**
 * At each variant, the counts of a site's randomized records.
 *
 * Privacy: the number of records follows from the number of people, which is public: everyone who
 * lacks a call or a phenotype is a "missing" record, and trios are made up to a third of the people
 * with uninformative ones. Changing one person's values, or one family's, changes one record in the
 * multiset (two of `alleles`), and each record is randomized on its own.
 */
export const randomizedGenotypes = defineStatistic(
  "randomized-genotypes",
  parametersSchema,
  (parameters) => {
    const { variants: packed, ...shared } = parameters;
    const { selection, table, odds, sites, ancestry } = shared;
    const variants = unpackVariants(packed);
    const response = new RandomizedResponse(shapeOf(table, bandCount(ancestry?.cuts)), odds);
    const bandsOf = banding(parameters);
    const width = (sites?.length ?? 1) * response.categories;
    const bySite = sites && { ...selection, groups: [{ of: "site" as const, levels: sites }] };
    return recipe({
      reads: bySite ? [selection, bySite] : [selection],
      scans: ancestry ? [variants, unpackVariants(ancestry.loadings.variants)] : [variants],
      // No noise is scaled to these bounds; they only set the fixed point.
      blocks: { answers: { cells: variants.ids.length * width, l1: 2, l2: 2, touched: 2 } },
      randomized: {
        epsilon: response.epsilon * recordsPerPerson(table),
        keys() {
          const setting = fingerprint(shared).slice(0, 32);
          return variantKeys(variants).map((key) => `${setting} ${key}`);
        },
      },
      async compute(data, { answers }, entropy) {
        const { genotypes } = data;
        const slot = sites ? sites.indexOf(data.site) : 0;
        if (!genotypes || slot < 0) return;
        const frame = await data.select(selection);
        const recordsOf =
          table === "trios"
            ? trioRecords(genotypes, frame)
            : await callRecords(genotypes, frame, await bandsOf(genotypes, frame), table, response);
        await genotypes.scan(variants, (variant, calls) => {
          const first = variant * width + slot * response.categories;
          response.randomize(recordsOf(calls), entropy).forEach((count, answer) => {
            answers.add(first + answer, count);
          });
        });
      },
    });
  },
);

type Records = (calls: Calls) => Int32Array;

function banding({ table, ancestry }: Parameters) {
  if (!ancestry) return (_: Genotypes, frame: Frame) => new Uint32Array(frame.people);
  if (table !== "genotypes" || ancestry.cuts.length > ancestry.loadings.weights.length) {
    throw new BadInput("ancestry takes a table of genotypes, and cuts for its components only");
  }
  const project = projectionOnto(ancestry.loadings);
  return async (genotypes: Genotypes, frame: Frame) => {
    const scores = await project(genotypes);
    return frame.who.map((person) =>
      ancestry.cuts.reduce((band, cuts, component) => {
        const passed = cuts.filter((cut) => scores[component]![person]! > cut);
        return band * (cuts.length + 1) + passed.length;
      }, 0),
    );
  };
}

async function callRecords(
  { people }: Genotypes,
  frame: Frame,
  bands: Uint32Array,
  table: RecordTable,
  { categories }: RandomizedResponse,
): Promise<Records> {
  const groups = bands.map((band, person) => 2 * band + frame.group[person]!);
  const possible = [...Array(table === "alleles" ? 2 : (categories - 1) / 3).keys()];
  const tally = await tallyOf(people, frame.who, groups, possible);
  return (calls) => {
    const records = new Int32Array(categories);
    let missing = people;
    tally(calls, (group, { none, one, two }) => {
      const rows = table === "alleles" ? [2 * none + one, 2 * two + one] : [none, one, two];
      const first = 6 * (group >>> 1) + (group & 1);
      rows.forEach((count, row) => (records[first + 2 * row] = count));
      missing -= none + one + two;
    });
    records[categories - 1] = missing * recordsPerPerson(table);
    return records;
  };
}

function trioRecords({ people, pedigree }: Genotypes, frame: Frame): Records {
  const trios = findTrios(pedigree, frame, 1);
  const padding = Math.floor(people / 3) - trios.members.length / 3;
  return (calls) => {
    const records = countTrios(calls, trios);
    records[UNINFORMATIVE]! += padding;
    return records;
  };
}
