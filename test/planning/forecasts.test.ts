import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { outcomePopulation, rejectionRate, sampleResults } from "../support/samples.js";
import { dictionarySchema } from "../../services/data/dictionary.js";
import { planStudy } from "../../services/planning/index.js";
import { rateSlack } from "../support/tolerance.js";

/** No limit that a slow machine could reach. */
const QUICK = { seconds: 600, runs: 1, rows: 6000 };
const only = async (study, guess) => (await planStudy({ study, guess }, QUICK)).analyses[0];

describe.each([
  { method: "chi-square", rows: "arm", columns: "died" },
  { method: "table", columns: ["arm", "died"] },
])("the forecast of $method", (fields) => {
  const at = (rho) =>
    only(
      {
        ...fields,
        trust: "curator",
        privacy: { rho },
        ...(fields.rows && { mechanism: "noisy-table" }),
      },
      { people: 400 },
    );

  it("gives a cell's people and the Gaussian mechanism's noise", async () => {
    const { details, tooSmall } = await at(0.125);
    expect(details).toEqual({ peoplePerCell: 100, noiseStdDev: expect.closeTo(2, 2) });
    expect(tooSmall).toBe(false);
  });

  it("flags noise that drowns a cell", async () => {
    const { tooSmall, warnings } = await at(5e-5);
    expect(tooSmall).toBe(true);
    expect(warnings[0]).toMatch(/deviation 100\) would drown an average cell of 100 people/);
  });
});

describe("the forecast of bayes-factor", () => {
  const study = { method: "bayes-factor", test: "z", column: "y", sd: 1, privacy: { epsilon: 2 } };

  it("gives the power that the test then has", async () => {
    const [people, effect, runs] = [400, 0.2, 200];
    const { power } = await only(study, { people, effect, sites: 4 });
    const population = outcomePopulation({ mean: () => effect });
    const results = await sampleResults(study, population, {
      people,
      runs,
      sites: Array(4).fill(0.25),
    });
    const found = rejectionRate(results, "bayes factor");
    expect(Math.abs(found - power)).toBeLessThan(rateSlack(power, runs));
  });

  it("flags a test that would mostly miss", async () => {
    const { tooSmall, warnings } = await only(study, { people: 400, effect: 0.01 });
    expect([tooSmall, warnings]).toEqual([true, [expect.stringMatching(/effect of 0.01 about/)]]);
  });
});

/** A width for each of these terms, at least the one without noise and not far above it. */
function expectForecast({ estimates, tooSmall }, terms) {
  for (const term of terms) {
    const { width, noiselessWidth } = estimates.find((row) => row.term === term) ?? {};
    expect(width / noiselessWidth, term).toBeGreaterThan(0.7);
    expect(width / noiselessWidth, term).toBeLessThan(3);
  }
  expect(tooSmall).toBe(false);
}

describe("with no dictionary, a plan forecasts", () => {
  const model = (formula, fields) => ({ method: "regression", formula, ...fields });
  const survival = { method: "survival", time: "days", event: "died", group: "arm", times: [90] };
  const group = { column: "arm", treated: "a", control: "b" };
  const spline = "ns(x, knots = c(5), Boundary.knots = c(3, 7))";
  const weights = { column: "w", max: 3 };
  const baseline = { method: "table", layout: "margins", by: "arm", columns: ["x", "y"] };

  it.each([
    ["median of x", { ...baseline, summaries: { x: "median", y: "mean" } }],
    ["mean of x", { ...baseline, summaries: { x: "mean" }, weights }],
    [
      "a - b",
      { method: "mean-difference", column: "y", group, propensity: { formula: "arm ~ x" } },
    ],
    ["arm2: after 60", { ...survival, splits: [60], strata: "site", entry: "start" }],
    ["cumulative incidence", { ...survival, competing: "moved" }],
    ["ratio: arm2", model("y ~ arm + x", { family: "binomial", standardise: "arm" })],
    [`${spline}1`, model(`y ~ ${spline}`)],
    ["x", model("y ~ x", { variance: "site", sites: [..."abcdefghijkl"], privacy: { rho: 50 } })],
    ["survival", { method: "survival", time: "days", event: "died" }],
    ["x", model("y ~ x + (1 | site)", { family: "negative-binomial" })],
    ["x", model("y ~ x + z", { family: "ordinal", missing: "impute", subgroups: ["sex"] })],
    ["auc", { method: "performance", outcome: "y", risk: "p" }],
    ["observed/expected", { method: "site-comparison", formula: "y ~ x" }],
  ])("%s of %j", async (term, fields) => {
    const request = { study: { privacy: { epsilon: 4 }, ...fields }, guess: { people: 2000 } };
    expectForecast((await planStudy(request, { ...QUICK, multiples: [1] })).analyses[0], [term]);
  });
});

describe("the tutorial's study", () => {
  const example = (name) =>
    parse(
      readFileSync(new URL(`../../docs/examples/stroke-${name}.yaml`, import.meta.url), "utf8"),
    );
  const request = { study: example("trial"), guess: { people: 19_435, sites: 6 } };

  it.each([
    ["without", undefined, "RXASP2"],
    ["with", dictionarySchema.parse(example("dictionary")), "RXASPY"],
  ])("is planned %s its dictionary", async (_, dictionary, aspirin) => {
    const options = { ...QUICK, rows: 3000, multiples: [1], dictionary };
    const { analyses, assumptions } = await planStudy(request, options);
    const [flow, baseline, model, , survival] = analyses;
    expect([flow.tooSmall, flow.warnings]).toEqual([false, []]);
    expectForecast(baseline, ["mean of AGE"]);
    expectForecast(model, [aspirin, `difference: ${aspirin}`]);
    expectForecast(survival, ["survival", aspirin]);
    const ages = assumptions.filter((text) => text.startsWith("AGE"));
    expect(ages).toEqual([expect.stringMatching(/normal/)]);
  });
});
