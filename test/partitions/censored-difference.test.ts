import { describe, expect, it } from "vitest";
import { drawCohort, repeatStudies, score, SIX_UNEQUAL, studyRunner } from "../support/cohorts.js";
import { costTrial, gaussianTrial, TRIAL } from "../support/trial-cohorts.js";
import { PAC_ESTIMATORS } from "../../services/methods/mean-difference/pac/fields.js";
import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";
import { rateSlack, STRAY } from "../support/tolerance.js";

const cohort = gaussianTrial(0.5);
const sites = drawCohort(cohort, 6000, SIX_UNEQUAL, publicRandom("trial"));
const study = (fields = {}) => ({ ...TRIAL, estimator: "4S", privacy: { epsilon: 1 }, ...fields });
const run = (fields, data = sites) => studyRunner(data, cohort.dictionary)(study(fields), 1);
const withY = (change) =>
  sites.map(({ y, arm }, site) => ({
    arm,
    y: Array.from(y, (value, at) => change(value, at, site)),
  }));

/** The plain difference of the arms' means, and its standard error, site by site. */
function stratified() {
  const parts = sites.map(({ y, arm }) =>
    [1, 0].map((level) => {
      const own = y.filter((_, at) => arm[at] === level);
      const mean = own.reduce((a, b) => a + b) / own.length;
      return {
        mean,
        variance: own.reduce((sum, value) => sum + (value - mean) ** 2, 0) / own.length ** 2,
      };
    }),
  );
  const weigh = (term) => parts.reduce((sum, pair, at) => sum + term(pair, SIX_UNEQUAL[at]), 0);
  return {
    estimate: weigh(([a, b], share) => share * (a.mean - b.mean)),
    stdError: Math.sqrt(weigh(([a, b], share) => share ** 2 * (a.variance + b.variance))),
  };
}

describe("the censored mean difference", () => {
  const exact = stratified();

  it.each(PAC_ESTIMATORS)(
    "%s tends to the plain difference, under each trust",
    async (estimator) => {
      for (const trust of ["distributed", "curator"]) {
        const result = await run({ estimator, trust, privacy: { rho: 1e6 } });
        const [{ estimate, stdError }] = result.estimates;
        // Censoring loses up to a tenth of the efficiency, and 100 partitions read a spread to 8%.
        expect(Math.abs(estimate - exact.estimate)).toBeLessThan(
          STRAY * Math.sqrt(0.1) * exact.stdError,
        );
        expect(Math.abs(Math.log(stdError / exact.stdError))).toBeLessThan(STRAY * 0.08);
        expect(result).toMatchObject({ people: { used: 6000, dropped: 0 }, warnings: [] });
      }
    },
  );

  it("covers the truth, with Laplace noise and with several sanitisations", async () => {
    const studies = [
      study({ privacy: { epsilon: 1, delta: 0 } }),
      study({ sanitisations: 3, trust: "curator" }),
    ];
    for (const results of await repeatStudies(studies, cohort, {
      people: 3000,
      runs: 60,
      shares: [0.7, 0.2, 0.1],
    })) {
      const { coverage, answered } = score(results, 0, cohort.truth);
      expect(coverage).toBeGreaterThan(0.95 - rateSlack(0.95, 60));
      expect(answered).toBe(1);
      expect(results[0].privacy.epsilon).toBeLessThanOrEqual(1);
    }
  });

  it.each([
    [1e-6, 0],
    [1e9, 0],
    [-1, 0],
    [1, 1e9],
  ])("follows a column times %d plus %d", async (factor, shift) => {
    const [row] = (
      await run(
        { privacy: { epsilon: 5 } },
        withY((y) => factor * y + shift),
      )
    ).estimates;
    expect(Math.abs(row.estimate / factor - exact.estimate)).toBeLessThan(2 * exact.stdError);
    expect(Math.abs(Math.log(row.stdError / Math.abs(factor) / exact.stdError))).toBeLessThan(0.4);
  });

  it.each([1e300, -Infinity, NaN, "oops"])("is not moved by one value of %s", async (absurd) => {
    const privacy = { epsilon: 5 };
    const result = await run(
      { privacy },
      withY((y, at, site) => (at + site === 0 ? absurd : y)),
    );
    expect(Math.abs(result.estimates[0].estimate - exact.estimate)).toBeLessThan(
      2 * exact.stdError,
    );
    expect(JSON.stringify(result)).not.toMatch(/e\+|oops|null/);
  });

  it("warns of skewed data with unequal arms, and of no others", async () => {
    const warnings = async (from) =>
      (await run({}, drawCohort(from, 6000, SIX_UNEQUAL, publicRandom(2)))).warnings;
    expect(await warnings(costTrial(0.2))).toEqual([expect.stringMatching(/skewed.*pmw/)]);
    expect(await warnings(costTrial(0.5))).toEqual([]);
    expect(await warnings(gaussianTrial(0.2))).toEqual([]);
  });

  it.each([0, 12])("gives no number for %d people, and suggests bounds", async (people) => {
    const few = [cohort.draw(people, 0, publicRandom(3))];
    const [unbounded, bounded] = [await run({}, few), await run({ bounds: [0, 20] }, few)];
    expect(unbounded.warnings).toEqual([expect.stringMatching(/too few people.*bounds/)]);
    expect(bounded.warnings).toEqual([expect.stringMatching(/too few people.*pmw/)]);
    expect([...unbounded.estimates, ...bounded.estimates]).toEqual([
      { term: "1 - 0" },
      { term: "1 - 0" },
    ]);
  });

  it("gives no number where each site holds one arm", async () => {
    const apart = sites.map(({ y }, site) => ({ y, arm: y.map(() => site % 2) }));
    const result = await run({ privacy: { epsilon: 5 } }, apart);
    expect(result.estimates).toEqual([{ term: "1 - 0" }]);
    expect(result.warnings).toEqual([expect.stringMatching(/fill enough partitions/)]);
  });

  it.each(["distributed", "curator"])(
    "gives each group of people its own answer, under %s",
    async (trust) => {
      const random = publicRandom("wards");
      const id = Array.from({ length: 16_000 }, (_, row) => row >> 1);
      const [arm, ward] = [id.map((one) => one % 2), id.map((one) => (one % 8 < 2 ? "a" : "b"))];
      const y = id.map((_, row) =>
        ward[row] === "a" ? 100 * (arm[row] + random.normal()) : random.normal() - arm[row],
      );
      const fields = {
        by: "ward",
        trust,
        estimator: "6S",
        censoring: [0.05, 0.15],
        privacy: { epsilon: 5 },
      };
      const { estimates, people } = await analyse(
        study(fields),
        { id, arm, ward, y },
        { person: "id", seed: 1 },
      );
      [100, -1].forEach((truth, at) => {
        expect(Math.abs(estimates[at].estimate - truth)).toBeLessThan(
          STRAY * estimates[at].stdError,
        );
        expect(estimates[at].stdError).toBeLessThan(Math.abs(truth) / 10);
      });
      expect(people.used).toBeCloseTo(8000, -2.5);
    },
  );

  it("compares sites", async () => {
    const { estimates } = await run({ by: "site", privacy: { rho: 10 } });
    expect(estimates.map(({ group, term }) => group ?? term)).toEqual([
      ..."012345",
      "heterogeneity",
    ]);
    expect(estimates[4].stdError).toBeGreaterThan(3 * estimates[0].stdError);
  });

  it.each([
    [{ estimator: "pmw", partitions: 100 }, /partitions does not apply/],
    [{ contamination: 0.1 }, /contamination does not apply/],
    [{ estimator: "2S", censoring: [0.1, 0.1] }, /censors nothing/],
    [{ estimator: "trimmed", censoring: [0.05, 0.15] }, /same share/],
  ])("refuses %j", (fields, message) => expect(run(fields)).rejects.toThrow(message));
});
