// Cases in which a fit under heavy noise can go astray while its interval stays narrow.
import { beforeAll, describe, expect, it } from "vitest";
import { analyse } from "../../services/simulation/analyse.js";
import { columnsOf, inR } from "../support/reference.js";
import { ANALYSES, CENTRES, registry, REGISTRY_LEVELS } from "../support/registry-cohort.js";
import { STRAY } from "../support/tolerance.js";

const RUNS = 12;
const rows = registry(5000).map((row, at) => ({
  ...row,
  rare: Number(row.given === "yes" && at % 5 < 2),
}));
const sites = CENTRES.map((centre) => columnsOf(rows.filter((row) => row.centre === centre)));

const CASES = {
  "Cox's model in six strata": { ...ANALYSES["proportional hazards"], term: "age" },
  "ranges that are far too narrow": {
    ...{ method: "regression", formula: "pressure ~ given + age", term: "age" },
    ranges: { pressure: [139, 141], age: [60, 70] },
    r: "robust(lm(pressure ~ given + age, d))",
  },
  "a propensity for a small arm": {
    ...{ method: "regression", formula: "pressure ~ rare", term: "rare" },
    propensity: { formula: "rare ~ age + sex + grade" },
    r: 'by_propensity(rare ~ age + sex + grade, pressure ~ rare, gaussian, "ate", d)',
  },
};

describe("at ε = 1, over fresh noise on the same people", () => {
  let answers;
  beforeAll(() => {
    const fits = Object.entries(CASES).map(([name, { r }]) => [name, r]);
    answers = inR(rows, Object.fromEntries(fits), REGISTRY_LEVELS);
  });

  it.each(Object.keys(CASES))("%s centres on R's fit", async (name) => {
    const { r, term, ...fields } = CASES[name];
    const study = { ...fields, levels: REGISTRY_LEVELS, privacy: { epsilon: 1 } };
    const [estimate, error] = answers[name][term];
    let [scores, widths] = [0, 0];
    for (let seed = 0; seed < RUNS; seed++) {
      const { estimates } = await analyse(study, sites, { seed, masks: false, names: CENTRES });
      const row = estimates.find((one) => one.term === term);
      // The people are fixed, so only the part of the error that is not R's varies.
      scores +=
        (row.estimate - estimate) /
        Math.sqrt(Math.max(row.stdError ** 2 - error ** 2, error ** 2 / 4));
      widths += row.stdError / error;
    }
    expect(Math.abs(scores) / Math.sqrt(RUNS)).toBeLessThan(STRAY);
    expect(widths / RUNS).toBeLessThan(3);
  });
});
