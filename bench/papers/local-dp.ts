// Section S7 of Yamamoto and Shibuya's supplement: 100 variants, 1,000 people or families with
// uniformly random values, 20 runs. Each figure is the mean absolute change in the χ² statistic.
import { wholeTableOdds } from "../../services/methods/gwas/odds.js";
import { Reconstruction } from "../../services/methods/gwas/reconstruct.js";
import { chiSquare } from "../../services/numerics/distributions.js";
import { publicRandom } from "../../services/numerics/random.js";
import { parseLoadings } from "../../services/data/loadings.js";
import { RandomizedResponse } from "../../services/privacy/randomized-response.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { shapeOf } from "../../services/statistics/genotypes/randomized.js";
import { TRIO_KINDS } from "../../services/statistics/genotypes/trios.js";
import { genotypeSites, runGwas } from "../../test/support/genotypes.js";
import { startTable } from "../support/table.js";

const [VARIANTS, PEOPLE, RUNS] = [100, 1000, 20];
const EPSILONS = [2, 3, 5, 7];
const random = publicRandom("local-dp");
const entropy = seededEntropy("local-dp");
const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
const mean = (values: number[]): number => sum(values) / values.length;

/** Of a table of two columns, given row by row. */
function pearson(cells: number[]): number {
  const rows = cells.flatMap((count, at) => (at % 2 ? [] : [[count, cells[at + 1]!] as const]));
  const share = sum(rows.map((row) => row[1])) / sum(cells);
  return sum(rows.map(([a, b]) => (b - (a + b) * share) ** 2 / ((a + b) * share * (1 - share))));
}

function trend([p, q, r, s, t, u]: number[]): number {
  const [n, controls, copies] = [p + q + r + s + t + u, p + r + t, 2 * (p + q) + r + s];
  const spread = n * (4 * (p + q) + r + s) - copies ** 2;
  return (n * (copies * controls - n * (2 * p + r)) ** 2) / (controls * (n - controls) * spread);
}

function tdt(counts: number[]): number {
  const [b, c] = [0, 1].map((side) => sum(TRIO_KINDS.map((kind, at) => kind[side]! * counts[at]!)));
  return (b - c) ** 2 / (b + c);
}

function uniformCounts(): number[] {
  const counts = Array<number>(6).fill(0);
  for (let record = 0; record < PEOPLE; record++) counts[random.integer(6)]!++;
  return counts;
}

const allelesOf = ([p, q, r, s, t, u]: number[]) => [2 * p + r, 2 * q + s, 2 * t + r, 2 * u + s];
const tables = Array.from({ length: VARIANTS }, uniformCounts);

const TESTS = [
  ["S3: allelic", "alleles", pearson],
  ["S4: genotypic", "genotypes", pearson],
  ["S5: trend", "genotypes", trend],
  ["S6: TDT", "trios", tdt],
] as const;

const row = startTable("The paper's statistic, from a reconstructed table", [
  ...["Figure", "ε a record", "Inverse", "EM", "Ten largest χ²", "Ten smallest"],
]);
for (const [name, table, statistic] of TESTS) {
  const truths = tables.map((counts) => (table === "alleles" ? allelesOf(counts) : counts));
  truths.sort((a, b) => statistic(b) - statistic(a));
  for (const epsilon of EPSILONS) {
    const response = new RandomizedResponse(
      { ...shapeOf(table), hasMissing: false },
      wholeTableOdds(epsilon),
    );
    const reconstruction = new Reconstruction(response);
    const answers = truths.map((truth) =>
      Array.from({ length: RUNS }, () => response.randomize(truth, entropy)),
    );
    const changes = (how: "unbiased" | "likeliest"): number[] =>
      truths.map((truth, at) =>
        mean(
          answers[at]!.map((one) =>
            Math.abs(statistic(reconstruction[how](one)) - statistic(truth)),
          ),
        ),
      );
    const inverse = changes("unbiased");
    row(
      name,
      epsilon,
      mean(inverse),
      mean(changes("likeliest")),
      mean(inverse.slice(0, 10)),
      mean(inverse.slice(-10)),
    );
  }
}

const people = Array.from({ length: PEOPLE }, (_, id) => ({
  ...{ family: `${id}`, id: `${id}`, father: "", mother: "", phenotype: 1 + random.integer(2) },
  copies: Uint8Array.from({ length: VARIANTS }, () => random.integer(3)),
}));
const sites = genotypeSites([people]);
const weights = Array.from({ length: VARIANTS }, (_, at) => `rs${at} A G 0.5 ${random.normal()}`);
const eigenstrat = {
  test: "eigenstrat",
  loadings: parseLoadings(["ID A1 A2 A1_FREQ PC1", ...weights].join("\n"), ""),
};
const statisticsOf = async (fields: object, seed: number): Promise<number[]> =>
  (await runGwas(sites, VARIANTS, { ...eigenstrat, ...fields }, seed)).estimates.map(
    (one) => one.statistic!,
  );
const exact = await statisticsOf({ privacy: { rho: 1e9 } }, 0);
const adjusted = startTable("Figure S7: EIGENSTRAT, here on a public component and calibrated", [
  "ε a record",
  "Change",
]);
for (const epsilon of EPSILONS) {
  const changes: number[] = [];
  for (let run = 0; run < RUNS; run++) {
    const found = await statisticsOf(
      { trust: "local", privacy: { epsilon: epsilon * VARIANTS } },
      run,
    );
    changes.push(...found.map((statistic, at) => Math.abs(statistic - exact[at]!)));
  }
  adjusted(epsilon, mean(changes));
}

const NULLS = 4000;
const nulls = genotypeSites([
  people.map((one) => ({
    ...one,
    copies: Uint8Array.from({ length: NULLS }, () => random.integer(3)),
  })),
]);
const size = startTable("True nulls rejected at 5% by the trend test", [
  "ε a record",
  "The paper's statistic",
  "veilsum's",
]);
for (const epsilon of EPSILONS) {
  const { estimates, details } = await runGwas(nulls, NULLS, {
    test: "trend",
    trust: "local",
    privacy: { epsilon: epsilon * NULLS },
  });
  const plain = (details.tables as number[][]).map((cells) => chiSquare.survival(trend(cells), 1));
  const rejected = (pValues: number[]): number => mean(pValues.map((p) => Number(p <= 0.05)));
  size(epsilon, rejected(plain), rejected(estimates.map(({ pValue }) => pValue!)));
}
