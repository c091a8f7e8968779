import { describe, expect, it } from "vitest";
import { calibrate } from "../../services/calibration/calibrate.js";
import { covers, keepsFdr, keepsLevel } from "../../services/calibration/checks.js";
import { SCENARIOS } from "../../services/calibration/scenarios.js";
import { Tally } from "../../services/calibration/tally.js";
import { METHODS } from "../../services/methods/registry.js";

const grid = { people: [200], epsilons: [5], runs: 60, seed: "ci" };
const scenario = (name) => SCENARIOS.find((one) => one.name === name);

describe("a calibration", () => {
  it("has a scenario for every method", () => {
    expect(new Set(SCENARIOS.map(({ study }) => study.method))).toEqual(
      new Set(METHODS.map(({ name }) => name)),
    );
  });

  it("gets an answer to every check, with people and budget enough", async () => {
    const { cells } = await calibrate(SCENARIOS, { ...grid, people: [3000], runs: 1 });
    expect(cells.filter(({ withheld }) => withheld > 0)).toEqual([]);
  });

  it.each([
    ["mean/normal", covers("y", 0.3)],
    ["regression/gaussian", keepsLevel("x")],
    ["discoveries/bh", keepsFdr((term) => Number(term.slice(1)) % 2 === 0)],
  ])("flags %s against a wrong truth, and not against the right one", async (name, wrong) => {
    const { checks } = scenario(name);
    const { cells } = await calibrate([{ ...scenario(name), checks: [wrong, ...checks] }], {
      ...grid,
      people: [400],
    });
    expect(cells.map(({ flag }) => flag === "off")).toEqual([true, ...checks.map(() => false)]);
  });

  it.each(["mean/counts", "posterior-interval/rate", "mean-difference/4S"])(
    "finds %s sound where noise hides the data's scale",
    async (name) => {
      const faint = { people: [1000], epsilons: [0.5], runs: 200, seed: "1" };
      const { cells } = await calibrate([scenario(name)], faint);
      expect(cells[0].flag).not.toBe("off");
    },
  );

  it("gives a scenario the same figures alone as among others", async () => {
    const alone = await calibrate([scenario("table")], grid);
    const among = await calibrate([scenario("count"), scenario("table")], grid);
    expect(among.cells[1]).toEqual(alone.cells[0]);
  });
});

describe("a tally", () => {
  function rateOf(errors, alarm) {
    const tally = new Tally();
    for (let run = 0; run < 400; run++) {
      tally.add({ trials: 1, errors: Number(run < errors), withheld: 0 }, run % 4 === 0);
    }
    return tally.rate(0.05, alarm);
  }

  it("flags by the exact binomial test", () => {
    // R: qbinom(0.999, 400, 0.05) is 35, and qbinom(0.001, 400, 0.05) is 8.
    expect([7, 8, 35, 36].map((errors) => rateOf(errors, 0.001).flag)).toEqual([
      "cautious",
      undefined,
      undefined,
      "off",
    ]);
  });

  it("counts withheld answers apart, so that they cannot hide errors", () => {
    const tally = new Tally();
    const { judge } = covers("x", 0);
    for (let run = 0; run < 400; run++) {
      const row = run < 20 ? { term: "x", low: run % 2 ? 1 : -1, high: 2 } : { term: "x" };
      tally.add(judge({ estimates: [row] }, 0), false);
    }
    expect(tally.rate(0.05, 0.001)).toMatchObject({ errorRate: 0.5, withheld: 0.95, flag: "off" });
  });

  it("gives the Monte Carlo error", () => {
    expect(rateOf(20, 0.001)).toMatchObject({
      errorRate: 0.05,
      stdError: expect.closeTo(Math.sqrt((0.05 * 0.95) / 400), 10),
      warned: 0.25,
    });
  });
});
