import { describe, expect, it } from "vitest";
import { parseLoadings } from "../../services/data/loadings.js";
import { packVariants, parseBim, pickVariants } from "../../services/data/variants.js";
import { BadInput } from "../../services/base/errors.js";
import { planStudy } from "../../services/planning/index.js";
import { genotypeCounts } from "../../services/statistics/genotypes/counts.js";
import { genotypeScores } from "../../services/statistics/genotypes/scores.js";
import { INTERCEPT } from "../../services/methods/gwas/null-model.js";
import { prepareStudy } from "../../services/study/prepare.js";
import { parseStudy } from "../../services/study/schema.js";
import { checkScope } from "../../services/study/scope.js";
import {
  DICTIONARY,
  families,
  frequencies,
  genotypeSites,
  runGwas,
  unrelated,
  variantList,
} from "../support/genotypes.js";
import { rateSlack } from "../support/tolerance.js";
import { HUGE } from "./support.js";

const shares = frequencies(8, 1);
const sites = genotypeSites([0, 1, 2].map((site) => unrelated(200, site, { shares })));
const loadings = parseLoadings("ID A1 A2 A1_FREQ PC1\nrs0 A G 0.3 1\nrs1 A G 0.2 -1", "loadings");
const list = (changes) => packVariants({ ...variantList(3), ...changes });

it.each([
  [{ variants: "panel.bim" }, /only the veilsum command reads files/],
  [{ variants: list({ ids: ["a", "b", "a"] }) }, /"a" is listed twice/],
  [{ variants: list({ chromosomes: ["23", "chrY", "MT"] }) }, /none lies outside X/],
  [{ test: "eigenstrat" }, /loadings is required/],
  [{ test: "eigenstrat", loadings: { ...loadings, weights: ["1 x"] } }, /needs a weight/],
  [{ loadings }, /only for the eigenstrat test/],
  [{ reconstruction: "em" }, /only for local trust/],
  [{ phenotype: "sex", test: "genotypic" }, /no numeric phenotype/],
  [{ search: "screen", trust: "local" }, /local trust takes no score test/],
  [{ trust: "local", where: "sex == 1" }, /cannot take `where`/],
])("names what is wrong with a study: %#", async (fields, message) => {
  const error = await runGwas(sites, 8, { test: "trend", privacy: HUGE, ...fields }).catch(
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(BadInput);
  expect(error.message).toMatch(message);
});

it("lets a site refuse a round that reads other variants than it accepted", () => {
  const study = parseStudy({ method: "gwas", test: "trend", variants: list({}), privacy: HUGE });
  const [analysis] = prepareStudy(study, DICTIONARY, []).analyses;
  const round = (variants) =>
    genotypeCounts({ selection: { values: [], groups: [], reduce: "mean" }, variants });
  const first = {
    ids: "rs0",
    chromosomes: "1",
    positions: "1000",
    alleles: "A",
    otherAlleles: "G",
  };
  expect(() => checkScope(round(first), [analysis])).not.toThrow();
  expect(() => checkScope(round({ ...first, positions: "7" }), [analysis])).toThrow(
    /"rs0" is outside/,
  );
});

it("holds each stage of a screen to the accepted list", () => {
  const some = (places) => packVariants(pickVariants(variantList(4), places));
  const study = parseStudy({
    method: "gwas",
    search: "screen",
    variants: some([0, 1, 2]),
    privacy: HUGE,
  });
  const [analysis] = prepareStudy(study, DICTIONARY, []).analyses;
  const model = { selection: analysis.reads.at(-1), family: "binomial", ...INTERCEPT };
  const check = (places) => () => {
    const stage = genotypeScores({
      model: { ...model, bound: 1, offsets: [0] },
      strata: [{ shift: 0, scale: 1 }],
      variants: some(places),
    });
    checkScope(stage, [analysis]);
  };
  expect(check([0, 2])).not.toThrow();
  expect(check([0, 3])).toThrow(/"rs3" is outside/);
});

it("names what is wrong with an attached file", () => {
  expect(() => parseBim("1 a 0 5 A G\n\n1 b 0 six A G\n", "x.bim")).toThrow("x.bim: line 3");
  expect(() => parseBim(" \n", "x.bim")).toThrow("lists no variants");
  expect(() => parseLoadings("ID A1 A2\na A G", "pcs.txt")).toThrow(/pcs.txt needs .* PC1/);
  expect(() => parseLoadings("ID A1 A2 PC1\na A G", "pcs.txt")).toThrow("does not fit the header");
});

it("leaves sex chromosomes and uniform variants untested, and marks rare ones", async () => {
  const rare = genotypeSites(
    [0, 1, 2].map((site) => unrelated(200, site, { shares: [0.3, 0.3, 0, 0.005] })),
  );
  const variants = packVariants({ ...variantList(4), chromosomes: ["23", "1", "1", "1"] });
  const { estimates, warnings } = await runGwas(rare, 4, {
    test: "allelic",
    variants,
    privacy: HUGE,
  });
  expect(estimates.map(({ pValue }) => pValue !== undefined)).toEqual([false, true, false, true]);
  expect(estimates.map(({ sparse }) => sparse)).toEqual([undefined, undefined, undefined, true]);
  expect(warnings.join()).toMatch(
    /1 of the 4 variants lie on X.*1 of the 4 variants, marked sparse/,
  );
});

it("leaves out a family with more trios than it may have", async () => {
  const groups = [1, 1, 2].map((children, site) => families(10, site, { shares, children }));
  const { people } = await runGwas(genotypeSites(groups), 8, { test: "tdt", privacy: HUGE });
  expect(people).toEqual({ used: 20, dropped: 10 });
});

it("warns of empty and one-sided data, and never fails on them", async () => {
  const cohorts = [0, 1, 30].map((size) =>
    genotypeSites([0, 1, 2].map((site) => unrelated(size, site, { shares, cases: 1 }))),
  );
  const tests = ["allelic", "genotypic", "trend", "tdt"].map((test) => ({ test }));
  const trusts = [
    { privacy: HUGE },
    { privacy: { epsilon: 0.1, delta: 0 } },
    { trust: "local", privacy: { epsilon: 1 } },
  ];
  for (const cohort of cohorts) {
    for (const fields of [...tests, { test: "eigenstrat", loadings }, { search: "screen" }]) {
      for (const [at, trust] of trusts.entries()) {
        if (fields.search && trust.trust) continue;
        const result = await runGwas(cohort, 8, {
          ...fields,
          ...trust,
          ...(at % 2 === 0 && { stratify: "site" }),
        });
        expect(result.warnings.join()).toMatch(/to find anything/);
        expect(result.estimates.filter(({ pValue }) => pValue < 1e-4)).toEqual([]);
      }
    }
  }
});

describe("a plan", () => {
  async function planOf(count, fields, guess) {
    const study = {
      method: "gwas",
      test: "trend",
      variants: packVariants(variantList(count)),
      ...fields,
    };
    return (await planStudy({ study, guess })).analyses[0];
  }

  it.each(["distributed", "curator", "local"])(
    "says when %s trust's budget is too small",
    async (trust) => {
      const plan = await planOf(5000, { trust, privacy: { epsilon: 1 } }, { people: 3000 });
      expect(plan.tooSmall).toBe(true);
      expect(plan.warnings[0]).toMatch(/budget is too small to find anything/);
      const ample = await planOf(10, { trust, privacy: { epsilon: 20 } }, { people: 50_000 });
      expect(ample).toMatchObject({ tooSmall: false, warnings: [] });
    },
  );

  it("foretells the power that a study has", async () => {
    const [count, privacy] = [600, { rho: 2 }];
    const [low, high] = [0.255, 0.345].map((share) => Array(count).fill(share));
    const effect = (2 * 0.09) / Math.sqrt(2 * 0.3 * 0.7);
    const { power } = (await planOf(count, { privacy }, { people: 1800, effect })).details;
    const cohort = genotypeSites(
      [0, 1, 2].map((site) => unrelated(600, site, { shares: low, caseShares: high })),
    );
    const { estimates, details } = await runGwas(cohort, count, { test: "trend", privacy });
    const found = estimates.filter(({ pValue }) => pValue < details.significance).length / count;
    expect(power).toBeGreaterThan(0.2);
    expect(Math.abs(found - power)).toBeLessThan(rateSlack(power, count));
  });
});
