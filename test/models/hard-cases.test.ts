// Cases in which a fit under heavy noise can go astray while its interval stays narrow.
import { beforeAll, describe, expect, it } from "vitest";
import { publicRandom } from "../../services/numerics/random.js";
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

describe("an ordinary bulk with 3% of people far beyond it", () => {
  const random = publicRandom("outliers");
  const people = Array.from({ length: 5000 }, () => {
    const plain = 10 + random.normal();
    const marker = random.uniform() < 0.03 ? 14 + 6 * random.exponential() : plain;
    return { plain, marker, x: random.normal(), ill: random.integer(2) };
  });
  const own = [0, 1, 2].map((site) => columnsOf(people.filter((_, at) => at % 3 === site)));
  async function warnings(fields, seed) {
    const study = { method: "regression", ...fields, privacy: { epsilon: 1 } };
    return (await analyse(study, own, { seed, masks: false })).warnings.join("\n");
  }

  it.each([
    ["an outcome", (name) => ({ formula: `${name} ~ x` })],
    ["a gamma outcome", (name) => ({ formula: `${name} ~ x`, family: "gamma" })],
    ["a covariate", (name) => ({ formula: `ill ~ ${name}`, family: "binomial" })],
    ["a given range", (name) => ({ formula: `x ~ ${name}`, ranges: { [name]: [8, 12] } })],
  ])("is named in %s, and the bulk alone seldom is", async (_, fieldsFor) => {
    let alarms = 0;
    for (let seed = 1; seed <= 10; seed++) {
      expect(await warnings(fieldsFor("marker"), seed)).toContain("The long tail is in marker");
      alarms += Number((await warnings(fieldsFor("plain"), seed)).includes("long tail"));
    }
    // Noise alone passes the bar in about one run in a hundred.
    expect(alarms).toBeLessThanOrEqual(1);
  });

  it.each([0.3, 1, 3])(
    "leaves no mean beside a model wrong in silence, at ε = %d",
    async (epsilon) => {
      const truth = people.reduce((sum, { marker }) => sum + marker, 0) / people.length;
      const analyses = [
        { name: "mean", method: "mean", column: "marker" },
        { name: "model", method: "regression", family: "binomial", formula: "ill ~ x" },
      ];
      let [given, silent] = [0, 0];
      for (let seed = 0; seed < 10; seed++) {
        const result = await analyse({ analyses, privacy: { epsilon } }, own, {
          seed,
          masks: false,
        });
        const [{ estimates, warnings }] = result.analyses;
        given += Number(Number.isFinite(estimates[0].high));
        silent += Number(estimates[0].high < truth && warnings.length === 0);
      }
      expect(given).toBe(10);
      expect(silent).toBeLessThanOrEqual(1);
    },
  );
});
