import { beforeAll, describe, expect, it } from "vitest";
import { analyse } from "../../services/simulation/analyse.js";
import { columnsOf, inR } from "../support/reference.js";
import { ANALYSES, CENTRES, keyOf, registry, REGISTRY_LEVELS } from "../support/registry-cohort.js";

const rows = registry(1500);
const sites = CENTRES.map((centre) => columnsOf(rows.filter((row) => row.centre === centre)));
const run = (study, options = {}) =>
  analyse({ privacy: { rho: 1e6 }, levels: REGISTRY_LEVELS, ...study }, sites, {
    seed: 1,
    masks: false,
    names: CENTRES,
    ...options,
  });

const CASES = {
  ...ANALYSES,
  "imputed, standardised": {
    ...{ ...ANALYSES.imputed, standardise: "arm" },
    r: 'named(imputed_difference(d), "difference: armnew")',
  },
  "imputed, with a propensity that is a formula alone": {
    ...{ method: "regression", formula: "pressure ~ given", missing: "impute" },
    propensity: "given ~ age + marker",
    r: 'named(imputed_propensity(d), "givenyes")',
  },
};

describe("with next to no noise, each analysis gives R's answer", () => {
  let answers;
  beforeAll(() => {
    answers = inR(
      rows,
      Object.fromEntries(Object.entries(CASES).map(([name, { r }]) => [name, r])),
      REGISTRY_LEVELS,
    );
  });

  it.each(Object.keys(CASES))("%s", async (name) => {
    const { r, ...study } = CASES[name];
    const { estimates } = await run(study);
    for (const [key, [estimate, error]] of Object.entries(answers[name])) {
      const row = estimates.find((one) => keyOf(one) === key);
      const miss =
        error === null
          ? Math.sqrt(row.statistic) - Math.sqrt(estimate)
          : (row.estimate - estimate) / error;
      expect.soft(Math.abs(miss), key).toBeLessThan(0.2);
      if (error !== null) expect.soft(Math.abs(row.stdError / error - 1), key).toBeLessThan(0.1);
    }
  });
});
