import { describe, expect, it } from "vitest";
import { publicRandom } from "../../services/numerics/random.js";
import { heterogeneity } from "../../services/estimation/heterogeneity.js";
import { lawOf } from "../../services/privacy/law.js";
import { rateSlack, STRAY } from "../support/tolerance.js";
import { ARMS, average, HUGE, repeated, run, sitesOf, skewed, standard } from "./people.js";

const study = { method: "mean-difference", group: ARMS };

describe("a difference of means", () => {
  it("keeps its level on skewed data with unequal arms", async () => {
    const rows = await repeated(200, { ...study, privacy: { epsilon: 2 } }, 2000, skewed);
    expect(average(rows.map(({ pValue }) => +(pValue <= 0.05)))).toBeLessThan(
      0.05 + rateSlack(0.05, 200),
    );
    expect(rows.every(({ pValue, low, high }) => pValue < 0.05 === low * high > 0)).toBe(true);
  });

  it("gives each arm's mean after the difference", async () => {
    const sites = sitesOf(3000, (random, arm) => 10 + 2 * arm + random.normal());
    const [apart, ...arms] = (await run(study, sites)).estimates;
    expect(arms.map(({ term, arm }) => [term, arm])).toEqual([
      ["mean: 1", "1"],
      ["mean: 0", "0"],
    ]);
    expect(apart.estimate).toBeCloseTo(arms[0].estimate - arms[1].estimate, 10);
    expect(Math.abs(arms[0].estimate - 12)).toBeLessThan(STRAY * arms[0].stdError);
  });

  it("is Welch's test with a huge budget", async () => {
    // R: t.test(extra ~ group, sleep) gives t = 1.8608, p = 0.07939, and −0.2055 to 3.3655.
    const control = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2];
    const treated = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4];
    const site = { x: [...control, ...treated], arm: [...Array(10).fill(0), ...Array(10).fill(1)] };
    const [row] = (await run({ ...study, privacy: { rho: 1e9 } }, [site])).estimates;
    expect(row.statistic).toBeCloseTo(1.8608, 2);
    expect(row.pValue).toBeCloseTo(0.07939, 3);
    expect([row.low, row.high]).toEqual([expect.closeTo(-0.2055, 2), expect.closeTo(3.3655, 2)]);
  });

  it("names an empty arm, and gives no number", async () => {
    const sites = sitesOf(3000, standard).map(({ x }) => ({ x, arm: x.map(() => 0) }));
    const dictionary = { columns: { x: { type: "number" }, arm: { type: "number" } } };
    const { estimates, warnings } = await run(study, sites, { dictionary });
    expect(estimates.slice(0, 2)).toEqual([{ term: "1 - 0" }, { term: "mean: 1", arm: "1" }]);
    expect(warnings[0]).toMatch(/too few people in "1"/);
  });

  it("finds an effect that one site alone has", async () => {
    const sites = sitesOf(9000, (random, arm, site) => random.normal() + (site === 1 ? arm : 0));
    const { estimates } = await run({ ...study, by: "site", privacy: { epsilon: 3 } }, sites);
    for (const [at, truth] of [0, 1, 0].entries()) {
      expect(Math.abs(estimates[at].estimate - truth)).toBeLessThan(STRAY * estimates[at].stdError);
    }
    expect(estimates[3]).toMatchObject({ term: "heterogeneity", df: 2 });
    expect(estimates[3].pValue).toBeLessThan(1e-10);
  });

  it("does not take unlike baselines for unlike effects", async () => {
    const sites = sitesOf(9000, (random, arm, site) => random.normal() + arm + 5 * site);
    const { estimates } = await run({ ...study, by: "site", privacy: HUGE }, sites);
    expect(estimates[3].pValue).toBeGreaterThan(1e-4);
  });
});

describe("the test that sites differ", () => {
  it("is Cochran's Q for normal errors, and skips what has no estimate", () => {
    // Weights 1, 1 and 4 give a mean of 2.5, so Q = 2.25 + 0.25 + 4 × 0.25, on 2 degrees of freedom.
    const sites = [
      [1, 1],
      [2, 1],
      [3, 0.5],
      [NaN, 1],
    ].map(([estimate, stdError]) => ({ estimate, stdError }));
    const [{ statistic, df, pValue }] = heterogeneity(sites);
    expect([statistic, df, pValue]).toEqual([
      expect.closeTo(3.5, 8),
      2,
      expect.closeTo(Math.exp(-1.75), 8),
    ]);
    expect(heterogeneity(sites.slice(2))).toEqual([]);
  });

  it("keeps its level under Laplace noise", () => {
    const law = lawOf({ kind: "laplace", scale: 1000 }, { shares: 1, honest: 1 }, 1000);
    const random = publicRandom("laplace");
    const rejections = Array.from({ length: 4000 }, () => {
      const sites = Array.from({ length: 6 }, () => ({
        estimate: law.sample(random),
        stdError: law.stdDev,
        law,
      }));
      return +(heterogeneity(sites)[0].pValue <= 0.05);
    });
    expect(average(rejections)).toBeLessThan(0.05 + rateSlack(0.05, 4000));
  });
});
