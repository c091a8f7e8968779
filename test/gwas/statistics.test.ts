import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseLoadings } from "../../services/data/loadings.js";
import { siteData } from "../../services/data/select.js";
import { packVariants } from "../../services/data/variants.js";
import { BadInput } from "../../services/base/errors.js";
import { MAX_ODDS } from "../../services/privacy/randomized-response.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { ancestryCalls, ancestryMoments } from "../../services/statistics/genotypes/ancestry.js";
import { genotypeCounts } from "../../services/statistics/genotypes/counts.js";
import { randomizedGenotypes } from "../../services/statistics/genotypes/randomized.js";
import { residualSums } from "../../services/statistics/genotypes/residuals.js";
import { genotypeScores } from "../../services/statistics/genotypes/scores.js";
import { transmissions } from "../../services/statistics/genotypes/trios.js";
import { readTotals, siteTotals } from "../../services/statistics/layout.js";
import { DICTIONARY, genotypeTable, variantList } from "../support/genotypes.js";
import { expectWithinSensitivity } from "../support/neighbours.js";

const variants = packVariants(variantList(3));
const phenotype = { of: { op: "column", name: "phenotype" }, levels: ["1", "2"] };
const selection = { values: [], groups: [phenotype], reduce: "mean" };
const loadings = parseLoadings(
  "ID A1 A2 PC1 PC2\nrs0 A G 1 -2\nrs1 A G 0.5 1e6\nrs2 A G -1 0",
  "loadings",
);
const dataOf = (people) =>
  siteData(genotypeTable(people), { site: "a", dictionary: DICTIONARY, key: new Uint8Array(32) });

/** Few names, so that pedigrees are tangled: siblings, generations, people who are their own parents. */
const name = fc.constantFrom("a", "b", "c", "d", "e");
const values = {
  father: fc.oneof(fc.constant("a"), name),
  mother: fc.oneof(fc.constant("b"), name),
  phenotype: fc.constantFrom(1, 2, 2, 2, NaN, 7),
  copies: fc.array(fc.constantFrom(0, 1, 1, 1, 2, 3), { minLength: 3, maxLength: 3 }),
};
const people = fc.uniqueArray(
  fc.record({ family: fc.constantFrom("x", "y"), id: name, ...values }),
  {
    selector: ({ family, id }) => family + id,
    minLength: 5,
  },
);

const holds = (statistics, neighbourOf) =>
  fc.assert(
    fc.asyncProperty(statistics, people, (statistic, everyone) =>
      expectWithinSensitivity(statistic, dataOf(everyone), dataOf(neighbourOf(everyone))),
    ),
    { numRuns: 150 },
  );
const withoutOne = (everyone) => everyone.slice(1);

describe("a person moves no more than is declared", () => {
  const selections = fc.constantFrom(
    selection,
    { ...selection, groups: [] },
    {
      ...selection,
      groups: [
        { of: "site", levels: ["b", "a"] },
        { ...phenotype, missingLevel: true },
      ],
    },
    { ...selection, reduce: { maxRows: 5 } },
  );
  const axis = fc.record({
    centre: fc.constantFrom(0, 1, -1e30),
    radius: fc.constantFrom(1e-30, 0.7, 3, 1e6),
  });
  const ancestry = fc.record({
    selection: selections,
    loadings: fc.constant(loadings),
    axes: fc.tuple(axis, axis),
  });
  const trios = fc
    .integer({ min: 1, max: 3 })
    .map((maxTrios) => transmissions({ selection, variants, maxTrios }));

  it("of genotype counts", () =>
    holds(
      selections.map((selection) => genotypeCounts({ selection, variants })),
      withoutOne,
    ));
  const models = fc
    .record({
      family: fc.constantFrom("binomial", "gaussian"),
      coefficients: fc.tuple(...[0, 1].map(() => fc.constantFrom(0, 0.7, -3, 1e308, -1e308))),
      bound: fc.constantFrom(1e-100, 0.5, 1, 50),
      sites: fc.constantFrom(undefined, ["a"], ["b"]),
      terms: fc.constantFrom(1, 2),
      weight: fc.constantFrom(undefined, 0.1, -5, 1e308),
    })
    .map(({ terms, weight, ...model }) => ({
      ...model,
      ...(weight && {
        adjustment: {
          whitening: [
            [weight, 1],
            [weight, -weight],
            [0.5, 0],
          ].map((row) => row.slice(0, terms)),
          coefficients: [1, -0.3, weight],
        },
      }),
      coefficients: model.coefficients.slice(0, terms),
      selection: { values: [phenotype.of], groups: [], reduce: "mean", keepMissing: true },
      design: [[], [0, 0]].slice(0, terms).map((values) => ({ values, levels: [] })),
      offsets: [0.2],
    }));
  const stratum = fc.record({
    shift: fc.constantFrom(0, 0.1, -1),
    scale: fc.constantFrom(0, 0.3, 1),
  });
  const shares = { spread: 1, calls: 1 };

  it("of residuals", () =>
    holds(
      models.map((model) => residualSums({ ...model, steps: true })),
      withoutOne,
    ));
  it("of scores", () =>
    holds(
      fc
        .tuple(models, stratum)
        .map(([model, one]) => genotypeScores({ model, variants, strata: [one], shares })),
      withoutOne,
    ));
  it("of scores without covariates, whose counts give the sums that weights would", () =>
    fc.assert(
      fc.asyncProperty(models, stratum, people, async (model, one, everyone) => {
        const [counted, weighed] = await Promise.all(
          [[model.coefficients[0]], [model.coefficients[0], 0]].map((coefficients) => {
            const design = coefficients.map(() => ({ values: [], levels: [] }));
            const plain = { family: "binomial", adjustment: undefined };
            const own = { ...model, ...plain, design, coefficients };
            const statistic = genotypeScores({ model: own, variants, strata: [one], shares });
            return siteTotals(statistic, dataOf(everyone), seededEntropy(1));
          }),
        );
        expect(counted).toEqual(weighed);
      }),
    ));
  it("of transmissions", () => holds(trios, withoutOne));
  it("of transmissions, with their whole family", () =>
    holds(trios, (everyone) => everyone.filter(({ family }) => family !== "x")));
  it("of ancestry's moments", () => holds(ancestry.map(ancestryMoments), withoutOne));
  it("of ancestry's sums", () =>
    holds(
      ancestry.map((one) => ancestryCalls({ ...one, variants })),
      withoutOne,
    ));
});

describe("randomized records", () => {
  const odds = { same: MAX_ODDS, sameRow: 1, sameColumn: 1 };
  const usual = { selection, variants, odds, table: "genotypes" };

  it.each([
    [{ table: "alleles" }, 2, (count) => 2 * count],
    [{ sites: ["b", "a"] }, 1, (count) => count],
    [{ ancestry: { loadings, cuts: [[0], [-1, 1]] } }, 1, (count) => count],
    [{ table: "trios" }, 1, (count) => Math.floor(count / 3)],
  ])(
    "are as many whatever the values, and a person changes only their own: %#",
    (fields, own, recordsOf) =>
      fc.assert(
        fc.asyncProperty(people, fc.record(values), async (everyone, changed) => {
          // Odds this long leave the answers true.
          const statistic = randomizedGenotypes({ ...usual, ...fields });
          const answersOf = async (group) =>
            readTotals(statistic, await siteTotals(statistic, dataOf(group), seededEntropy(1)))
              .answers;
          const before = await answersOf(everyone);
          const after = await answersOf([{ ...everyone[0], ...changed }, ...everyone.slice(1)]);
          expect(before.reduce((sum, count) => sum + count)).toBe(3 * recordsOf(everyone.length));
          const width = before.length / 3;
          for (let first = 0; first < before.length; first += width) {
            const moves = before
              .slice(first, first + width)
              .map((count, at) => Math.abs(count - after[first + at]));
            expect(moves.reduce((sum, move) => sum + move)).toBeLessThanOrEqual(2 * own);
          }
        }),
      ),
  );

  it("are kept under keys that follow the variant, and change with all else", () => {
    const keysOf = (fields) => randomizedGenotypes({ ...usual, ...fields }).randomized.keys();
    const reversed = variantList(3);
    for (const column of Object.values(reversed)) column.reverse();
    expect(keysOf({ variants: packVariants(reversed) })).toEqual(keysOf({}).reverse());
    const others = [
      { table: "alleles" },
      { odds: { ...odds, sameRow: 2 } },
      { sites: ["a"] },
      { ancestry: { loadings, cuts: [[0]] } },
      { selection: { ...selection, groups: [{ ...phenotype, levels: ["2", "1"] }] } },
      { variants: { ...variants, alleles: "T T T" } },
    ];
    expect(new Set([{}, ...others].flatMap(keysOf)).size).toBe(3 * (others.length + 1));
  });

  it.each([
    { variants: { ...variants, ids: "rs0 rs0 rs1" } },
    { variants: { ...variants, ids: "rs0 rs1" } },
    { selection: { ...selection, where: phenotype.of } },
    { selection: { ...selection, groups: [] } },
    { odds: { ...odds, sameRow: 0 } },
    { table: "trios", ancestry: { loadings, cuts: [[0]] } },
    { ancestry: { loadings, cuts: [[0], [0], [0]] } },
  ])("refuse parameters that would break the argument: %#", (fields) => {
    expect(() => randomizedGenotypes({ ...usual, ...fields })).toThrow(BadInput);
  });
});
