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

describe("the tutorial's study", () => {
  const example = (name) =>
    parse(
      readFileSync(new URL(`../../docs/examples/stroke-${name}.yaml`, import.meta.url), "utf8"),
    );
  const request = { study: example("trial"), guess: { people: 19_435, sites: 6 } };

  it.each([
    ["without", undefined],
    ["with", dictionarySchema.parse(example("dictionary"))],
  ])("is planned %s its dictionary", async (_, dictionary) => {
    const { analyses, assumptions } = await planStudy(request, { ...QUICK, dictionary });
    const [, crossing, model, survival] = analyses;
    expect([crossing, model, survival].map(({ term, tooSmall }) => [term, tooSmall])).toEqual([
      ["odds ratio", false],
      ["RXASPY", false],
      ["survival", false],
    ]);
    const ages = assumptions.filter((text) => text.startsWith("AGE"));
    expect(ages).toEqual([expect.stringMatching(/normal/)]);
  });
});
