import { describe, expect, it } from "vitest";
import { marginOdds, wholeTableOdds } from "../../services/methods/gwas/odds.js";
import { Reconstruction } from "../../services/methods/gwas/reconstruct.js";
import { dot } from "../../services/numerics/linear.js";
import { RandomizedResponse } from "../../services/privacy/randomized-response.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { expectLaw } from "../support/fit.js";
import { frequencies, genotypeSites, runGwas, unrelated } from "../support/genotypes.js";
import { STRAY } from "../support/tolerance.js";

const responseOf = (rows, odds, hasMissing = false) =>
  new RandomizedResponse({ rows, columns: 2, hasMissing }, odds);
const sum = (values) => values.reduce((a, b) => a + b, 0);

describe("the paper's matrices", () => {
  const pairs = [
    [1, 1],
    [2, 0.5],
    [0.5, 2],
    [0.4, 0.1],
    [0.1, 0.4],
  ];

  it.each([2, 3].flatMap((rows) => pairs.map((pair) => [rows, ...pair])))(
    "of %d rows give each margin its ε of %d and %d, and cost more",
    (rows, row, column) => {
      const response = responseOf(rows, marginOdds(rows, { row, column }));
      const [first] = response.probabilities;
      const chanceOf = (keeps) => sum(first.filter((_, cell) => keeps(cell)));
      expect(
        Math.log(chanceOf((cell) => cell < 2) / chanceOf((cell) => cell >> 1 === 1)),
      ).toBeCloseTo(row, 9);
      expect(
        Math.log(chanceOf((cell) => cell % 2 === 0) / chanceOf((cell) => cell % 2 === 1)),
      ).toBeCloseTo(column, 9);
      expect(response.epsilon).toBeGreaterThan(Math.max(row, column));
      expect(responseOf(rows, marginOdds(rows, { row, column }), true).epsilon).toBeCloseTo(
        response.epsilon,
        9,
      );
    },
  );

  it("cost 1.49 when both margins have 1", () => {
    expect(responseOf(2, marginOdds(2, { row: 1, column: 1 })).epsilon).toBeCloseTo(
      Math.log(2 * Math.E - 1),
      9,
    );
  });

  it("have the printed inverse and variance for a whole table", () => {
    const reconstruction = new Reconstruction(responseOf(3, wholeTableOdds(2)));
    const e = Math.exp(2);
    const [own, other] = reconstruction.unbiased([1, 0, 0, 0, 0, 0]);
    expect(own).toBeCloseTo((e + 4) / (e - 1), 7);
    expect(other).toBeCloseTo(-1 / (e - 1), 7);
    const { covariance } = reconstruction.recover(
      reconstruction.expected([300, 100, 200, 150, 50, 200]),
    );
    const first = [1, 0, 0, 0, 0, 0];
    expect(covariance(first, first)).toBeCloseTo(
      (4 * 300) / (e - 1) + ((e + 4) * 1000) / (e - 1) ** 2,
      4,
    );
  });
});

describe("randomizing", () => {
  const response = responseOf(3, marginOdds(3, { row: 1, column: 0.5 }), true);
  const entropy = seededEntropy("local");

  it.each([0, 3, 6])("draws a record of category %d from its row of the matrix", (truth) => {
    const records = Array.from({ length: 7 }, (_, at) => +(at === truth));
    expectLaw(20_000, () => response.randomize(records, entropy).indexOf(1), [
      ...response.probabilities[truth].entries(),
    ]);
  });

  it("treats records independently: 70 of them give a binomial count", () => {
    const chance = response.probabilities[0][2];
    const law = [[0, (1 - chance) ** 70]];
    for (let k = 1; k <= 70; k++)
      law.push([k, (law[k - 1][1] * (71 - k) * chance) / (k * (1 - chance))]);
    expectLaw(10_000, () => response.randomize([70, 0, 0, 0, 0, 0, 0], entropy)[2], law);
  });

  it("is undone without bias, and with the variance that is claimed", () => {
    const reconstruction = new Reconstruction(response);
    const [truth, weights, runs] = [[400, 90, 250, 60, 30, 10, 20], [1, -2, 0, 1, 3, -1, 0], 4000];
    const { covariance } = reconstruction.recover(reconstruction.expected(truth));
    const errors = Array.from({ length: runs }, () => {
      const found = reconstruction.unbiased(response.randomize(truth, entropy));
      return (dot(weights, found) - dot(weights, truth)) / Math.sqrt(covariance(weights, weights));
    });
    expect(Math.abs(sum(errors) / runs)).toBeLessThan(STRAY / Math.sqrt(runs));
    expect(Math.abs(dot(errors, errors) / runs - 1)).toBeLessThan(STRAY * Math.sqrt(2 / runs));
  });
});

it("EM reaches the closed form of the likeliest table", () => {
  // Under k-ary response, the rarest answers get no count and the rest share the records in
  // proportion to answers/λ − 1/(e^ε − 1) (Kairouz, Bonawitz and Ramage).
  const answers = [380, 250, 180, 130, 40, 20];
  const floor = 1 / (Math.exp(2) - 1);
  const scale = sum(answers.slice(0, 4)) / (1 + 4 * floor);
  const found = new Reconstruction(responseOf(3, wholeTableOdds(2))).likeliest(answers);
  answers.forEach((count, at) =>
    expect(found[at]).toBeCloseTo(1000 * Math.max(0, count / scale - floor), 0),
  );
});

describe("a study's budget is a person's total", () => {
  const sites = genotypeSites(
    [0, 1, 2].map((site) => unrelated(100, site, { shares: frequencies(50, 1) })),
  );
  const run = (fields) => runGwas(sites, 50, { test: "trend", trust: "local", ...fields });

  it("over the variants, and over both alleles", async () => {
    for (const [test, each] of [
      ["trend", 2],
      ["allelic", 1],
    ]) {
      const { privacy, details } = await run({ test, privacy: { epsilon: 100 } });
      expect(privacy).toMatchObject({ epsilon: 100, delta: 0, account: "local" });
      expect(details.epsilonPerRecord).toBeCloseTo(each, 6);
    }
  });

  it("in ρ, where the study gives one", async () => {
    const { privacy, details } = await run({ privacy: { rho: 1 } });
    expect(details.epsilonPerRecord).toBeCloseTo(Math.sqrt(2 / 50), 6);
    expect(privacy.rho).toBeLessThanOrEqual(1);
    expect(privacy.rho).toBeGreaterThan(0.999);
  });

  it("at the true cost of row and column matrices", async () => {
    const fields = { test: "allelic", margins: { row: 1, column: 1 } };
    await expect(run({ ...fields, privacy: { epsilon: 100 } })).rejects.toThrow(
      /cost ε = 1.49 a record, and so 149/,
    );
    const { privacy } = await run({ ...fields, privacy: { epsilon: 200 } });
    expect(privacy.epsilon).toBeCloseTo(100 * Math.log(2 * Math.E - 1), 2);
  });

  it("and EM's tables have no negative count, where the inverse's do", async () => {
    const leastOf = async (reconstruction) =>
      Math.min(...(await run({ reconstruction, privacy: { epsilon: 50 } })).details.tables.flat());
    expect(await leastOf("inverse")).toBeLessThan(0);
    expect(await leastOf("em")).toBeGreaterThanOrEqual(0);
  });
});
