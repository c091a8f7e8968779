import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { arrayTable } from "../../services/data/arrays.js";
import { BadInput } from "../../services/base/errors.js";
import { METHODS } from "../../services/methods/registry.js";
import { normal } from "../../services/numerics/distributions.js";
import { publicRandom } from "../../services/numerics/random.js";
import { planSchema, planStudy } from "../../services/planning/index.js";
import { analyse } from "../../services/simulation/analyse.js";
import { veilsum } from "../support/command.js";
import { scratchFolder } from "../support/scratch.js";

const Z = normal.upperQuantile(0.025);
const privacy = { epsilon: 1 };
const random = publicRandom("plans");
const draw = (people, one) => Float64Array.from({ length: people }, (_, at) => one(at));
const MEAN = { method: "mean", column: "cost", privacy };

/** Few runs, so that the tests are quick, and no limit that a slow machine could reach. */
const QUICK = { seconds: 600, runs: 3, rows: 6000 };
const plan = (request, options = {}) => planStudy(request, { ...QUICK, ...options });
const only = async (...args) => (await plan(...args)).analyses[0];

function expectNear(value, truth, part) {
  expect(Math.abs(value / truth - 1)).toBeLessThan(part);
}

async function realWidth(study, site, options = {}) {
  const widths = [];
  for (let seed = 0; seed < 5; seed++) {
    const sites = [site(), site(), site()];
    const { estimates } = await analyse(study, sites, { seed, masks: false, ...options });
    widths.push(estimates[0].high - estimates[0].low);
  }
  return widths.sort((a, b) => a - b)[2];
}

describe("a plan", () => {
  const BIM = "1 rs1 0 100 A G\n1 rs2 0 200 C T\n";

  it.each(METHODS.map((method) => [method.name, method]))(
    "makes sense of the example of %s, with no guess at all",
    async (name, { example, attachments }) => {
      const study = { method: name, privacy, ...example };
      if (example.variants) study.variants = attachments.variants(BIM, example.variants);
      const made = planSchema.parse(
        JSON.parse(JSON.stringify(await plan({ study }, { runs: 1, multiples: [1, 4] }))),
      );
      const [{ curve, runs, noiselessWidth, details }] = made.analyses;
      expect(made.cost.epsilon).toBe(1);
      expect(curve.map((point) => point.epsilon)).toEqual([1, 4]);
      if (runs > 0) expect(curve[1].width).toBeGreaterThan(0.5 * (noiselessWidth ?? 0));
      else expect(Object.keys(details)).not.toEqual([]);
    },
  );

  it.each([2000, 1e8])("gives the closed forms for %d people", async (people) => {
    const guess = { people, sites: 6, sd: 7 };
    const count = await only({ study: { method: "count", privacy: { rho: 0.02 } }, guess });
    expectNear(count.width, 2 * Z * 5 * Math.sqrt(6 / 5), 1e-3);
    const mean = await only({ study: MEAN, guess });
    expectNear(mean.noiselessWidth, (2 * Z * 7) / Math.sqrt(people), 0.05);
    expect(count.curve.map((point) => point.epsilon / count.privacy.epsilon)).toEqual(
      [0.25, 0.5, 1, 2, 4].map((multiple) => expect.closeTo(multiple, 2)),
    );
    expect([count.tooSmall, mean.tooSmall]).toEqual([false, false]);
  });

  it("is within 25% of the study, on skewed data behind a filter", async () => {
    const study = { ...MEAN, where: "age >= 18", privacy: { epsilon: 0.5, delta: 0 } };
    const guess = { people: 18_000, mean: Math.exp(0.5), sd: 2.161, skewed: true };
    const site = () => ({
      cost: draw(12_000, () => Math.exp(random.normal())),
      age: draw(12_000, (at) => 30 * (at % 2)),
    });
    expectNear(
      (await only({ study, guess }, { runs: 7 })).width,
      await realWidth(study, site),
      0.25,
    );
  });

  it("is within 25% of the study, from a pilot with several rows a person", async () => {
    const rows = (people) => {
      const own = draw(people, () => 50 + 10 * random.normal());
      const id = draw(2 * people, (at) => at >> 1);
      return { id, cost: id.map((person) => own[person] + 10 * random.normal()) };
    };
    const dictionary = { person: "id", columns: { cost: { type: "number" } } };
    const pilot = arrayTable(rows(400), dictionary);
    const { width } = await only({ study: MEAN, guess: { people: 3000 } }, { dictionary, pilot });
    expectNear(width, await realWidth(MEAN, () => rows(1000), { dictionary }), 0.25);
  });

  it("finds the budget for a wanted width, or the people", async () => {
    const study = { method: "count", privacy: { epsilon: 1, delta: 0 } };
    for (const width of [0.1, 7, 900]) {
      const { needed } = await only({ study, guess: { sites: 1 }, width });
      expectNear(needed.privacy.epsilon, (2 * Math.log(20)) / width, 0.01);
    }
    const { needed } = await only({ study: MEAN, guess: { people: 1000 }, width: 0.01 });
    expect(needed.privacy).toBeUndefined();
    expectNear(needed.people, (2 * Z * 100) ** 2, 0.15);
  });

  it("flags a share too small to be of use, and shows the spare round", async () => {
    const analyses = [
      { name: "main", method: "mean", column: "cost", weight: 1e4 },
      { name: "lost", method: "quantiles", column: "age" },
      { name: "wide", method: "mean", column: "age", bounds: [0, 100] },
      { name: "tiny", method: "count", weight: 0.001 },
    ];
    const made = await plan({ study: { analyses, privacy, dropouts: 1 } }, { multiples: [1] });
    expect(made.analyses.map(({ warnings }) => warnings[0])).toEqual([
      undefined,
      expect.stringMatching(/too small.*no interval/),
      expect.stringMatching(/too small.*times as wide/),
      expect.stringMatching(/too small.*wider than the count/),
    ]);
    expect(made.analyses.map(({ tooSmall }) => tooSmall)).toEqual([false, true, true, true]);
    expect(made.reserved.rho).toBeGreaterThan(1.9 * made.cost.rho);
  });

  it("judges a test by its power, and keeps subgroups with like levels apart", async () => {
    const analyses = [
      { name: "Test", method: "chi-square", rows: "ward", columns: "dead" },
      { name: "Model", method: "regression", formula: "y ~ x", subgroups: ["a > 0", "b > 0"] },
    ];
    const study = { analyses, levels: { ward: ["A", "B", "C"] }, privacy: { epsilon: 3 } };
    const made = await plan({ study, guess: { people: 2000 } }, { runs: 1, multiples: [1] });
    expect(made.analyses[0]).toMatchObject({ term: undefined, tooSmall: false });
    expect(made.worst.analysis).toBe("Model");
    expect(made.analyses[1].estimates.flatMap(({ subgroup }) => subgroup ?? [])).toHaveLength(4);
  });

  it("leads with the term that noise harms most", async () => {
    const analyses = [
      { name: "Flow", method: "flow", steps: [{ name: "Old", where: "age > 50" }] },
      { name: "Common", method: "mean", column: "cost > 1" },
      { name: "Rare", method: "mean", column: "cost > 1.4", bounds: [0, 1] },
    ];
    const guess = { people: 3000, mean: 1, sd: 0.15 };
    const made = await plan({ study: { analyses, privacy }, guess }, { runs: 1 });
    expect(made.worst).toMatchObject({ analysis: "Rare", term: "cost > 1.4" });
    expect(made.analyses[0]).toMatchObject({ tooSmall: false, warnings: [] });
  });

  it("says beforehand when a scan could find nothing", async () => {
    const group = { column: "status", treated: "case", control: "control" };
    const scan = (epsilon, guess) =>
      only({
        study: { method: "discoveries", features: "g*", group, fdr: 0.1, privacy: { epsilon } },
        guess,
      });
    const hopeless = await scan(0.1, { people: 2000 });
    expect([hopeless.tooSmall, hopeless.warnings[0]]).toEqual([
      true,
      expect.stringMatching(/too small.* to find anything/),
    ]);
    expect((await scan(5, { people: 200_000, features: 100 })).warnings).toEqual([]);
  });

  it("uses the federation's own sites, sizes and quorum", async () => {
    const sites = ["a", "b", "c", "d"].map((name) => ({ name, notCollected: [], publicSize: 100 }));
    const quorum = { colluders: 2, minSites: 3, sitesPerPerson: 2 };
    const study = { method: "count", privacy: { rho: 0.5 }, sites: ["a", "b", "c"] };
    const made = await plan({ study }, { sites, quorum });
    expect([made.people, made.sites]).toEqual([300, 3]);
    expectNear(made.analyses[0].width, 2 * Z * 2 * Math.sqrt(3), 1e-3);
  });

  it("gives the event loop turns", async () => {
    let turns = 0;
    const ticker = setInterval(() => turns++, 0);
    await plan({ study: MEAN }, { runs: 1 }).finally(() => clearInterval(ticker));
    expect(turns).toBeGreaterThan(10);
  });

  const levels = Array.from({ length: 2000 }, (_, at) => `${at}`);
  it.each([
    [{ study: MEAN, guess: { peple: 5 } }, /did you mean "people"/],
    [{ study: MEAN, guess: { sd: -1 } }, /guess.sd/],
    [{ study: MEAN, term: "cots" }, /did you mean "cost"/],
    [{ study: { ...MEAN, column: "cost +" } }, /cost \+/],
    [{ study: { ...MEAN, by: "ward", levels: { ward: levels } } }, /too large to plan/],
    [{ study: { ...MEAN, by: "site" }, guess: { sites: 1000 } }, /too large to plan/],
  ])("refuses a bad or oversized request (%#)", async (request, cause) => {
    const error = await planStudy(request, { runs: 1 }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(BadInput);
    expect(error.message).toMatch(cause);
  });
});

describe("veilsum plan", () => {
  const [folder, remove] = scratchFolder();
  afterAll(remove);
  const [study, pilot] = [join(folder, "study.json"), join(folder, "pilot.csv")];
  writeFileSync(study, JSON.stringify(MEAN));
  writeFileSync(pilot, ["cost", ...draw(500, () => 20 * random.normal())].join("\n"));

  it("prints widths, cost and assumptions from a study alone", async () => {
    const { code, stdout } = await veilsum(["plan", study, "--seconds", "1"]);
    expect(code).toBe(0);
    expect(stdout).toMatch(/Width of cost[^]*← this study[^]*Cost: +ε = 1[^]*5000 people/);
  });

  it("resamples a pilot file", async () => {
    const flags = ["--pilot", pilot, "--people", "40000", "--seconds", "1", "--json"];
    const { analyses } = JSON.parse((await veilsum(["plan", study, ...flags])).stdout);
    expectNear(analyses[0].width, (2 * Z * 20) / 200, 0.25);
  });

  it("refuses a guess beside a pilot", async () => {
    const { code, stderr } = await veilsum(["plan", study, "--pilot", pilot, "--sd", "3"]);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/--sd cannot go with --pilot/)]);
  });
});
