import { describe, expect, it } from "vitest";
import { drawCohort, repeatStudies, score, SIX_UNEQUAL, studyRunner } from "../support/cohorts.js";
import { linear, logistic, poisson, visits } from "../support/model-cohorts.js";
import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";
import { describeWithData } from "../support/shared-data.js";
import { randExperiment, strokeTrial } from "../support/tables.js";
import { rateSlack, STRAY } from "../support/tolerance.js";

const draw = (cohort, people = 4000) =>
  drawCohort(cohort, people, SIX_UNEQUAL, publicRandom("models"));
const run = async (cohort, fields, data = draw(cohort)) =>
  studyRunner(data, cohort.dictionary)({ ...cohort.study, privacy: { epsilon: 5 }, ...fields }, 1);
const withY = (change) =>
  draw(linear).map((site, at) => ({
    ...site,
    y: Array.from(site.y, (y, row) => change(y, at + row)),
  }));

function expectNear({ estimates }, truth, mostError) {
  expect(estimates).toHaveLength(truth.length);
  estimates.forEach(({ estimate, stdError }, at) => {
    expect(Math.abs(estimate - truth[at])).toBeLessThan(STRAY * stdError);
    expect(stdError).toBeLessThan(mostError);
  });
}

describe("subsample", () => {
  it.each([
    ["linear", linear, { privacy: { epsilon: 5, delta: 0 } }],
    ["logistic", logistic, { trust: "curator", privacy: { rho: 2 } }],
    ["Poisson", poisson, {}],
    ["random-intercept", visits, { trust: "curator" }],
  ])("recovers a %s model", async (_, cohort, fields) => {
    const result = await run(cohort, fields);
    expectNear(result, cohort.truth, 0.15);
    expect(result.warnings).toEqual([]);
  });

  it("covers the truth over unequal sites", async () => {
    const study = { ...linear.study, privacy: { epsilon: 3 } };
    const [results] = await repeatStudies([study], linear, {
      people: 2000,
      runs: 50,
      shares: [0.5, 0.25, 0.12, 0.08, 0.05],
    });
    linear.truth.forEach((truth, term) => {
      expect(score(results, term, truth).coverage).toBeGreaterThan(0.95 - rateSlack(0.95, 50));
    });
  });

  it.each([
    [1e-6, 0],
    [1e9, 0],
    [-1, 0],
    [1, 1e9],
  ])("follows an outcome times %d plus %d", async (factor, shift) => {
    const truth = linear.truth.map((value, term) => factor * value + (term === 0 ? shift : 0));
    expectNear(
      await run(
        linear,
        {},
        withY((y) => factor * y + shift),
      ),
      truth,
      0.08 * Math.abs(factor),
    );
  });

  it("keeps a timestamp's slope", async () => {
    const { estimates } = await run(linear, { formula: "y ~ arm + I(x + 1e9)" });
    expectNear({ estimates: estimates.slice(1) }, linear.truth.slice(1), 0.08);
  });

  it.each([1e300, Infinity, NaN, "oops"])("is not moved by one value of %s", async (absurd) => {
    const result = await run(
      linear,
      {},
      withY((y, at) => (at === 0 ? absurd : y)),
    );
    expectNear(result, linear.truth, 0.08);
    expect(JSON.stringify(result)).not.toMatch(/e\+|oops|null/);
  });

  it("never gives a negative variance", async () => {
    const random = publicRandom("alike");
    const data = draw(visits, 2000).map((site) => ({ ...site, y: site.y.map(random.normal) }));
    const between = (await run(visits, {}, data)).estimates[4];
    expect(between).toMatchObject({ term: "var(person)", low: 0 });
    expect(between.estimate).toBeGreaterThanOrEqual(0);
  });

  it.each([0, 600])("says that %d people are too few to find the scale", async (people) => {
    const result = await run(linear, { privacy: { epsilon: 1 } }, draw(linear, people));
    expect(result.estimates).toEqual([{ term: "(Intercept)" }, { term: "arm" }, { term: "x" }]);
    expect(result.warnings[0]).toMatch(/too few people.*bounds/);
  });

  it("answers from bounds, and warns where they are too narrow", async () => {
    const bounds = { "(Intercept)": [0, 4], arm: [-2, 2], x: [-1, 2] };
    expectNear(
      await run(linear, { bounds, privacy: { epsilon: 2 } }, draw(linear, 600)),
      linear.truth,
      1,
    );
    const { warnings } = await run(linear, { bounds: { x: [0.5, 3] } });
    expect(warnings).toEqual([expect.stringMatching(/"x" were clamped/)]);
  });

  it("warns of a long tail, and of partitions with no fit", async () => {
    expect(
      (
        await run(
          linear,
          {},
          withY((y) => Math.exp(1.5 * y)),
        )
      ).warnings.join(),
    ).toMatch(/long tail/);
    const oneArm = draw(linear).map((site, at) =>
      at === 1 ? { ...site, arm: site.arm.map(() => 1) } : site,
    );
    expect((await run(linear, {}, oneArm)).warnings.join()).toMatch(
      /could not be fitted in about 2\d%/,
    );
  });

  it("counts an outcome that the family cannot have as dropped", async () => {
    const data = draw(logistic).map((site) => ({ ...site, y: site.y.with(0, 2) }));
    const { people } = await run(logistic, { privacy: { rho: 1e6 } }, data);
    expect(people).toEqual({ used: 3994, dropped: 6 });
  });

  it("fits each group", async () => {
    const result = await run(linear, { formula: "y ~ x", by: "arm", levels: { arm: [0, 1] } });
    expect(result.estimates.map(({ group }) => group)).toEqual(["0", "0", "1", "1"]);
    expectNear(result, [2, 0.5, 2.3, 0.5], 0.08);
  });

  it.each([
    [linear, { formula: "y ~ x + site" }, /leave site out/],
    [linear, { bounds: { z: [0, 1] } }, /term in bounds/],
    [visits, { family: "poisson" }, /needs family gaussian/],
    [visits, { maxRows: 1 }, /at least 2 rows/],
  ])("refuses a model that partitions cannot fit (%#)", (cohort, fields, message) =>
    expect(run(cohort, fields, draw(cohort, 100))).rejects.toThrow(message),
  );
});

describeWithData("subsample on real trials", () => {
  const huge = { method: "subsample", privacy: { rho: 1e6 } };

  it.each([
    ["", [1.99991, 0.76322, 0.027348, 0.52809], [0.04456, 0.04247, 0.001277, 0.04193]],
    [" + (1 | zper)", [2.01901, 0.77265, 0.026722, 0.51242], [0.04468, 0.04368, 0.001216, 0.04135]],
  ])(
    "is within a standard error of R on RAND's spending%s",
    async (random, coefficients, errors) => {
      const formula = `log(meddol + 1) ~ plan + xage + female${random}`;
      const study = { ...huge, formula, levels: { plan: ["paying", "free"] } };
      const { estimates, people } = await analyse(study, randExperiment().data, {
        person: "zper",
        seed: 1,
      });
      coefficients.forEach((value, at) => {
        expect(Math.abs(estimates[at].estimate - value)).toBeLessThan(errors[at]);
      });
      expect(people.used).toBe(5912);
    },
  );

  it.each([huge.privacy, { epsilon: 1 }])(
    "warns that the stroke trial separates at %j, and gives no wild number",
    async (privacy) => {
      const formula = "dead_or_dependent ~ RXASP + AGE + SEX + RSBP + RCONSC";
      const study = {
        ...huge,
        privacy,
        formula,
        family: "binomial",
        levels: { RCONSC: ["F", "D", "U"] },
      };
      const { estimates, warnings } = await analyse(study, strokeTrial().data, { seed: 1 });
      for (const { term, estimate } of estimates) {
        if (estimate === undefined) expect(warnings.join()).toContain(`"${term}"`);
        else expect(Math.abs(estimate)).toBeLessThan(10);
      }
      expect(warnings.join()).toMatch(/separates/);
    },
  );
});
