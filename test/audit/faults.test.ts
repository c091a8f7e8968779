import { describe, expect, it } from "vitest";
import { audit } from "../../services/audit/audit.js";
import { auditCases } from "../../services/audit/cases.js";
import { InProcessBackend } from "../../services/simulation/backend.js";
import { pooledQuery } from "../../services/statistics/define.js";
import { splitPeople } from "../../services/statistics/partitions.js";
import { clamp } from "../../services/statistics/totals.js";
import { ONE_CELL, planted, sitesWithNoise, statisticOf } from "./plant.js";

const AUDIT_CASES = await auditCases();

const LEARNS = "an attacker learns more than the claim allows";
const MOVED = expect.stringMatching(/moved .* times its sensitivity/);
const QUIET = expect.stringMatching(/of its noise/);

const shipped = (name) => AUDIT_CASES.find((one) => one.name === name);
const breachesOf = async (auditCase, runs, options = {}) =>
  (await audit(auditCase, { runs, seed: "faults", ...options })).breaches;

const sumOf = (term) => (frame, total) => frame.values[0].forEach((y) => total.add(0, term(y)));
const clamped = (y) => clamp(y, -1, 1);

describe("too little noise", () => {
  const halved = { Backend: sitesWithNoise(0.5) };

  it.each([
    ["count/distributed", 150],
    ["attack/averaging/distributed", 150],
  ])("is caught when halved in %s, which passes as shipped", async (name, runs) => {
    expect(await breachesOf(shipped(name), runs, halved)).toEqual([LEARNS, QUIET]);
    expect(await breachesOf(shipped(name), runs)).toEqual([]);
  });

  it("is caught when the colluder's share is counted on", async () => {
    const Backend = sitesWithNoise(Math.sqrt(2 / 3));
    expect(await breachesOf(shipped("mean/distributed"), 4, { Backend })).toEqual([QUIET]);
  });
});

describe("a wrong sensitivity", () => {
  it("is inconclusive where no neighbours come near it", async () => {
    const loose = planted(statisticOf(sumOf(clamped), { ...ONE_CELL, l1: 3, l2: 3 }));
    expect((await audit(loose, { runs: 150, seed: "faults" })).inconclusive).toEqual([
      expect.stringMatching(/no neighbours moved .* past 0.33 of its sensitivity/),
    ]);
  });

  it("is caught when a clamp is missing", async () => {
    expect(await breachesOf(planted(statisticOf(sumOf((y) => y))), 150)).toEqual([LEARNS, MOVED]);
    expect(await breachesOf(planted(statisticOf(sumOf(clamped))), 150)).toEqual([]);
  });

  it.each(["distributed", "curator"])("is caught when a person counts twice, %s", async (trust) => {
    const rows = statisticOf(sumOf(clamped), ONE_CELL, { maxRows: 2 });
    expect(await breachesOf(planted(rows, { trust }), 300)).toEqual([LEARNS, MOVED]);
  });

  it("is caught when partitions go by row number", async () => {
    const PARTITIONS = 40;
    const block = { cells: PARTITIONS, l1: 2, l2: 2, touched: 1 };
    const signs = (split) =>
      statisticOf((frame, total) => {
        split(frame).forEach((members, at) => {
          total.add(at, Math.sign(members.reduce((sum, one) => sum + frame.values[0][one], 0)));
        });
      }, block);
    const byRow = ({ people }) =>
      Array.from({ length: PARTITIONS }, (_, at) =>
        [...Array(people).keys()].filter((person) => person % PARTITIONS === at),
      );
    const byHash = (frame) => splitPeople(frame, PARTITIONS);
    expect(await breachesOf(planted(signs(byRow)), 150)).toEqual([LEARNS, MOVED]);
    expect(await breachesOf(planted(signs(byHash)), 150)).toEqual([]);
  });
});

describe("a curator's query", () => {
  const upAndDown = (claims) => (statistic) =>
    pooledQuery("planted", { statistic, evaluate: ({ total }) => total, ...claims });
  // At the large site, the target raises the first score by 1 and lowers the second, about a tie.
  const seesaw = statisticOf(
    (frame, total) => {
      if (frame.people < 100) return;
      const isThere = frame.values[0].some((y) => y > 100);
      total.add(0, isThere ? 0.5 : -0.5);
      total.add(1, isThere ? -0.5 : 0.5);
    },
    { cells: 2, l1: 2, l2: 2, touched: 2 },
  );
  const choosing = (query, choose, privacy) =>
    planted(seesaw, {
      ...{ trust: "curator", privacy },
      run: ({ curator }, statistic, budget) => choose(curator, query(statistic), budget),
    });
  const choices = {
    select: (curator, query, budget) => curator.select(query, 1, budget),
    aboveThreshold: (curator, query, budget) => curator.aboveThreshold(query, 0, budget),
  };

  it.each([
    ["select", { rho: 0.125 }],
    ["select", { epsilon: 1, delta: 0 }],
    ["aboveThreshold", { epsilon: 1, delta: 0 }],
  ])("is caught in %s when it understates its sensitivity (%j)", async (name, privacy) => {
    const withEach = (each) => choosing(upAndDown({ each }), choices[name], privacy);
    expect(await breachesOf(withEach(0.1), 300)).toEqual([LEARNS, MOVED]);
    expect(await breachesOf(withEach(1), 300)).toEqual([]);
  });

  it("is caught when it is wrongly called monotone", async () => {
    const auditCase = choosing(upAndDown({ each: 1, monotone: true }), choices.select, { rho: 2 });
    expect(await breachesOf(auditCase, 1)).toEqual([MOVED]);
  });
});

it("catches a round that goes uncharged", async () => {
  class Forgetful extends InProcessBackend {
    async sum(order) {
      return { ...(await super.sum(order)), charged: { rho: 0n, epsilon: null } };
    }
  }
  expect(await breachesOf(shipped("count/distributed"), 1, { Backend: Forgetful })).toEqual([
    "the releases cost more than the result says",
  ]);
});
