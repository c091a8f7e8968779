import { describe, expect, it } from "vitest";
import { normal } from "../../services/numerics/distributions.js";
import { analyse } from "../../services/simulation/analyse.js";
import {
  coverage,
  outcomePopulation,
  rateOf,
  rejectionRate,
  sampleResults,
  tablePopulation,
  termOf,
  TWO_ARMS,
} from "../support/samples.js";
import { describeWithData } from "../support/shared-data.js";
import { randExperiment } from "../support/tables.js";
import { rateSlack } from "../support/tolerance.js";

const exact = { privacy: { rho: 1e6 } };
const times = (count, value) => Array(count).fill(value);
/** 56 events among 70 treated people, and 48 among 80 controls. */
const trial = {
  arm: [...times(70, 1), ...times(80, 0)],
  y: [...times(56, 1), ...times(14, 0), ...times(48, 1), ...times(32, 0)],
};
const places = Array.from({ length: 300 }, (_, at) => at + 1);
const plain = places.map((at) => Math.sin(at) + 2 * Math.cos(7 * at));
const measured = {
  arm: places.map((at) => Number(at % 3 === 0)),
  x: places.map((at) => Math.cos(at)),
  y: plain.map((y, at) => y + 0.6 * Number(at % 3 === 2)),
  shifted: plain.map((y) => y + 0.25),
};

describe("posterior-interval for two arms", () => {
  const study = { method: "posterior-interval", column: "y", group: TWO_ARMS };
  const run = (fields, data) => analyse({ ...study, ...exact, ...fields }, data, { seed: 1 });

  // From R's integrate: the Bayes factor, the probability of benefit, and the interval.
  it.each([
    [undefined, 6.25153, 0.99593, [0.05141, 0.33279]],
    [{ alpha: 3, beta: 7 }, 0.49472, 0.99081, [0.02926, 0.30869]],
    [{ mean: 0.05, sd: 0.1 }, 11.17424, 0.99243],
  ])(
    "gives quadrature's answer for proportions under the prior %j",
    async (prior, factor, benefit, ends) => {
      const result = await run({ parameter: "proportion", prior, probabilities: [0.975] }, trial);
      expect(termOf(result, "bayes factor").estimate / factor).toBeCloseTo(1, 2);
      expect(termOf(result, "probability of benefit").estimate).toBeCloseTo(benefit, 3);
      const { low, high } = termOf(result, "1 - 0");
      if (ends) expect([low, high]).toEqual(ends.map((end) => expect.closeTo(end, 3)));
      expect(result.estimates.at(-1)).toEqual({
        term: "97.5%",
        probability: 0.975,
        estimate: high,
      });
    },
  );

  it("gives the conjugate normal answer for means", async () => {
    const flat = termOf(await run({ parameter: "mean" }, measured), "1 - 0");
    const [mean, sd] = [0.1, 0.3];
    const result = await run(
      { parameter: "mean", prior: { mean, sd }, benefit: "lower" },
      measured,
    );
    const variance = 1 / (flat.stdError ** -2 + sd ** -2);
    const centre = variance * (flat.estimate / flat.stdError ** 2 + mean / sd ** 2);
    expect(termOf(result, "1 - 0").estimate).toBeCloseTo(centre, 2);
    const lower = normal.cdf(-centre / Math.sqrt(variance));
    expect(termOf(result, "probability of benefit").estimate / lower).toBeCloseTo(1, 0);
    const density = (x, spread) => normal.density(x / spread) / spread;
    const factor =
      density(flat.estimate - mean, Math.hypot(sd, flat.stdError)) /
      density(flat.estimate, flat.stdError);
    expect(Math.abs(termOf(result, "bayes factor").estimate / factor - 1)).toBeLessThan(0.2);
  });

  it("covers, and seldom finds strong evidence for a true null, under heavy noise", async () => {
    const runs = 100;
    const fields = {
      parameter: "proportion",
      column: "column",
      group: { ...TWO_ARMS, column: "row" },
      privacy: { epsilon: 0.4 },
    };
    const population = tablePopulation(times(2, [0.45, 0.05]));
    const results = await sampleResults({ ...study, ...fields }, population, { people: 600, runs });
    expect(Math.abs(coverage(results, "1 - 0", 0) - 0.95)).toBeLessThan(rateSlack(0.95, runs));
    expect(
      rateOf(results, (result) => termOf(result, "bayes factor").estimate < 10),
    ).toBeGreaterThan(0.95);
  });

  it("gives no number for an empty arm", async () => {
    const result = await run({ parameter: "proportion", where: "arm == 1" }, trial);
    expect(result.estimates).toEqual([{ term: "1 - 0" }]);
    expect(result.warnings.join()).toMatch(/An arm holds nobody/);
  });

  it.each([
    [{ parameter: "variance" }, /group compares/],
    [{ parameter: "mean", prior: { alpha: 1, beta: 1 } }, /beta prior is for a proportion/],
    [{ parameter: "mean", prior: { sd: 1 }, group: undefined }, /needs a group/],
  ])("refuses %j", (fields, cause) => expect(run(fields, measured)).rejects.toThrow(cause));
});

describe("bayes-factor from the noisy sums", () => {
  const method = "bayes-factor";

  // R's integrate, over the noncentral law of the pooled statistic.
  it.each([
    [{ test: "t", column: "shifted" }, measured, 5.432094],
    [{ test: "t", column: "y", group: TWO_ARMS }, measured, 23.293644],
    [{ test: "f", formula: "y ~ arm + x" }, measured, 2.329922],
    [{ test: "chi-square", rows: "arm", columns: "y" }, trial, 7.025578],
  ])("tends to the pooled answer for %j", async (fields, data, factor) => {
    const sites = [0, 1].map((site) =>
      Object.fromEntries(
        Object.entries(data).map(([name, cells]) => [
          name,
          cells.filter((_, at) => at % 2 === site),
        ]),
      ),
    );
    const { estimates, details } = await analyse({ method, ...exact, ...fields }, sites, {
      seed: 1,
    });
    expect(Math.abs(estimates[0].estimate / factor - 1)).toBeLessThan(0.2);
    expect(details).toMatchObject({ mechanism: "sums", reject: true });
    expect(details.meanLogBayesFactor).toBeGreaterThan(details.cutoff);
  });

  it("keeps the one-sample t test's level on log-normal values", async () => {
    const runs = 300;
    const population = outcomePopulation({ error: (random) => Math.exp(random.normal()) });
    const study = { method, test: "t", column: "y", null: Math.exp(0.5), privacy: { epsilon: 5 } };
    const results = await sampleResults(study, population, { people: 600, runs });
    expect(results.every(({ details }) => details.mechanism === "sums" && details.curve)).toBe(
      true,
    );
    expect(rejectionRate(results, "bayes factor")).toBeLessThan(0.05 + rateSlack(0.05, runs));
  });

  it("gives way to partitions, for want of people, only where they keep the level", async () => {
    const population = outcomePopulation({ error: (random) => Math.exp(random.normal()) });
    const run = async (fields) => {
      const study = { method, column: "y", privacy: { epsilon: 0.1, delta: 0 }, ...fields };
      return (await sampleResults(study, population, { people: 400, runs: 1 }))[0];
    };
    expect((await run({ test: "t", group: TWO_ARMS })).details.mechanism).toBe("partitions");
    for (const fields of [{ test: "t" }, { test: "z", sd: 2 }]) {
      const { estimates, warnings } = await run(fields);
      expect(estimates).toEqual([{ term: "bayes factor" }]);
      expect(warnings.join()).toMatch(/bounds.*mechanism: partitions/);
      expect((await run({ ...fields, mechanism: "partitions" })).warnings.join()).toMatch(/skewed/);
    }
  });
});

describe("arms whose tails differ", () => {
  const runs = 30;
  const MEAN = Math.exp(1.4 ** 2 / 2);
  const study = { column: "y", group: TWO_ARMS, privacy: { epsilon: 2 } };
  const sample = (fields, treat) => {
    const error = (random, arm) => (arm ? treat : Number)(Math.exp(1.4 * random.normal()));
    return sampleResults({ ...study, ...fields }, outcomePopulation({ error }), {
      people: 5000,
      runs,
    });
  };
  const narrowed = (cost) => MEAN + (cost - MEAN) / 4;

  it.each([
    [0, narrowed],
    [2 * MEAN, (cost) => 3 * cost],
  ])("seldom reject a true difference of %d", async (centre, treat) => {
    const results = await sample({ method: "bayes-factor", test: "t", null: centre }, treat);
    expect(rejectionRate(results, "bayes factor")).toBeLessThanOrEqual(0.1);
  });

  it("have an interval that covers a true difference of 0", async () => {
    const results = await sample({ method: "posterior-interval", parameter: "mean" }, narrowed);
    expect(coverage(results, "1 - 0", 0)).toBeGreaterThanOrEqual(0.85);
  });
});

describeWithData("RAND's cost difference", () => {
  it("has the pooled Bayes factor, 22.55 by R's integrate, with a huge budget", async () => {
    const { data } = randExperiment();
    const group = { column: "plan", treated: "free", control: "paying" };
    const study = { method: "bayes-factor", test: "t", column: "meddol", group, effectSize: 0.1 };
    const { estimates } = await analyse({ ...study, ...exact }, data, { seed: 1, person: "zper" });
    expect(Math.abs(estimates[0].estimate / 22.55 - 1)).toBeLessThan(0.2);
  });
});
