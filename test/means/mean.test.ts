import { describe, expect, it } from "vitest";
import { median } from "../../services/numerics/median.js";
import { analyse } from "../../services/simulation/analyse.js";
import { rateSlack, STRAY } from "../support/tolerance.js";
import {
  average,
  covers,
  HUGE,
  pooled,
  repeated,
  run,
  sitesOf,
  skewed,
  standard,
} from "./people.js";

const expectNear = ({ estimate, stdError }, truth) =>
  expect(Math.abs(estimate - truth)).toBeLessThan(STRAY * stdError);

describe("a long tail in a small sample", () => {
  const costs = (random) => (random.uniform() < 0.3 ? 0 : Math.exp(1.5 * random.normal()));

  it.each([
    [500, 1],
    [200, 5],
    [200, 1000],
  ])("is nearly always warned of, for %i people at ε = %i", async (people, epsilon) => {
    const runs = 60;
    const unwarned = [];
    for (let seed = 0; seed < runs; seed++) {
      const result = await run({ privacy: { epsilon } }, sitesOf(people, costs, seed), { seed });
      if (result.warnings.length === 0) unwarned.push(result);
    }
    expect(unwarned.length / runs).toBeLessThan(0.05 + rateSlack(0.05, runs));
  });

  it.each([
    ["normal values", standard],
    ["a rare condition", (random) => Number(random.uniform() < 0.1)],
  ])("is not seen in %s", async (_, draw) => {
    expect((await run({ privacy: { epsilon: 20 } }, sitesOf(300, draw))).warnings).toEqual([]);
  });

  it("gets more room on its side in a baseline table too", async () => {
    const study = { method: "table", layout: "margins", columns: ["x"], privacy: { epsilon: 1 } };
    const { estimates } = await analyse(study, sitesOf(3000, costs), { seed: 1, masks: false });
    const [{ estimate, low, high }] = estimates;
    expect(high - estimate).toBeGreaterThan(1.05 * (estimate - low));
  });
});

describe("a tail that noise hides", () => {
  const stays = (random) =>
    random.poisson(random.uniform() < 0.03 ? (random.gamma(0.6) * 3.4) / 0.6 : 0.09);
  const dictionary = { columns: { x: { type: "number" } } };

  it("is allowed for in counts that are mostly zero, less widely as the budget grows", async () => {
    const runs = 50;
    const samples = Array.from({ length: runs }, (_, seed) => sitesOf(6000, stays, seed));
    const widths = [];
    for (const epsilon of [0.5, 2, 8]) {
      const rows = [];
      for (const [seed, sites] of samples.entries()) {
        const [row] = (await run({ privacy: { epsilon } }, sites, { seed, dictionary })).estimates;
        rows.push({ ...row, isMissed: !covers(row, average(pooled(sites))) });
      }
      expect(rows.filter(({ low }) => low === undefined)).toEqual([]);
      expect(average(rows.map(({ isMissed }) => +isMissed))).toBeLessThan(
        0.05 + rateSlack(0.05, runs),
      );
      widths.push(median(rows.map(({ low, high }) => high - low)));
    }
    expect(widths).toEqual(widths.toSorted((a, b) => b - a));
  });

  it("is allowed for in a few people far from a normal bulk, and seldom where there are none", async () => {
    const runs = 40;
    const rowsFor = async (share) => {
      const draw = (random) =>
        random.uniform() < share ? 15 * random.exponential() : random.normal();
      const rows = [];
      for (let seed = 0; seed < runs; seed++) {
        const sites = sitesOf(2000, draw, seed);
        const { estimates, warnings } = await run({}, sites, { seed, dictionary });
        rows.push({
          missed: +!covers(estimates[0], average(pooled(sites))),
          warned: warnings.length,
        });
      }
      return rows;
    };
    const most = 0.05 + rateSlack(0.05, runs);
    expect(average((await rowsFor(0.03)).map(({ missed }) => missed))).toBeLessThan(most);
    expect(average((await rowsFor(0)).map(({ warned }) => warned))).toBeLessThan(most);
  });

  it("is not allowed for beyond the dictionary's range", async () => {
    const capped = (random) => Math.min(5, stays(random));
    const ranged = { columns: { x: { type: "number", range: [0, 5] } } };
    const widthWith = async (known) => {
      const [row] = (await run({}, sitesOf(2000, capped), { dictionary: known })).estimates;
      return row.high - row.low;
    };
    expect(await widthWith(ranged)).toBeLessThan(0.7 * (await widthWith(dictionary)));
  });
});

describe("a mean with no bounds", () => {
  it("covers a log-normal mean, at most 2.2 times as widely as without privacy", async () => {
    const rows = await repeated(150, {}, 6000, skewed);
    const rate = average(rows.map((row) => +covers(row, Math.exp(0.5))));
    expect(rate).toBeGreaterThan(0.95 - rateSlack(0.95, rows.length));
    const plainWidth = 2 * 1.96 * Math.sqrt((Math.E * (Math.E - 1)) / 6000);
    expect(average(rows.map(({ low, high }) => high - low))).toBeLessThan(2.2 * plainWidth);
  });

  it.each([
    [1e-6, 0],
    [1e9, 0],
    [-1, 0],
    [1, 1e9],
  ])("follows a column times %d plus %d", async (factor, shift) => {
    const study = { privacy: { epsilon: 5 } };
    const [plain] = (await run(study, sitesOf(6000, standard))).estimates;
    const moved = sitesOf(6000, (random) => factor * random.normal() + shift);
    const [row] = (await run(study, moved)).estimates;
    expect(Math.abs((row.estimate - shift) / factor - plain.estimate)).toBeLessThan(plain.stdError);
    expect(row.stdError / Math.abs(factor) / plain.stdError).toBeCloseTo(1, 1);
  });

  it.each([1e300, Infinity, -Infinity, NaN, "oops"])("is blind to one value of %s", async (odd) => {
    const sites = sitesOf(6000, standard).map(({ x }) => ({ x: [...x] }));
    const options = { dictionary: { columns: { x: { type: "number" } } } };
    const [clean] = (await run({}, sites, options)).estimates;
    sites[1].x[0] = odd;
    const result = await run({}, sites, options);
    expect(Math.abs(result.estimates[0].estimate - clean.estimate)).toBeLessThan(
      clean.stdError / 4,
    );
    expect(result.warnings).toEqual([]);
    expect(result.details.clamp[1]).toBeLessThan(20);
  });

  it.each([0, 1, 20])("asks for bounds with %d people", async (people) => {
    const dictionary = { columns: { x: { type: "number" } } };
    const { estimates, warnings } = await run({}, sitesOf(people, standard), { dictionary });
    expect(estimates).toEqual([{ term: "x" }]);
    expect(warnings[0]).toMatch(/too few people.*`bounds`/);
  });

  it("gives no interval where a rare value is lost in the noise", async () => {
    const { estimates, warnings } = await run(
      {},
      sitesOf(6000, (random) => (random.uniform() < 0.002 ? 0.5 : 0)),
    );
    expect(estimates).toEqual([{ term: "x", estimate: 0 }]);
    expect(warnings[0]).toMatch(/same value.*`bounds`/);
  });

  it("gives no estimate where the values that noise hides could be many", async () => {
    const sites = sitesOf(600, (random) => (random.uniform() < 0.03 ? 0.5 : 0));
    expect((await run({}, sites)).estimates).toEqual([{ term: "x" }]);
  });

  it("counts a distant cluster in", async () => {
    const sites = sitesOf(6000, (random) => (random.uniform() < 0.05 ? 9999 : random.normal()));
    expectNear((await run({}, sites)).estimates[0], average(pooled(sites)));
  });

  it("warns of a tail that hides much of the mean", async () => {
    const { warnings } = await run(
      {},
      sitesOf(20_000, (random) => Math.exp(3 * random.normal())),
    );
    expect(warnings.join()).toMatch(/very long tail/);
  });

  it("falls back on the dictionary's range when people are few", async () => {
    const dictionary = { columns: { x: { type: "number", range: [-6, 6] } } };
    const { estimates, details } = await run({}, sitesOf(160, standard), { dictionary });
    expect(details.clamp).toEqual([-6, 6]);
    expectNear(estimates[0], 0);
  });

  it.each([
    ["distributed", { epsilon: 1, delta: 0 }],
    ["curator", { epsilon: 1, delta: 0 }],
    ["curator", { epsilon: 1 }],
  ])("runs under %s trust with %o", async (trust, privacy) => {
    const result = await run({ trust, privacy }, sitesOf(6000, skewed));
    expectNear(result.estimates[0], Math.exp(0.5));
    expect(result.privacy.epsilon).toBeLessThanOrEqual(1);
    expect(result.privacy.epsilon).toBeGreaterThan(0.999);
  });
});

describe("a mean's options", () => {
  it("clamps to bounds in one round, and says that it did", async () => {
    const sites = sitesOf(3000, skewed);
    let rounds = 0;
    const result = await run({ bounds: [0, 2], privacy: HUGE }, sites, { observe: () => rounds++ });
    const values = pooled(sites);
    expect(result.estimates[0].estimate).toBeCloseTo(average(values.map((x) => Math.min(2, x))), 4);
    expect(result.details.shareClamped).toBeCloseTo(average(values.map((x) => +(x > 2))), 4);
    expect(result.warnings[0]).toMatch(/outside the bounds/);
    expect(rounds).toBe(1);
  });

  it("gives the bounds themselves when the people are lost in the noise", async () => {
    const { estimates, warnings } = await run({ bounds: [-3, 3] }, sitesOf(10, standard));
    expect(estimates).toEqual([{ term: "x", low: -3, high: 3 }]);
    expect(warnings[0]).toMatch(/too few people/);
  });

  it("takes a number's two levels as its bounds", async () => {
    const dictionary = { columns: { x: { type: "number", levels: ["0", "1"] } } };
    const sites = sitesOf(400, (random) => +(random.uniform() < 0.23));
    const { estimates, details, warnings } = await run({}, sites, { dictionary });
    expectNear(estimates[0], 0.23);
    expect([details.clamp, warnings]).toEqual([[0, 1], []]);
  });

  it("takes the share of a condition", async () => {
    const { estimates, details } = await run({ column: "x > 1.96" }, sitesOf(6000, standard));
    expectNear(estimates[0], 0.025);
    expect(details.clamp).toEqual([0, 1]);
  });

  it.each([
    ["curator", [-50, 50]],
    ["curator", undefined],
    ["distributed", [-50, 50]],
    ["distributed", undefined],
  ])("winsorizes at the contamination under %s trust with bounds %o", async (trust, bounds) => {
    const sites = sitesOf(2000, (random) => random.normal() + (random.uniform() < 0.1 ? 10 : 0));
    const { details, warnings } = await run(
      { trust, bounds, contamination: 0.2, privacy: HUGE },
      sites,
    );
    const sorted = pooled(sites).sort((a, b) => a - b);
    const step = 0.06;
    expect(Math.abs(details.clamp[0] - sorted[400])).toBeLessThan(step);
    expect(Math.abs(details.clamp[1] - sorted[1600])).toBeLessThan(step);
    expect(warnings[0]).toMatch(/winsorized/);
  });

  it("allows for the error in winsorized clamps", async () => {
    const study = {
      trust: "curator",
      bounds: [-50, 50],
      contamination: 0.3,
      gridRatio: 1.001,
      privacy: { rho: 0.1 },
    };
    const rows = await repeated(150, study, 500, standard);
    expect(average(rows.map((row) => +covers(row, 0)))).toBeGreaterThan(
      0.95 - rateSlack(0.95, 150),
    );
  });

  it("gives each group its own scale, and names one that is too small", async () => {
    const sites = sitesOf(9000, (random, arm) => (arm ? 1e6 : 1) * (5 + random.normal()));
    const dictionary = {
      columns: { x: { type: "number" }, arm: { type: "number", levels: ["0", "1", "2"] } },
    };
    const { estimates, warnings } = await run({ by: "arm" }, sites, { dictionary });
    expectNear(estimates[0], 5);
    expectNear(estimates[1], 5e6);
    expect(estimates[0].stdError).toBeLessThan(0.05);
    expect(estimates[2]).toEqual({ term: "x", group: "2" });
    expect(warnings).toEqual([expect.stringMatching(/too few people in "2"/)]);
  });

  it("filters rows, reduces them to a person, and counts who is dropped", async () => {
    const site = { id: [1, 1, 1, 2, 3, 4, 5], x: [1, 2, 90, 4, 8, null, 50] };
    const study = { where: "id2 < 5", perPerson: "sum", bounds: [0, 100], privacy: HUGE };
    const result = await run(study, [{ ...site, id2: [1, 1, 9, 2, 3, 4, 5] }], { person: "id" });
    expect(result.estimates[0].estimate).toBeCloseTo(5, 0);
    expect(result.people).toEqual({ used: 3, dropped: 1 });
  });

  it.each([
    [{ gridRatio: 1.01 }, /gridRatio applies only/],
    [{ contamination: 0.5 }, /contamination/],
    [{ bounds: [0, 1e308] }, /bound cannot be larger/],
    [{ column: "z" }, /"z"/],
  ])("refuses %o before any round", async (fields, message) => {
    const observe = () => expect.unreachable();
    await expect(run(fields, sitesOf(10, standard), { observe })).rejects.toThrow(message);
  });
});
