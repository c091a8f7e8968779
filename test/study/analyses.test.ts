import { describe, expect, it } from "vitest";
import { Refused } from "../../services/base/errors.js";
import { Budget } from "../../services/privacy/budget.js";
import { analyse } from "../../services/simulation/analyse.js";
import { peopleCount } from "../../services/statistics/count.js";
import { prepareStudy } from "../../services/study/prepare.js";
import { parseStudy } from "../../services/study/schema.js";
import { checkScope } from "../../services/study/scope.js";
import { peopleOf, trialDictionary } from "../support/tables.js";

const site = peopleOf(["arm", "event"], {
  "c,no": 50,
  "c,yes": 20,
  "t,no": 40,
  "t,yes": 30,
  "t,": 6,
});
const sites = [site, site, site];
const seed = 1;
const count = (name, fields = {}) => ({ name, method: "count", ...fields });
const test = { name: "test", method: "chi-square", rows: "arm", columns: "event" };
const prepare = (study) =>
  prepareStudy(parseStudy(study), trialDictionary, [{ name: "a", notCollected: [] }]);

describe("several analyses on one budget", () => {
  it("reports each under its name, with its own people", async () => {
    const result = await analyse({ privacy: { rho: 1e6 }, analyses: [count("all"), test] }, sites, {
      seed,
    });
    expect(result.method).toBe("analyses");
    expect(result.analyses.map(({ name, method, people }) => [name, method, people])).toEqual([
      ["all", "count", { used: 438, dropped: 0 }],
      ["test", "chi-square", { used: 420, dropped: 18 }],
    ]);
  });

  it.each([
    [{ rho: 0.5 }, "rho", "distributed", Math.sqrt(3)],
    [{ rho: 0.5 }, "rho", "curator", Math.sqrt(3)],
    [{ epsilon: 1, delta: 0 }, "epsilon", "distributed", 3],
  ])("shares %j by weight in %s, under %s trust", async (privacy, unit, trust, noiseRatio) => {
    const analyses = [count("light"), count("heavy", { weight: 3 })];
    const result = await analyse({ privacy, trust, analyses }, sites, { seed });
    const [light, heavy] = result.analyses;
    expect(light.privacy[unit]).toBeCloseTo(privacy[unit] / 4, 5);
    expect(heavy.privacy[unit]).toBeCloseTo((3 * privacy[unit]) / 4, 5);
    expect(result.privacy[unit]).toBeCloseTo(privacy[unit], 5);
    expect(result.privacy[unit]).toBeLessThanOrEqual(privacy[unit]);
    expect(light.estimates[0].stdError / heavy.estimates[0].stdError).toBeCloseTo(noiseRatio, 3);
  });

  it("composes in zCDP, so that the whole costs less than its parts' ε add up to", async () => {
    const analyses = ["a", "b", "c", "d"].map((name) => count(name));
    const result = await analyse({ privacy: { epsilon: 1 }, analyses }, sites, { seed });
    expect(result.privacy.epsilon).toBeLessThanOrEqual(1);
    expect(result.analyses[0].privacy.epsilon).toBeGreaterThan(0.45);
  });

  it.each(["distributed", "curator"])(
    "gives identical analyses fresh noise under %s trust",
    async (trust) => {
      const study = { privacy: { epsilon: 1 }, trust, analyses: [count("a"), count("b")] };
      const result = await analyse(study, sites, { seed });
      expect(result.analyses[0].estimates[0].estimate).not.toBe(
        result.analyses[1].estimates[0].estimate,
      );
      expect(await analyse(study, sites, { seed })).toEqual(result);
    },
  );

  it("adds an analysis's filter, columns and levels to the study's, and lets it set its level", async () => {
    const result = await analyse(
      {
        privacy: { rho: 1e6 },
        where: 'arm == "t" or event == "yes"',
        derive: { died: 'event == "yes"' },
        levels: { arm: ["t", "c"] },
        level: 0.9,
        analyses: [
          count("both", { where: 'arm == "c"' }),
          count("own", { derive: { lived: "not died" }, where: "lived", level: 0.99 }),
          count("inherited", { by: "arm" }),
          count("reordered", { by: "arm", levels: { arm: ["c", "t"] } }),
        ],
      },
      sites,
      { seed },
    );
    const [both, own, inherited, reordered] = result.analyses;
    expect([both.people.used, own.people.used]).toEqual([60, 120]);
    expect([both.level, own.level]).toEqual([0.9, 0.99]);
    expect([inherited.estimates[0].group, reordered.estimates[0].group]).toEqual(["t", "c"]);
  });

  it("reserves the budget once, and the largest round again for a dropout", () => {
    const study = { privacy: { rho: 1 }, analyses: [count("a"), count("b", { weight: 3 })] };
    const whole = Number(Budget.of({ rho: 1 }).cost.rho);
    expect(Number(prepare(study).reservation.rho)).toBe(whole);
    expect(Number(prepare({ ...study, dropouts: 1 }).reservation.rho) / whole).toBeCloseTo(1.75, 9);
  });

  it("reserves well under twice a regression's budget for a dropout", () => {
    const model = { method: "regression", family: "binomial", formula: "event ~ arm" };
    const { reservation, budget } = prepare({ ...model, privacy: { rho: 1 }, dropouts: 1 });
    expect(Number(reservation.rho) / Number(budget.cost.rho)).toBeCloseTo(1.4, 6);
  });

  it("keeps each analysis to its own columns", () => {
    const { analyses } = prepare({ privacy: { rho: 1 }, analyses: [count("all"), test] });
    const groups = [{ of: { op: "column", name: "event" }, levels: ["no", "yes"] }];
    const statistic = peopleCount({ selection: { values: [], groups, reduce: "mean" } });
    expect(() => checkScope(statistic, [analyses[0]])).toThrow(Refused);
    expect(() => checkScope(statistic, [analyses[1]])).not.toThrow();
  });

  it.each([
    [{ analyses: [] }, /analyses/],
    [{ analyses: [count("a"), count("a")] }, /two analyses are named "a"/],
    [{ analyses: [count("a"), { method: "count" }] }, /analysis 2.*name/],
    [{ analyses: [count("a", { weight: 0 })] }, /weight/],
    [{ analyses: [count("a", { privacy: { rho: 1 } })] }, /privacy/],
    [{ analyses: [count("a"), count("b", { by: "arms" })] }, /analysis "b": unknown column/],
    [
      { analyses: [count("a"), { ...test, mechanism: "randchidist" }], trust: "curator" },
      /different guarantees/,
    ],
  ])("refuses %j before any round", async (fields, message) => {
    let rounds = 0;
    const run = analyse({ privacy: { rho: 1 }, ...fields }, sites, { observe: () => rounds++ });
    await expect(run).rejects.toThrow(message);
    expect(rounds).toBe(0);
  });
});
