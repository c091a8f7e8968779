import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BadInput, Refused } from "../../services/base/errors.js";
import { normal } from "../../services/numerics/distributions.js";
import { publicRandom } from "../../services/numerics/random.js";
import { Budget } from "../../services/privacy/budget.js";
import { isWithin } from "../../services/privacy/cost.js";
import { lawOf, sumLaw } from "../../services/privacy/law.js";
import { calibrate, drawShares, MIN_SIGMA, noiseCost } from "../../services/privacy/noise.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { expectCdf, expectLaw, lawOn } from "../support/fit.js";

const RUNS = 50_000;
const entropy = seededEntropy("noise");

/** Draws, one at a time, the total of `shares` shares. */
function totals(noise, honest, shares) {
  const cells = new Float64Array(RUNS);
  for (let site = 0; site < shares; site++) drawShares(noise, honest, cells, entropy);
  let next = 0;
  return () => cells[next++];
}

describe("shares", () => {
  it.each([1, 2, 7])("of %d honest sites add up to one discrete Laplace", (honest) => {
    const law = lawOn(-200, 200, (x) => Math.exp(-Math.abs(x) / 3));
    expectLaw(RUNS, totals({ kind: "laplace", scale: 3 }, honest, honest), law);
  });

  it.each([2, 9])("of %d honest sites add up to a discrete Gaussian", (honest) => {
    const law = lawOn(-200, 200, (x) => Math.exp(-(x * x) / (2 * 16 * honest)));
    expectLaw(RUNS, totals({ kind: "gaussian", scale: 4 }, honest, honest), law);
  });

  it.each(["gaussian", "laplace"])("of %s noise follow the law that error bars use", (kind) => {
    const noise = { kind, scale: 2 ** 20 };
    const law = lawOf(noise, { shares: 3, honest: 2 }, 1);
    const random = publicRandom(1);
    expectCdf(20_000, totals(noise, 2, 3), (x) => law.cdf(x));
    expectCdf(
      20_000,
      () => law.sample(random),
      (x) => law.cdf(x),
    );
  });
});

describe("calibration", () => {
  it("gives the least noise that fits the budget", () => {
    const epsilons = fc.double({ min: 0.01, max: 1000, noNaN: true });
    const sizes = fc.integer({ min: 1, max: 2 ** 30 });
    const sites = fc.integer({ min: 1, max: 1000 });
    const check = (epsilon, delta, size, honest) => {
      const budget = Budget.of({ epsilon, delta });
      const sensitivity = { l1: 2 * size, l2: size };
      const noise = calibrate(sensitivity, budget, honest);
      const fits = (scale) =>
        isWithin(noiseCost(sensitivity, { ...noise, scale }, honest, 4e6), budget.cost);
      expect(noise.kind).toBe(delta === 0 ? "laplace" : "gaussian");
      expect(fits(noise.scale)).toBe(true);
      if (noise.scale > MIN_SIGMA) expect(fits(noise.scale - 1)).toBe(false);
    };
    fc.assert(fc.property(epsilons, fc.constantFrom(0, 1e-6), sizes, sites, check), {
      numRuns: 300,
    });
  });

  it("charges Δ²/2hσ² or Δ/scale, rounded up, and more for a sum of shares", () => {
    const cost = (kind, scale, honest) => noiseCost({ l1: 1, l2: 10 }, { kind, scale }, honest, 1);
    expect(cost("gaussian", 10, 1)).toEqual({ rho: 500_000_000_000n, epsilon: null });
    expect(cost("gaussian", 10, 5).rho).toBe(100_000_000_001n);
    expect(cost("laplace", 3, 5)).toEqual({ rho: 55_555_555_556n, epsilon: 333_333_333_334n });
  });

  it("keeps a Gaussian share at σ ≥ 4 under any budget", () => {
    expect(calibrate({ l1: 1, l2: 1 }, Budget.of({ rho: 1e6 }), 20).scale).toBe(4);
  });

  it("says when a budget is too small", () => {
    const huge = { l1: 2 ** 50, l2: 2 ** 50 };
    expect(() => calibrate(huge, Budget.of({ epsilon: 0.01 }), 1)).toThrow(BadInput);
  });

  it.each([
    ["gaussian", 3, 1],
    ["gaussian", 4.5, 1],
    ["gaussian", NaN, 1],
    ["gaussian", 2 ** 47, 1],
    ["laplace", 0, 1],
    ["uniform", 10, 1],
    ["laplace", 10, 0],
    ["gaussian", 10, 1.5],
  ])("refuses %s noise of scale %d over %d honest sites", (kind, scale, honest) => {
    expect(() => noiseCost({ l1: 1, l2: 1 }, { kind, scale }, honest, 1)).toThrow(Refused);
    expect(() => drawShares({ kind, scale }, honest, new Float64Array(1), entropy)).toThrow(
      Refused,
    );
  });
});

describe("noise laws", () => {
  const gammas = (shares) =>
    lawOf({ kind: "laplace", scale: 2 ** 40 }, { shares, honest: 1 }, 2 ** 40);

  it.each([0.01, 1, 5, 30, 300])("match two Laplace noises' closed form at %d", (x) => {
    const twice = [gammas(2), sumLaw([{ law: gammas(1), weight: -1, count: 2 }], 0)];
    for (const law of twice) {
      expect(law.survival(x) / (((2 + x) * Math.exp(-x)) / 4)).toBeCloseTo(1, 7);
    }
    expect(gammas(2).logDensity(-x)).toBeCloseTo(Math.log((1 + x) / 4) - x, 7);
  });

  it.each([0.3, 2, 10, 25])("match the closed form of Laplace plus normal at %d", (x) => {
    const wings = Math.exp(-x) * normal.cdf(x - 1) - Math.exp(x) * normal.survival(x + 1);
    const exact = normal.survival(x) + (Math.exp(0.5) * wings) / 2;
    expect(gammas(1).plusNormal(1).survival(x) / exact).toBeCloseTo(1, 7);
  });

  it("give a radius that holds the level", () => {
    for (const law of [gammas(1), gammas(3), gammas(500), gammas(1).plusNormal(4)]) {
      for (const level of [0.5, 0.95, 0.999_999]) {
        expect((2 * law.survival(law.radius(level))) / (1 - level)).toBeCloseTo(1, 5);
      }
    }
  });

  it("count the colluders' shares in the error bars", () => {
    const law = lawOf({ kind: "gaussian", scale: 8 }, { shares: 4, honest: 3 }, 2);
    expect([law.stdDev, law.scaled(-3).stdDev]).toEqual([8, 24]);
    expect(law.radius(0.95)).toBeCloseTo(8 * 1.959964 + 0.25, 5);
  });
});
