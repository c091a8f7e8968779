import { beforeAll, describe, expect, it } from "vitest";
import { BadInput } from "../../services/base/errors.js";
import { inferDictionary } from "../../services/data/arrays.js";
import { columnsOf } from "../support/reference.js";
import { cohort, cohortInR, rowOf, run, SITES, worstMiss } from "./cohort.js";

const fit = (formula, more = {}, rows?, options?) =>
  run({ method: "regression", formula, ...more }, rows, options);
const logistic = (formula, more = {}, rows?, options?) =>
  fit(formula, { family: "binomial", ...more }, rows, options);

const R_FAMILIES = { gamma: 'Gamma("log")' };
const inGlm = (formula, family = "gaussian") =>
  `glm(${formula}, ${R_FAMILIES[family] ?? family}, d)`;
const robust = (formula, family?) => ({
  study: { formula, family },
  r: `robust(${inGlm(formula, family)})`,
});
const binary = (formula, more = {}) => ({
  study: { formula, family: "binomial", ...more },
  r: `own(${inGlm(formula, "binomial")})`,
});
const pure = { epsilon: 1e5, delta: 0 };
const exposed = robust("visits ~ 0 + stage + arm + offset(log(years))", "poisson");
const adjusted = inGlm("sick ~ arm + age + stage", "binomial");

const MODELS = {
  "a linear model with an interaction and a square": robust("score ~ arm * age + I(age^2)"),
  "errors clustered by person": {
    ...{ study: { formula: "score ~ arm + age" }, options: { person: "id" } },
    r: `clustered(${inGlm("score ~ arm + age")}, d$id)`,
  },
  "a logistic model and a contrast": {
    ...binary("sick ~ arm + age + stage", { contrasts: { gap: { stageIII: 1, stageII: -1 } } }),
    r: `rbind(own(${adjusted}), gap = own(${adjusted.replace("stage", 'relevel(stage, "II")')})[5, ])`,
  },
  "a curator's logistic model": binary("sick ~ arm + age + stage", { trust: "curator" }),
  "an offset and no intercept, under pure privacy": {
    ...exposed,
    study: { ...exposed.study, privacy: pure },
  },
  "a gamma model": robust("cost ~ arm + log(age)", "gamma"),
  "overdispersed counts": robust("stays ~ arm + age", "poisson"),
  "an outlying covariate": binary("sick ~ arm + marker"),
  "an outlying covariate and a long-tailed outcome": robust("cost ~ arm + marker"),
  "site effects": {
    ...binary("sick ~ arm + site"),
    r: `own(${inGlm("sick ~ arm + site", "binomial")})`,
  },
};

describe("with next to no noise, a regression gives R's answer", () => {
  let answers;
  beforeAll(() => {
    answers = cohortInR({
      ...Object.fromEntries(Object.entries(MODELS).map(([name, { r }]) => [name, r])),
      ...Object.fromEntries(
        SITES.map((site) => [
          site,
          `own(glm(sick ~ arm, binomial, d, subset = site == "${site}"))`,
        ]),
      ),
    });
  });

  it.each(Object.keys(MODELS))("for %s", async (name) => {
    const { study, options } = MODELS[name];
    const result = await fit(study.formula, study, cohort(), options);
    expect(result.estimates.map((row) => row.term)).toEqual(Object.keys(answers[name]));
    expect(result.warnings).toEqual([]);
    const miss = worstMiss(result, answers[name]);
    expect(miss.estimate).toBeLessThan(0.1);
    expect(miss.stdError).toBeLessThan(0.05);
  });

  it("for odds ratios and the covariance", async () => {
    const result = await logistic("sick ~ arm + age + stage");
    const [estimate, error] = answers["a curator's logistic model"].armdrug;
    expect(rowOf(result, "armdrug").ratioHigh).toBeCloseTo(Math.exp(estimate + 1.96 * error), 2);
    expect(result.details.covariance[1][1]).toBeCloseTo(error ** 2, 3);
  });

  it("for each site, with Cochran's Q between them", async () => {
    const result = await logistic("sick ~ arm", { by: "site" });
    const own = SITES.map((site) => answers[site].armdrug);
    const sum = (power) =>
      own.reduce((all, [value, error]) => all + value ** power / error ** 2, 0);
    expect(rowOf(result, "armdrug", "site-2").estimate).toBeCloseTo(own[1][0], 2);
    const test = rowOf(result, "heterogeneity: armdrug");
    expect(test.statistic).toBeCloseTo(sum(2) - sum(1) ** 2 / sum(0), 1);
    expect(test.df).toBe(2);
  });

  it("for a covariate far from zero, as a timestamp is", async () => {
    const result = await logistic("sick ~ arm + I(age + 1e7) + stage");
    const miss = worstMiss(result, { "I(age + 1e7)": answers["a curator's logistic model"].age });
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
    expect(result.warnings).toEqual([expect.stringMatching(/25% of the people \(150\).*above 0/)]);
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
    ["age ~ arm", { family: "binomial" }, /formula: .*"age" can be/],
    ["score ~ arm", { propensity: { formula: "arm ~ age + score" } }, /propensity: .*outcome/],
    ["score ~ arm", { propensity: { formula: "stage ~ age" } }, /propensity: .*3 categories/],
    ["score ~ arm", { subgroups: ["arm"] }, /subgroups: .*effect itself/],
    ["score ~ arm", { standardise: "age" }, /standardise: .*factor/],
    ["score ~ arm", { tests: { both: ["arm", "aeg"] } }, /test "both"/],
  ])("refuses %s with %o", async (formula, more, message) => {
    const rows = cohort().map((row) => ({ ...row, visits: row.visits % 3 }));
    const dictionary = inferDictionary([columnsOf(rows)], { person: "id" });
    dictionary.columns.age.range = [16, 100];
    const refusal = await fit(formula, more, rows, { dictionary }).catch((error) => error);
    expect(refusal).toBeInstanceOf(BadInput);
    expect(refusal.message).toMatch(message);
  });
});
