import { describe, expect, it } from "vitest";
import {
  coverage,
  independent,
  rejectionRate,
  sampleResults,
  tablePopulation,
  termOf,
} from "../support/samples.js";
import { analyse } from "../../services/simulation/analyse.js";
import { describeWithData } from "../support/shared-data.js";
import { heartHospitals, peopleOf, strokeTrial, trialDictionary } from "../support/tables.js";
import { rateSlack } from "../support/tolerance.js";

const exact = { method: "chi-square", rows: "arm", columns: "event", privacy: { rho: 1e6 } };
const site = (a, b, c, d) =>
  peopleOf(["arm", "event"], { "c,no": a, "c,yes": b, "t,no": c, "t,yes": d });
const seed = 1;

describe("chi-square on the noisy table", () => {
  it("gives glm's three effects and their standard errors", async () => {
    const result = await analyse(exact, site(3521, 6125, 3639, 6000), { seed });
    expect(result.estimates[0].statistic).toBeCloseTo(3.230812, 2);
    const [odds, risk, difference] = result.estimates.slice(1);
    expect(Math.log(odds.estimate)).toBeCloseTo(-0.053583, 5);
    expect(odds.logStdError).toBeCloseTo(0.029812, 5);
    expect(Math.log(odds.high / odds.low) / 2 / 1.959964).toBeCloseTo(0.029812, 4);
    expect(Math.log(risk.estimate)).toBeCloseTo(-0.019893, 5);
    expect(risk.logStdError).toBeCloseTo(0.011069, 5);
    expect(difference.estimate).toBeCloseTo(-0.012507, 5);
    expect(difference.stdError).toBeCloseTo(0.006958, 5);
  });

  it("ends with a row for each count, overall and in each group", async () => {
    const { estimates } = await analyse(
      { ...exact, by: "site" },
      [site(1, 2, 3, 4), site(5, 0, 7, 8)],
      { seed },
    );
    const counts = estimates.slice(-12);
    expect(counts.map(({ estimate }) => Math.round(estimate))).toEqual([
      6, 2, 10, 12, 1, 2, 3, 4, 5, 0, 7, 8,
    ]);
    expect(counts[9]).toMatchObject({
      term: "count: c, yes",
      row: "c",
      column: "yes",
      group: "site-2",
      low: 0,
    });
  });

  it("gives Newcombe's published interval for 56/70 against 48/80", async () => {
    const result = await analyse(exact, site(32, 48, 14, 56), { seed });
    expect(termOf(result, "risk difference").low).toBeCloseTo(0.0524, 3);
    expect(termOf(result, "risk difference").high).toBeCloseTo(0.3339, 3);
  });

  it("tests that the odds ratio differs between sites, as loglin does", async () => {
    const sites = [site(30, 10, 20, 25), site(40, 35, 22, 31), site(12, 18, 30, 20)];
    const result = await analyse({ ...exact, by: "site" }, sites, { seed });
    expect(termOf(result, "heterogeneity").statistic).toBeCloseTo(10.727356, 2);
    expect(termOf(result, "heterogeneity").df).toBe(2);
    expect(termOf(result, "odds ratio", "site-1").estimate).toBeCloseTo(3.75, 2);
    expect(result.people).toEqual({ used: 293, dropped: 0 });
  });

  it("gives each subgroup's effects and loglin's test of interaction, beside everyone's", async () => {
    const sites = [site(30, 10, 20, 25), site(40, 35, 22, 31), site(12, 18, 30, 20)].map(
      (one, at) => ({
        ...one,
        ward: one.arm.map(() => `w${at}`),
        sex: one.arm.map((_, row) => ["f", "m", ""][row % 3]),
      }),
    );
    const result = await analyse({ ...exact, subgroups: ["ward", "sex"] }, sites, { seed });
    expect(termOf(result, "interaction: ward").statistic).toBeCloseTo(10.727356, 2);
    expect(termOf(result, "interaction: sex").df).toBe(1);
    expect(termOf(result, "odds ratio", "w0")).toMatchObject({
      subgroup: "ward",
      estimate: expect.closeTo(3.75, 2),
    });
    expect(termOf(result, "odds ratio").estimate).toBeCloseTo((76 * 82) / (72 * 63), 2);
    expect(result.people).toEqual({ used: 293, dropped: 0 });
  });

  it("gives one answer however the sites order their levels, or if one lacks a level", async () => {
    const reversed = peopleOf(["arm", "event"], { "t,yes": 25, "t,no": 20, "c,yes": 10 });
    const split = await analyse(exact, [reversed, site(30, 0, 0, 0)], { seed });
    const whole = await analyse(exact, site(30, 10, 20, 25), { seed });
    split.estimates.forEach((row, at) => {
      expect(row.statistic ?? row.estimate).toBeCloseTo(
        whole.estimates[at].statistic ?? whole.estimates[at].estimate,
        2,
      );
    });
  });

  it("counts a person once, and drops one whose rows disagree", async () => {
    const id = [1, 1, 1, 2, 3, 3, 4];
    const data = {
      id,
      arm: [..."cccttt", "c"],
      event: ["no", "no", "", "yes", "no", "yes", "yes"],
    };
    const result = await analyse(exact, data, { seed, person: "id" });
    expect(result.people).toEqual({ used: 3, dropped: 1 });
  });

  it("warns of an empty arm, and gives no test or ratio", async () => {
    const result = await analyse(exact, site(30, 10, 0, 0), { seed, dictionary: trialDictionary });
    expect(result.estimates[0]).toEqual({ term: "chi-square" });
    expect(termOf(result, "odds ratio").estimate).toBeUndefined();
    expect(result.warnings.join()).toMatch(/Nobody.*has arm "t"/);
  });

  it("warns of separation, and leaves the odds ratio open above", async () => {
    const result = await analyse(exact, site(30, 0, 0, 30), { seed });
    const { estimate, low, high } = termOf(result, "odds ratio");
    expect([estimate, high]).toEqual([undefined, undefined]);
    expect(low).toBeGreaterThan(20);
    expect(result.warnings.join()).toMatch(/A cell is empty/);
  });

  it("warns when nobody is there", async () => {
    const study = { ...exact, by: "site", where: 'arm == "c" and arm == "t"' };
    for (const privacy of [{ rho: 1e6 }, { epsilon: 0.1, delta: 0 }]) {
      const result = await analyse({ ...study, privacy }, [site(1, 1, 1, 1), site(0, 1, 0, 0)], {
        seed,
      });
      expect(result.warnings.join()).toMatch(/Nobody/);
    }
  });

  it("says when a simulated p-value is only a bound", async () => {
    const study = { ...exact, privacy: { epsilon: 1, delta: 0 } };
    const result = await analyse(study, site(6, 0, 0, 200), { seed });
    expect(result.estimates[0].pValue).toBeLessThan(0.01);
    const sparse = await analyse(exact, site(15, 0, 0, 200), { seed });
    expect(sparse.estimates[0].pValue).toBe(1e-4);
    expect(sparse.warnings.join()).toMatch(/may be far smaller/);
  });

  it.each([
    [{ columns: "ARM" }, /must differ/],
    [{ levels: { arm: ["c"] } }, /one level/],
    [{ mechanism: "randchidist" }, /trust: curator/],
    [{ tableShare: 0.2 }, /randchidist only/],
    [{ trust: "curator", mechanism: "randchidist", by: "site" }, /cannot take `by`/],
    [{ trust: "curator", tableShare: 0.1, where: 'arm == "c"' }, /cannot take `where`/],
  ])("refuses %j", async (fields, message) => {
    await expect(analyse({ ...exact, ...fields }, site(1, 1, 1, 1))).rejects.toThrow(message);
  });

  const runs = 400;
  const study = { method: "chi-square", rows: "row", columns: "column" };

  it.each([{ epsilon: 0.3 }, { epsilon: 0.1, delta: 0 }])(
    "keeps its level at %j",
    async (privacy) => {
      const population = tablePopulation(independent([0.7, 0.3], [0.6, 0.4]));
      const results = await sampleResults({ ...study, privacy }, population, { people: 600, runs });
      expect(Math.abs(rejectionRate(results, "chi-square") - 0.05)).toBeLessThan(
        rateSlack(0.05, runs),
      );
    },
  );

  it("covers true effects through the noise, and finds them", async () => {
    const population = tablePopulation([
      [0.4, 0.1],
      [0.25, 0.25],
    ]);
    const sampling = { people: 600, runs };
    const results = await sampleResults(
      { ...study, privacy: { epsilon: 0.5 } },
      population,
      sampling,
    );
    const truths = { "odds ratio": 4, "risk ratio": 2.5, "risk difference": 0.3 };
    for (const [term, truth] of Object.entries(truths)) {
      expect(Math.abs(coverage(results, term, truth) - 0.95)).toBeLessThan(rateSlack(0.95, runs));
    }
    expect(rejectionRate(results, "chi-square")).toBeGreaterThan(0.9);
  });
});

describeWithData("chi-square against R on real data", () => {
  const huge = { method: "chi-square", privacy: { rho: 1e6 } };

  it.each([
    ["dead_or_dependent", "distributed", 3.230812, 0.072265],
    ["ID14", "distributed", 0.867304, 0.351703],
    ["ID14", "curator", 0.867304, 0.351703],
  ])("matches the stroke trial's %s under %s trust", async (columns, trust, statistic, pValue) => {
    const { data, names } = strokeTrial();
    const result = await analyse({ ...huge, rows: "RXASP", columns, trust }, data, { names, seed });
    // RandChiDist's noise still has a standard deviation of 0.003 at this budget.
    expect(Math.abs(result.estimates[0].statistic - statistic)).toBeLessThan(0.012);
    expect(result.estimates[0].pValue).toBeCloseTo(pValue, 2);
  });

  it("matches the four hospitals' 4 × 2 table, far in the tail", async () => {
    const { data, names } = heartHospitals();
    const result = await analyse({ ...huge, rows: "cp", columns: "num > 0" }, data, {
      names,
      seed,
    });
    expect(result.estimates[0].statistic).toBeCloseTo(268.3457, 1);
    expect(Math.log10(result.estimates[0].pValue)).toBeCloseTo(Math.log10(7.0365e-58), 1);
  });
});
