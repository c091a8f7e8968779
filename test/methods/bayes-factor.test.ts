import { describe, expect, it } from "vitest";
import {
  drawSite,
  independent,
  outcomePopulation,
  rateOf,
  rejectionRate,
  sampleResults,
  tablePopulation,
  TWO_ARMS,
} from "../support/samples.js";
import { Calibration } from "../../services/methods/bayes-factor/calibrate.js";
import { binsFor, massesAt } from "../../services/methods/bayes-factor/partition-law.js";
import { chiSquare } from "../../services/numerics/distributions.js";
import { KNOWN_VARIANCE, logBayesFactor, truncated } from "../../services/numerics/moment-prior.js";
import { publicRandom } from "../../services/numerics/random.js";
import { lawOf } from "../../services/privacy/law.js";
import { analyse } from "../../services/simulation/analyse.js";
import { rateSlack } from "../support/tolerance.js";

const shareOf = (f, df1, df2) => (df1 * f) / (df2 + df1 * f);

describe("the Bayes factor of a statistic", () => {
  it.each([
    ["F", 3, 2, 20, 1.5, 2.281614561],
    ["χ²", 7 / 3, 3, KNOWN_VARIANCE, 2, 1.690580988],
    ["z", 4, 1, KNOWN_VARIANCE, 3, 2.240844535],
    ["t", 4, 1, 9, 3, 1.856465],
  ])("matches R's quadrature for %s", (_, f, df1, df2, priorScale, factor) => {
    const log = logBayesFactor(shareOf(f, df1, df2), { df1, df2, priorScale });
    expect(Math.exp(log)).toBeCloseTo(factor, 5);
  });

  it("is bounded by the paper's mixture", () => {
    const omega = 1 / (1 + Math.exp(3));
    for (const factor of [1e-9, 0.3, 1, 40]) {
      const mixed = (omega + (1 - omega) * factor) / (1 - omega + omega * factor);
      expect(truncated(Math.log(factor), 3)).toBeCloseTo(Math.log(mixed), 12);
    }
    expect(truncated(1e6, 3)).toBe(3);
  });

  it.each([
    [3, 2, 20, 4, 0.5660313756],
    [7 / 3, 3, KNOWN_VARIANCE, 5, 0.4949305022],
  ])("has R's noncentral law at F = %d", (f, df1, df2, noncentrality, chance) => {
    const bins = binsFor(df1, df2, 5000, 1e-20);
    const below = massesAt(bins, noncentrality).filter(
      (_, at) => bins.middles[at] < shareOf(f, df1, df2),
    );
    expect(below.reduce((a, b) => a + b)).toBeCloseTo(chance, 2);
  });
});

describe("the calibrated cut-off", () => {
  it.each([
    [5, 3, 2, "laplace", 4],
    [3, 1, 200, "gaussian", 0.05],
    [60, 0.5, 1, "gaussian", 3],
  ])(
    "agrees with the paper's simulation for M = %i, a = %d",
    (partitions, truncation, priorScale, kind, scale) => {
      const reference = { df1: 1, df2: 19, priorScale };
      const noise = lawOf({ kind, scale: scale * 2 ** 20 }, { shares: 4, honest: 3 }, 2 ** 20);
      const cutoff = new Calibration({ partitions, truncation, reference }).cutoff(0.05, noise);
      const random = publicRandom(partitions);
      const runs = 10_000;
      const sums = Array.from({ length: runs }, () => {
        let sum = noise.sample(random);
        for (let at = 0; at < partitions; at++) {
          const squared = random.normal() ** 2;
          sum += truncated(
            logBayesFactor(squared / (squared + random.chiSquare(19)), reference),
            truncation,
          );
        }
        return sum;
      });
      expect(Math.abs(rateOf(sums, (sum) => sum > cutoff) - 0.05)).toBeLessThan(
        rateSlack(0.05, runs),
      );
    },
  );
});

describe("bayes-factor", () => {
  const method = "bayes-factor";
  const exact = { method, privacy: { rho: 1e6 } };
  const seed = 1;
  const people = (options, count = 400) =>
    drawSite(outcomePopulation(options), count, publicRandom(3));

  it("is the ordinary Bayes factor, with its curve, for one partition and no noise", async () => {
    // 64 people whose mean makes z = 2.5.
    const y = Array.from({ length: 64 }, (_, at) => 10 + 2 * (2.5 / 8) + (at % 2 ? 1.5 : -1.5));
    const study = {
      ...exact,
      test: "z",
      column: "y",
      null: 10,
      sd: 2,
      partitions: 1,
      truncation: 20,
      privacy: { rho: 1e9 },
    };
    const { estimates, details } = await analyse(study, { y }, { seed });
    const closedForm = (effect) => {
      const tau2 = (64 * effect ** 2) / 2;
      const x = (tau2 * 6.25) / (2 * (1 + tau2));
      return -1.5 * Math.log1p(tau2) + x + Math.log1p(2 * x);
    };
    expect(details.meanLogBayesFactor).toBeCloseTo(closedForm(0.3), 1);
    expect(Math.log(estimates[0].estimate)).toBeCloseTo(closedForm(0.3), 1);
    expect(estimates[0].pValue / chiSquare.survival(6.25, 1)).toBeCloseTo(1, 1);
    for (const point of details.curve)
      expect(point.logBayesFactor).toBeCloseTo(closedForm(point.effectSize), 1);
  });

  it("peaks near the true effect, however strong the evidence", async () => {
    const study = {
      method,
      test: "t",
      column: "y",
      group: TWO_ARMS,
      partitions: 200,
      privacy: { epsilon: 5 },
    };
    const { estimates, details } = await analyse(
      study,
      people({ mean: (arm) => 0.4 * arm }, 20_000),
      { seed },
    );
    const peak = details.curve.reduce((a, b) => (b.logBayesFactor > a.logBayesFactor ? b : a));
    expect(Math.abs(peak.effectSize - 0.4)).toBeLessThan(0.15);
    expect(estimates[0].logBayesFactor).toBeGreaterThan(20);
    expect(details.reject).toBe(true);
    expect(details.meanLogBayesFactor).toBeGreaterThan(details.cutoff);
  });

  it("tests a difference other than 0", async () => {
    const data = people({ mean: (arm) => 2 * arm });
    const study = { ...exact, test: "t", column: "y", group: TWO_ARMS, level: 0.999 };
    const verdicts = [];
    for (const value of [2, -2])
      verdicts.push((await analyse({ ...study, null: value }, data, { seed })).details.reject);
    expect(verdicts).toEqual([false, true]);
  });

  it("takes more partitions as the budget shrinks", async () => {
    const study = { method, test: "t", column: "y", mechanism: "partitions" };
    const counts = [];
    for (const epsilon of [20, 0.5]) {
      counts.push(
        (await analyse({ ...study, privacy: { epsilon } }, people({}, 2000), { seed })).details
          .partitions,
      );
    }
    expect(counts[1]).toBeGreaterThan(5 * counts[0]);
  });

  it("warns of an empty arm, and gives no number", async () => {
    const dictionary = { columns: outcomePopulation().columns };
    const study = { ...exact, test: "t", column: "y", group: TWO_ARMS };
    for (const [mechanism, warning] of [
      ["sums", /too few people in "1"/],
      ["partitions", /arm "1" holds nobody.*could not be tested/],
    ]) {
      const result = await analyse({ ...study, mechanism }, people({ treated: 0 }), {
        seed,
        dictionary,
      });
      expect(result.estimates).toEqual([{ term: "bayes factor" }]);
      expect(result.warnings.join()).toMatch(warning);
    }
  });

  it("warns of collinear terms, and tests what remains", async () => {
    const data = people({ hasCovariates: true, mean: (_, x1) => x1 });
    const result = await analyse(
      { ...exact, test: "f", formula: "y ~ x1 + I(2 * x1)", mechanism: "partitions" },
      data,
      {
        seed,
      },
    );
    expect(result.warnings.join()).toMatch(/collinear/);
    expect(result.details.reject).toBe(true);
  });

  it("states what the z and one-sample t tests assume", async () => {
    const study = { method, column: "y", privacy: { epsilon: 1 } };
    expect((await analyse({ ...study, test: "z" }, people(), { seed })).warnings.join()).toMatch(
      /to be 1/,
    );
    const split = { ...study, test: "t", mechanism: "partitions" };
    expect((await analyse(split, people(), { seed })).warnings.join()).toMatch(/skewness/);
  });

  it("warns when an arm is thin in each partition", async () => {
    const study = { ...exact, test: "t", column: "y", group: TWO_ARMS };
    const run = (partitions) =>
      analyse({ ...study, partitions }, people({ treated: 0.2 }), { seed });
    expect((await run(4)).warnings).toEqual([]);
    expect((await run(20)).warnings.join()).toMatch(/under 7 people/);
  });

  it("takes one value from each person, under curator trust too", async () => {
    const { y, x1 } = people({ hasCovariates: true });
    const data = { y, x1, id: y.map((_, at) => at >> 2) };
    for (const fields of [
      { test: "t", column: "y" },
      { test: "f", formula: "y ~ x1" },
    ]) {
      const result = await analyse({ ...exact, ...fields, trust: "curator" }, data, {
        seed,
        person: "id",
      });
      expect(result.people).toEqual({ used: 100, dropped: 0 });
    }
  });

  it("gives one answer whichever order a site's levels come in", async () => {
    const cells = { a: [..."xxxxxyyyyy".repeat(20)], b: [..."ppppqqqqpp".repeat(20)] };
    const reversed = { a: cells.a.toReversed(), b: cells.b.toReversed() };
    const study = { ...exact, test: "chi-square", rows: "a", columns: "b", partitions: 1 };
    const [one, other] = [
      await analyse(study, cells, { seed }),
      await analyse(study, reversed, { seed }),
    ];
    expect(other.estimates).toEqual(one.estimates);
    expect(one.details.reject).toBe(true);
  });

  it("gives no verdict against the null when nobody is there", async () => {
    const study = {
      method,
      test: "t",
      column: "y",
      where: "y > 99",
      privacy: { epsilon: 1, delta: 0 },
    };
    const result = await analyse(study, [people(), people()], { seed });
    expect(result.details.reject).toBe(false);
    expect(result.warnings.join()).toMatch(/too few/);
  });

  it.each([
    [{ test: "t" }, /needs `column`/],
    [{ test: "t", column: "y", sd: 1 }, /does not take `sd`/],
    [{ test: "chi-square", rows: "arm" }, /needs `columns`/],
    [{ test: "f", formula: "y ~ 1" }, /a term to test/],
    [{ test: "f", formula: "y ~ arm + site" }, /site cannot be a term/],
  ])("refuses %j", async (fields, message) => {
    await expect(analyse({ ...exact, ...fields }, [people(), people()])).rejects.toThrow(message);
  });

  const skewed = (random) => Math.exp(1.5 * random.normal());

  it.each([
    [
      { test: "t", column: "y", group: TWO_ARMS },
      outcomePopulation({ treated: 0.25, error: skewed }),
    ],
    [
      { test: "chi-square", rows: "row", columns: "column" },
      tablePopulation(independent([0.7, 0.3], [0.8, 0.15, 0.05])),
    ],
  ])("keeps its level in many small partitions, for %j", async (fields, population) => {
    const runs = 200;
    const study = { method, ...fields, partitions: 15, privacy: { epsilon: 20, delta: 0 } };
    const results = await sampleResults(study, population, { people: 300, runs });
    expect(Math.abs(rejectionRate(results, "bayes factor") - 0.05)).toBeLessThan(
      rateSlack(0.05, runs),
    );
  });
});
