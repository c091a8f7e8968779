import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { BOUNDS, featureSites, GROUP, studiesOf, Tally } from "../support/features.js";
import { discoveries } from "../../services/methods/discoveries/index.js";
import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";
import { describeWithData, sharedData } from "../support/shared-data.js";
import { STRAY } from "../support/tolerance.js";

const scenario = { features: 60, people: 200, signals: 12, effect: 1.5 };
const sites = featureSites(scenario, publicRandom(0));
const base = { method: "discoveries", features: "g*", group: GROUP, privacy: { rho: 1e6 } };
const run = (fields, data = sites, options = {}) =>
  analyse({ ...base, ...fields }, data, { seed: 1, masks: false, ...options });
const signalsIn = ({ estimates }) => estimates.filter(({ term }) => +term.slice(1) < 12).length;
const sideInformation = Object.fromEntries(Array.from({ length: 60 }, (_, at) => [`g${at}`, at]));
const KINDS = [{ bounds: BOUNDS }, {}];

describe("the false discovery rate", () => {
  const hard = { features: 40, people: 90, signals: 10, effect: 3, offCentre: 1, confounded: true };
  it.each([
    { bounds: BOUNDS, procedure: "bh" },
    { procedure: "bh", trust: "curator", picks: 20, privacy: { epsilon: 60, delta: 0 } },
    { procedure: "adapt", trust: "curator", picks: 20 },
    { procedure: "adapt", search: "screen", picks: 20 },
    { procedure: "adapt", alternative: "greater", search: "screen", picks: 20 },
    { bounds: BOUNDS, sideInformation, alternative: "greater", trust: "curator", picks: 20 },
  ])("is held with off-centre nulls and sites that differ: %#", async (fields) => {
    const [random, tally] = [publicRandom(1), new Tally()];
    for (let seed = 0; seed < 60; seed++) {
      const study = { privacy: { rho: 6 }, fdr: 0.2, ...fields };
      tally.addResult(await studiesOf(featureSites(hard, random))(study, { seed }), hard);
    }
    expect(tally.fdr).toBeLessThan(0.2 + STRAY * tally.error);
    expect(tally.power).toBeGreaterThan(0.8);
  });
});

describe.each(KINDS)("a study with %j", (kind) => {
  it.each(["bh", "bonferroni", "adapt"])(
    "looks only on the side asked for: %s",
    async (procedure) => {
      for (const trust of [{}, { trust: "curator", picks: 25 }, { search: "screen", picks: 25 }]) {
        const fields = { ...kind, ...trust, procedure };
        expect(signalsIn(await run({ ...fields, alternative: "greater" }))).toBe(12);
        expect(signalsIn(await run({ ...fields, alternative: "less" }))).toBe(0);
        const group = { ...GROUP, treated: 0, control: 1 };
        expect(signalsIn(await run({ ...fields, group, alternative: "less" }))).toBe(12);
      }
    },
  );

  it("estimates the effect, also of a feature that half the people lack", async () => {
    const gappy = sites.map((site) => ({
      ...site,
      g0: site.g0.map((x, at) => (at % 2 ? x : NaN)),
    }));
    const { estimates, warnings } = await run(kind, gappy);
    // For normal arms 1.5 apart, the rank-biserial correlation is 2Φ(1.5/√2) − 1.
    const truth = kind.bounds ? 1.5 : 0.711;
    for (const name of ["g0", "g1"]) {
      const { estimate, stdError } = estimates.find(({ term }) => term === name);
      expect(Math.abs(estimate - truth)).toBeLessThan(STRAY * stdError);
    }
    expect(warnings).toEqual([expect.stringMatching(/^1 of the features are missing/)]);
  });

  it("counts a person once, and counts those it drops", async () => {
    const twice = sites.map((site) => ({
      ...Object.fromEntries(Object.entries(site).map(([name, x]) => [name, [...x, ...x]])),
      id: [...site.arm.keys(), ...site.arm.keys()],
    }));
    twice[0].arm[0] = 1 - twice[0].arm[0];
    const result = await run(kind, twice, { person: "id" });
    expect(result.people).toEqual({ used: 599, dropped: 1 });
    expect(signalsIn(result)).toBe(12);
  });

  it("spends its budget and no more, and repeats under a seed", async () => {
    const fields = { ...kind, privacy: { epsilon: 2, delta: 0 }, where: "g59 < 1" };
    const result = await run(fields);
    expect(result.privacy).toMatchObject({ epsilon: expect.closeTo(2, 4), delta: 0 });
    expect(result.privacy.epsilon).toBeLessThanOrEqual(2);
    expect(await run(fields, sites, { masks: true })).toEqual(result);
  });

  it.each([0, 1, 5])("finds nothing in %i constant rows, and says why", async (rows) => {
    const site = Object.fromEntries(
      Object.keys(sites[0]).map((name) => [name, Array(rows).fill(1)]),
    );
    const columns = Object.fromEntries(Object.keys(site).map((name) => [name, { type: "number" }]));
    for (const more of [
      { privacy: { epsilon: 0.01 } },
      { sideInformation, trust: "curator", picks: 10 },
    ]) {
      const result = await run({ ...kind, fdr: 0.1, ...more }, site, { dictionary: { columns } });
      expect(result.estimates).toEqual([]);
      expect(result.warnings[0]).toMatch(/^Nothing was found/);
      expect(JSON.parse(JSON.stringify(result))).toEqual(result);
    }
  });
});

describe("screening", () => {
  it("finds more than one release, and keeps the level of the null features", async () => {
    const sparse = { features: 400, people: 60, signals: 5, effect: 2 };
    const analyse = studiesOf(featureSites(sparse, publicRandom(3)));
    const [once, staged] = [new Tally(), new Tally()];
    for (let seed = 0; seed < 30; seed++) {
      const fields = { procedure: "bonferroni", privacy: { rho: 2.5 } };
      once.addResult(await analyse(fields, { seed }), sparse);
      const result = await analyse({ ...fields, search: "screen", picks: 20 }, { seed });
      expect(result.details.stages).toEqual([400, 296, 153, 62, 20]);
      staged.addResult(result, sparse);
    }
    expect(staged.power).toBeGreaterThan(2 * once.power);
    expect(staged.fdr).toBeLessThan(0.1);
  });

  it("gives way to one release where noise is slight", async () => {
    const { details } = await run({ search: "screen", fdr: 0.5 });
    expect([details.released, details.stages]).toEqual([60, undefined]);
  });
});

describe("a result", () => {
  it("warns of what each procedure assumes", async () => {
    const said = async (fields) => (await run(fields)).warnings.join(" ");
    expect(await said({})).toBe("");
    expect(await said({ procedure: "adapt" })).toMatch(/correlated/);
    expect(await said({ trust: "curator", picks: 10 })).toMatch(/FDR_k.*raise picks/);
    expect(await said({ sideInformation: { G1: "a", g2: "b", other: "c" } })).toMatch(
      /leaves out 58/,
    );
    expect(await said({ bounds: BOUNDS, where: "arm == 0 or g59 > 1.2" })).toMatch(
      /arms differ in size/,
    );
  });

  it("is not blinded by constant features under two-sided AdaPT", async () => {
    const constants = Array.from({ length: 400 }, (_, at) => [
      `g${60 + at}`,
      new Float64Array(200),
    ]);
    const data = sites.map((site) => ({ ...site, ...Object.fromEntries(constants) }));
    expect(signalsIn(await run({ bounds: BOUNDS, procedure: "adapt" }, data))).toBe(12);
  });

  it("thins the background to a thousand points that stand for all other features", async () => {
    const wide = featureSites({ ...scenario, features: 3000, people: 40 }, publicRandom(2));
    const { details, estimates } = await run({ bounds: BOUNDS, trust: "curator" }, wide);
    expect(details.background.length).toBeLessThanOrEqual(1000);
    const covered = details.background.reduce((sum, point) => sum + point.features, 0);
    expect(covered + estimates.length).toBe(3000);
  });
});

describe("bad input", () => {
  it.each([
    [{ features: "h*" }, /no numeric column matches/],
    [{ features: ["arm"] }, /group's own column/],
    [{ scores: "products" }, /needs bounds/],
    [{ bounds: [0, 1e200] }, /bounds must lie/],
    [{ picks: 10 }, /needs curator/],
    [{ procedure: "bh", sideInformation }, /cannot use it/],
    [{ procedure: "adapt", features: ["g1", "g2"] }, /at least 1\/fdr/],
    [{ sideInformation: "side.csv" }, /only the command reads a file/],
    [{ sideInformation: { h1: 1 } }, /none of the features/],
    [{ sideInformation: { g0: [1, 2], g1: 1 } }, /"g1" needs 2 values/],
  ])("is named: %#", (fields, cause) => expect(run(fields)).rejects.toThrow(cause));
});

describe("a file of side information", () => {
  const read = discoveries.attachments.sideInformation;

  it("is read with any common separator, quotes and gaps", () => {
    expect(read('\uFEFFgene,x,set\r\ng1,1.5,"a, ""b"""\r\n\r\n"g2",NA,\r\n', "s.csv")).toEqual({
      g1: [1.5, 'a, "b"'],
      g2: [null, null],
    });
    expect(read("x;Feature\n1,5;g1", "s.csv")).toEqual({ g1: [1.5] });
    expect(read("gene\tx\ng1\t2", "s.tsv")).toEqual({ g1: [2] });
    expect(read('{"g1": 2}', "s.json")).toEqual({ g1: 2 });
  });

  it("is named when it is wrong", () => {
    expect(() => read("", "s.csv")).toThrow(/s.csv needs a header/);
    expect(() => read("gene,x\ng1", "s.csv")).toThrow(/row 1 has 1 cells/);
    expect(() => read("gene,x\ng1,1\ng1,2", "s.csv")).toThrow(/"g1" twice/);
  });
});

describeWithData("prostate expression, with a huge budget", () => {
  it("finds the genes that R finds", async () => {
    const text = readFileSync(sharedData("features/prostate-people-by-genes.csv"), "utf8");
    const [names, ...rows] = text
      .trim()
      .split("\n")
      .map((line) => line.split(","));
    const data = Object.fromEntries(
      names.map((name, at) => [name, rows.map((row) => (at < 2 ? row[at] : Number(row[at])))]),
    );
    const group = { column: "group", treated: "cancer", control: "healthy" };
    const fields = { group, features: "g????", privacy: { rho: 1e9 } };
    // R: cor(pmin(x, 4), y) * sqrt(101) and p.adjust give 51 genes; wilcox.test gives 112.
    const products = (await run({ ...fields, bounds: [-3, 4] }, data, { person: "id" })).estimates;
    expect(products.slice(0, 2).map(({ term }) => term)).toEqual(["g0610", "g1720"]);
    expect(products[0].statistic).toBeCloseTo(4.9409, 1);
    expect(products[0].estimate).toBeCloseTo(0.9069, 2);
    expect(Math.abs(products.length - 51)).toBeLessThanOrEqual(2);
    const ranks = (await run(fields, data, { person: "id" })).estimates;
    expect(ranks.find(({ term }) => term === "g0452").pValue / 9.914e-7).toBeCloseTo(1, 0);
    expect(Math.abs(ranks.length - 112)).toBeLessThanOrEqual(5);
  });
});
