import { unpackLoadings } from "../../data/loadings.js";
import { packVariants } from "../../data/variants.js";
import { BadInput } from "../../base/errors.js";
import { formatNumber } from "../../base/numbers.js";
import { RandomizedResponse, type ResponseOdds } from "../../privacy/randomized-response.js";
import {
  bandCount,
  randomizedGenotypes,
  recordsPerPerson,
  shapeOf,
  type RecordTable,
} from "../../statistics/genotypes/randomized.js";
import type { Federation } from "../../estimation/federation.js";
import type { Design, Measured, Setting } from "./design.js";
import { attached, type GwasFields } from "./fields.js";
import { LocalTables, meanStrata, transmittedOf } from "./local-tables.js";
import { marginOdds, wholeTableOdds } from "./odds.js";
import { Reconstruction } from "./reconstruct.js";
import { tableTest } from "./table-tests.js";
import { pooledStratum, scoreWeights, TYPICAL_FREQUENCY } from "./tables.js";
import { testTransmissions } from "./tdt.js";

const BANDED =
  "Under local trust ancestry is adjusted for in bands only, so what varies within a band may " +
  "still confound these tests. Check details.inflation, and set cuts between the populations.";

/** All five tests by randomized response, after Yamamoto and Shibuya. */
export function localDesign(setting: Setting, fields: GwasFields): Design {
  const { test, selection, sites } = setting;
  const table = test === "allelic" ? "alleles" : test === "tdt" ? "trios" : "genotypes";
  const ancestry = test === "eigenstrat" ? bandsOf(fields) : undefined;
  const bands = bandCount(ancestry?.cuts);
  const shape = shapeOf(table, bands);
  const mechanism = ({ sitesPerPerson }: Pick<Federation, "sitesPerPerson">) => {
    const odds = affordableOdds(setting, table, fields.margins, sitesPerPerson);
    const response = new RandomizedResponse(shape, odds);
    return { odds, response, reconstruction: new Reconstruction(response) };
  };
  const { categories } = mechanism({ sitesPerPerson: 1 }).response;
  const slots = sites?.length ?? 1;
  return {
    statistics: [randomizedGenotypes],
    cellsPerVariant: slots * categories,
    begin: (federation) => async (batch) => {
      const { odds, reconstruction } = mechanism(federation);
      const parameters = {
        selection,
        variants: packVariants(batch),
        table,
        odds,
        sites,
        ancestry,
      } as const;
      const { answers } = (await federation.sumRandomized(randomizedGenotypes(parameters))).totals;
      const byVariant = batch.ids.map((_, variant) =>
        Array.from({ length: slots }, (_, slot) => {
          const first = (variant * slots + slot) * categories;
          return answers.subarray(first, first + categories);
        }),
      );
      const counts = (answers: Float64Array): number[] =>
        fields.reconstruction === "em"
          ? reconstruction.likeliest(answers)
          : reconstruction.unbiased(answers);
      return {
        ...(table === "trios"
          ? testTrios(byVariant, reconstruction)
          : testCalls(byVariant, reconstruction, setting, table, bands)),
        tables: byVariant.map((tables) =>
          tables.flatMap(counts).map((count) => Math.round(10 * count) / 10 + 0),
        ),
        warnings: ancestry ? [BANDED] : [],
      };
    },
    outlook(federation, _batch, people) {
      const { reconstruction } = mechanism(federation);
      const records = table === "trios" ? people / 3 : people * recordsPerPerson(table);
      const even = reconstruction.recover(new Float64Array(categories).fill(records / categories));
      if (table === "trios") return { noise: transmittedOf(even).noise(1, 0) };
      const weights = Array.from({ length: bands }, () =>
        scoreWeights(0.5, 2 * TYPICAL_FREQUENCY),
      ).flat();
      return { noise: new LocalTables([even], table).covariance(weights, weights) };
    },
    details: (federation) => ({
      epsilonPerRecord: mechanism(federation).response.epsilon,
      reconstruction: fields.reconstruction ?? "inverse",
    }),
  };
}

function bandsOf({ loadings: given, cuts }: GwasFields) {
  const loadings = attached("loadings", given);
  const { weights } = unpackLoadings(loadings);
  if (cuts && cuts.length > weights.length) {
    throw new BadInput(`cuts: the loadings have only ${weights.length} components`);
  }
  if (!cuts && loadings.frequencies === undefined) {
    throw new BadInput("under local trust, eigenstrat needs cuts, or loadings with A1_FREQ");
  }
  return { loadings, cuts: cuts ?? weights.slice(0, 2).map(() => [0]) };
}

/** The budget is a person's total: over every variant, both alleles, and each site they may be at. */
function affordableOdds(
  { budget, variants }: Setting,
  table: RecordTable,
  margins: GwasFields["margins"],
  sitesPerPerson: number,
): ResponseOdds {
  const copies = recordsPerPerson(table) * sitesPerPerson;
  // A cost is rounded up to the account's last digit, once a round.
  const spare = 1e-10;
  const perVariant = budget.pure
    ? (budget.epsilon - spare) / variants
    : Math.sqrt((2 * (budget.rho - spare)) / variants);
  if (!margins) return wholeTableOdds(perVariant / copies);
  const shape = shapeOf(table);
  const odds = marginOdds(shape.rows, margins);
  const { epsilon } = new RandomizedResponse(shape, odds);
  if (epsilon * copies <= perVariant) return odds;
  throw new BadInput(
    `margins: seen together they cost ε = ${formatNumber(epsilon)} a record, and so ` +
      `${formatNumber(epsilon * copies * variants)} a person over all variants, which is over the budget`,
  );
}

/** A record is a third of a site's people, whether or not they make a trio. */
function testTrios(byVariant: Float64Array[][], reconstruction: Reconstruction): Measured {
  const outcomes = byVariant.map(([answers]) =>
    testTransmissions(transmittedOf(reconstruction.recover(answers!))),
  );
  return { outcomes, people: { used: outcomes[0]!.people!, dropped: 0 } };
}

function testCalls(
  byVariant: Float64Array[][],
  reconstruction: Reconstruction,
  { test }: Setting,
  table: RecordTable,
  bands: number,
): Measured {
  const recover = (answers: Float64Array) => reconstruction.recover(answers);
  const means = byVariant[0]!.map((first, slot) =>
    recover(
      first.map(
        (_, answer) =>
          byVariant.reduce((sum, tables) => sum + tables[slot]![answer]!, 0) / byVariant.length,
      ),
    ),
  );
  const sizes = means.map(({ records }) => records / recordsPerPerson(table));
  const guess = (stratum: number): number => sizes[Math.floor(stratum / bands)]! / bands;
  const strata = meanStrata(new LocalTables(means, table), byVariant.length, guess);
  const testOne = tableTest(test, strata);
  const everyone = sizes.reduce((sum, size) => sum + size);
  const { size, caseShare } = pooledStratum(strata);
  return {
    outcomes: byVariant.map((tables) => testOne(new LocalTables(tables.map(recover), table))),
    people: { used: Math.min(size, everyone), dropped: everyone - size },
    caseShare,
  };
}
