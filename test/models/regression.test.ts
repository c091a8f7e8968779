import { describe, expect, it } from "vitest";
import { BadInput } from "../../services/base/errors.js";
import { cohort, rowOf, run, worstMiss } from "./cohort.js";

const fit = (formula, more = {}, rows?, options?) =>
  run({ method: "regression", formula, ...more }, rows, options);
const logistic = (formula, more = {}, rows?, options?) =>
  fit(formula, { family: "binomial", ...more }, rows, options);

function expectAsInR(result, answers) {
  expect(result.estimates.map((row) => row.term)).toEqual(Object.keys(answers));
  expect(result.warnings).toEqual([]);
  const miss = worstMiss(result, answers);
  expect(miss.estimate).toBeLessThan(0.1);
  expect(miss.stdError).toBeLessThan(0.05);
}

// The answers are from glm in R 4.2: its own errors for a logistic model, else the plain sandwich.
describe("with next to no noise, a regression gives R's answer", () => {
  it("for a linear model with an interaction and a square", async () => {
    expectAsInR(await fit("score ~ arm * age + I(age^2)"), {
      "(Intercept)": [-3.71366, 1.009],
      armdrug: [-0.249086, 0.62531],
      age: [0.0918681, 0.034517],
      "I(age^2)": [-0.000434991, 0.00029984],
      "armdrug:age": [7.77358e-5, 0.010203],
    });
  });

  it("for errors clustered by person", async () => {
    const result = await fit("score ~ arm + age", {}, cohort(), { person: "id" });
    expectAsInR(result, {
      "(Intercept)": [-2.20775, 0.32489],
      armdrug: [-0.241988, 0.083346],
      age: [0.0399514, 0.0051637],
    });
    expect(result.people).toEqual({ used: 200, dropped: 0 });
    expect(result.details.variance).toMatch(/clustered by person/);
  });

  it.each(["distributed", "curator"])("for a logistic model and a contrast: %s", async (trust) => {
    const contrasts = { "III - II": { stageIII: 1, stageII: -1 } };
    const result = await logistic("sick ~ arm + age + stage", { contrasts, trust });
    expectAsInR(result, {
      "(Intercept)": [-2.60662, 0.57315],
      armdrug: [-0.813894, 0.17482],
      age: [0.046517, 0.0092783],
      stageII: [0.405746, 0.21178],
      stageIII: [0.798879, 0.21167],
      "III - II": [0.393133, 0.210813],
    });
    expect(rowOf(result, "armdrug").ratioHigh).toBeCloseTo(Math.exp(-0.813894 + 1.96 * 0.17482), 2);
    expect(result.details.covariance[1][1]).toBeCloseTo(0.17482 ** 2, 3);
  });

  it("for a Poisson model with an offset and no intercept, under pure privacy", async () => {
    const more = { family: "poisson", privacy: { epsilon: 1e5, delta: 0 } };
    expectAsInR(await fit("visits ~ 0 + stage + arm + offset(log(years))", more), {
      stageI: [0.0228103, 0.052762],
      stageII: [0.363009, 0.048125],
      stageIII: [0.640833, 0.042528],
      armdrug: [-0.348735, 0.049807],
    });
  });

  it("for a gamma model", async () => {
    expectAsInR(await fit("cost ~ arm + log(age)", { family: "gamma" }), {
      "(Intercept)": [-0.155186, 0.64096],
      armdrug: [-0.415054, 0.059755],
      "log(age)": [1.98727, 0.15627],
    });
  });

  it("for site effects", async () => {
    expectAsInR(await logistic("sick ~ arm + site"), {
      "(Intercept)": [0.673531, 0.14779],
      armdrug: [-0.709374, 0.16698],
      "sitesite-2": [-0.295914, 0.19242],
      "sitesite-3": [-0.250033, 0.22027],
    });
  });

  it("for each site, with Cochran's Q between them", async () => {
    const result = await logistic("sick ~ arm", { by: "site" });
    expect(rowOf(result, "armdrug", "site-2").estimate).toBeCloseTo(-0.4013918, 2);
    expect(rowOf(result, "heterogeneity: armdrug").statistic).toBeCloseTo(1.8196, 1);
    expect(rowOf(result, "heterogeneity: armdrug").df).toBe(2);
  });

  it("for a covariate far from zero, as a timestamp is", async () => {
    const result = await logistic("sick ~ arm + I(age + 1e7) + stage");
    const miss = worstMiss(result, { "I(age + 1e7)": [0.046517, 0.0092783] });
    expect(Math.max(miss.estimate, miss.stdError)).toBeLessThan(0.05);
  });
});

describe.each([{ rho: 1e6 }, { rho: 5 }])("a faulty model at %o", (privacy) => {
  const expectWithheld = (result, term, cause) => {
    expect(rowOf(result, term)).toEqual({ term });
    expect(result.warnings.find((warning) => warning.includes(term))).toMatch(cause);
  };

  it("gives no estimate for collinear terms, and keeps the others", async () => {
    const result = await logistic("sick ~ arm + age + I(12 * age)", { privacy });
    expectWithheld(result, "age", /collinear/);
    expectWithheld(result, "I(12 * age)", /collinear/);
    expect(rowOf(result, "armdrug").high).toBeLessThan(0);
  });

  it("gives none for an empty arm", async () => {
    const result = await logistic("sick ~ arm + age", { privacy, where: 'arm == "control"' });
    expectWithheld(result, "armdrug", /empty/);
    expect(result.details.covariance[1]).toEqual([null, null, null]);
    expect(rowOf(result, "age").estimate).toBeGreaterThan(0);
  });

  it("warns of a level in which everyone has the outcome", async () => {
    const rows = cohort().map((row) => (row.stage === "III" ? { ...row, sick: 1 } : row));
    const result = await logistic("sick ~ arm + stage", { privacy }, rows);
    expect(result.warnings.join()).toMatch(/stageIII.*separation/);
    expect(rowOf(result, "armdrug").high).toBeLessThan(0);
  });

  it("gives no estimate where a covariate separates the outcomes", async () => {
    expectWithheld(await logistic("I(age > 60) ~ age", { privacy }), "age", /separation/);
  });
});

describe("a regression", () => {
  it("is the same when sites meet the levels in other orders, or lack one", async () => {
    const sorted = cohort().sort((a, b) => b.stage.localeCompare(a.stage));
    const [mixed, apart] = [
      await logistic("sick ~ stage"),
      await logistic("sick ~ stage", {}, sorted),
    ];
    expect(apart.estimates.map((row) => row.term)).toEqual(["(Intercept)", "stageII", "stageIII"]);
    mixed.estimates.forEach((row, at) =>
      expect(apart.estimates[at].estimate).toBeCloseTo(row.estimate, 2),
    );
  });

  it("counts outcomes that its family cannot have as dropped, and says so", async () => {
    const rows = cohort().map((row, at) => (at % 4 ? row : { ...row, cost: 0 }));
    const result = await fit("cost ~ age", { family: "gamma" }, rows);
    expect(result.people).toEqual({ used: 450, dropped: 150 });
    expect(result.warnings).toEqual([expect.stringMatching(/150 people.*above 0/)]);
  });

  it.each([
    ["gaussian", "score"],
    ["binomial", "sick"],
    ["poisson", "visits"],
    ["gamma", "cost"],
  ])("gives warnings and no numbers for nobody, or a handful: %s", async (family, y) => {
    const ranges = { age: [40, 80], [y]: [0, 5] };
    for (const more of [
      { where: "age > 500", ranges },
      { where: "age > 80", ranges, privacy: { epsilon: 0.1, delta: 0 } },
      { where: "age > 80", privacy: { epsilon: 1 } },
    ]) {
      const result = await fit(`${y} ~ arm + age`, { family, ...more });
      expect(result.estimates).toEqual(["(Intercept)", "armdrug", "age"].map((term) => ({ term })));
      expect(result.warnings.join()).toMatch(/too few people/);
    }
  });

  it.each([
    ["visits ~ arm", { family: "binomial" }, /from 0 to 1/],
    ["score ~ arm", { contrasts: { c: { armdrag: 1 } } }, /did you mean "armdrug"/],
    ["score ~ arm", { contrasts: { c: {} } }, /not 0/],
    ["score ~ arm", { ranges: { age: [0, 1] } }, /under ranges/],
    ["score ~ arm", { variance: "model" }, /binomial and poisson/],
    ["sick ~ arm", { family: "binomial", variance: "model" }, /maxRows: 1/],
    ["score ~ arm + (1 | id)", {}, /subsample/],
  ])("refuses %s with %o", async (formula, more, message) => {
    const rows = cohort().map((row) => ({ ...row, visits: row.visits % 3 }));
    const refusal = await fit(formula, more, rows, { person: "id" }).catch((error) => error);
    expect(refusal).toBeInstanceOf(BadInput);
    expect(refusal.message).toMatch(message);
  });
});
