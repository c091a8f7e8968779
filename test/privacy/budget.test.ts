import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BadInput } from "../../services/base/errors.js";
import { Budget } from "../../services/privacy/budget.js";
import { epsilonOfRho, rhoOfEpsilon } from "../../services/privacy/conversion.js";
import * as costs from "../../services/privacy/cost.js";
import { squareRootDown } from "../../services/privacy/units.js";

const { addCosts, describeCost, fitsCap, isWithin, pureCost, remaining } = costs;

const between = (min, max) =>
  fc.double({ min: Math.log(min), max: Math.log(max), noNaN: true }).map(Math.exp);
const privacies = fc.record({ epsilon: between(0.01, 1e6), delta: fc.constantFrom(0, 1e-6, 1e-9) });
const unitsOf = (parts) => parts.reduce((sum, part) => sum + part.units, 0n);

describe("conversions", () => {
  // ρ, δ, then ε by OpenDP 0.16.0, by dp-accounting 0.6.0, and of one Gaussian exactly.
  // `npm run bench -- accounting` asks the peers again.
  it.each([
    [1e-6, 1e-6, 0.0044964939806486125, 0.0044964941251796975, 0.003991535401071849],
    [0.001, 1e-9, 0.2451192538719514, 0.24511925959448982, 0.2317125014785427],
    [0.02, 1e-6, 0.899935267660642, 0.8999352843722779, 0.8341175486240523],
    [0.1, 0.0001, 1.6572101992147774, 1.6572102209099446, 1.4947486158577474],
    [0.5, 1e-6, 5.22153444453017, 5.221534453196183, 4.886554117462159],
    [2, 1e-12, 16.206166672749468, 16.20616673558844, 15.641125779461001],
    [100, 1e-6, 172.17755147589946, 172.17755240938249, 166.36223003097558],
  ])("agree with the peers at ρ = %d, δ = %d", (rho, delta, opendp, google, gaussian) => {
    const epsilon = epsilonOfRho(rho, delta);
    expect(epsilon).toBeGreaterThanOrEqual(opendp);
    expect(epsilon).toBeGreaterThan(gaussian);
    expect(epsilon / opendp).toBeCloseTo(1, 9);
    expect(epsilon / google).toBeCloseTo(1, 6);
    expect(rhoOfEpsilon(opendp, delta)).toBeLessThanOrEqual(rho);
    expect(rhoOfEpsilon(opendp, delta) / rho).toBeCloseTo(1, 9);
  });

  it("never grant a ρ that passes the ε asked for", () => {
    const check = (epsilon, delta) => {
      const { rho } = Budget.of({ epsilon, delta });
      expect(epsilonOfRho(rho, delta)).toBeLessThanOrEqual(epsilon * (1 + 1e-14));
    };
    fc.assert(fc.property(between(2e-4, 1e8), between(1e-29, 0.09), check), { numRuns: 300 });
  });
});

describe("budgets", () => {
  it.each([
    [{}, /give epsilon or rho/],
    [{ epsilon: 1, rho: 1 }, /not both/],
    [{ epsilon: 0 }, /above 0/],
    [{ epsilon: NaN }, /must be a number/],
    [{ epsilon: 1, delta: 0.5 }, /delta must be/],
    [{ rho: 1, delta: 0 }, /give epsilon/],
  ])("refuse %j", (privacy, cause) => {
    expect(() => Budget.of(privacy)).toThrow(cause);
  });

  it("show the ε that was asked for", () => {
    for (const epsilon of [0.1, 0.5, 1, 5, 50])
      expect(Budget.of({ epsilon }).epsilon).toBe(epsilon);
  });

  it("never divide into more than the whole", () => {
    const check = (privacy, weights) => {
      const budget = Budget.of(privacy);
      const total = weights.reduce((a, b) => a + b);
      const shares = weights.map((weight) => budget.share(weight / total));
      for (const parts of [budget.split(weights), shares]) {
        expect(unitsOf(parts)).toBeLessThanOrEqual(budget.units);
        expect(Number(unitsOf(parts)) / Number(budget.units)).toBeGreaterThan(0.9999);
        expect(isWithin(addCosts(...parts.map((part) => part.cost)), budget.cost)).toBe(true);
      }
    };
    const weights = fc.array(between(0.1, 10), { minLength: 1 });
    fc.assert(fc.property(privacies, weights, check), { numRuns: 300 });
  });

  it("refuse a part that is not one", () => {
    const budget = Budget.of({ epsilon: 1 });
    for (const fraction of [0, -1, 2, NaN]) expect(() => budget.share(fraction)).toThrow(BadInput);
    expect(() => budget.split([1, 0])).toThrow(BadInput);
    expect(() => budget.share(0.5).minus(budget)).toThrow(RangeError);
    expect(() => budget.plus(Budget.of({ epsilon: 1, delta: 0 }))).toThrow(RangeError);
  });

  it("take whole square roots from below", () => {
    const check = (value) => {
      const root = squareRootDown(value);
      return root ** 2n <= value && value < (root + 1n) ** 2n;
    };
    fc.assert(fc.property(fc.bigInt(0n, 2n ** 200n), check));
  });
});

describe("accounts", () => {
  const tenths = (count) => addCosts(...new Array(count).fill(pureCost(0.1)));

  it("fit ten studies of ε = 0.1 in a cap of 1, and no more", () => {
    const cap = { epsilon: 1, delta: 0 };
    expect(fitsCap(tenths(10), cap)).toBe(true);
    expect(fitsCap(addCosts(tenths(10), pureCost(1e-15)), cap)).toBe(false);
    expect(describeCost(tenths(10))).toEqual({ rho: 0.05, epsilon: 1, delta: 0 });
  });

  it("let many small pure studies compose by ρ", () => {
    expect(fitsCap(tenths(100), { epsilon: 6 })).toBe(true);
    expect(describeCost(tenths(100))).toEqual({ rho: 0.5, epsilon: 5.22154, delta: 1e-6 });
  });

  it("keep Gaussian noise out of a pure cap, and a plain sum out of a cap in ρ", () => {
    const gaussian = Budget.of({ rho: 1e-9 }).cost;
    expect(fitsCap(gaussian, { epsilon: 100, delta: 0 })).toBe(false);
    expect(isWithin(gaussian, pureCost(100))).toBe(false);
    expect(fitsCap(pureCost(1), { rho: 0.4 })).toBe(false);
    expect(addCosts(pureCost(1), gaussian).epsilon).toBeNull();
  });

  it("hold rounds to the ρ of a pure reservation that is a sum", () => {
    expect(isWithin(pureCost(0.2), tenths(2))).toBe(false);
    expect(isWithin(tenths(2), pureCost(0.2))).toBe(true);
  });

  it("offer a remainder that fits, and next to nothing less", () => {
    const check = (cap, delta, used) => {
      const spent = Budget.of({ epsilon: cap.epsilon * used, delta: cap.delta && delta }).cost;
      const left = remaining(spent, cap);
      const fits = (epsilon) =>
        fitsCap(addCosts(spent, Budget.of({ epsilon, delta: left.delta }).cost), cap);
      expect([fits(left.epsilon), fits(left.epsilon * 1.001)]).toEqual([true, false]);
    };
    fc.assert(fc.property(privacies, fc.constantFrom(0, 1e-9), between(0.05, 0.5), check));
  });

  it("take no cost that would pay the spender", () => {
    for (const epsilon of [-1, NaN, Infinity]) expect(() => pureCost(epsilon)).toThrow(RangeError);
    for (const text of ["", "-1", "1.5", "1/"]) {
      expect(() => costs.costFromText(text)).toThrow(RangeError);
    }
  });

  it("survive a store as text", () => {
    for (const cost of [pureCost(1e9), Budget.of({ epsilon: 1 }).cost]) {
      expect(costs.costFromText(costs.costToText(cost))).toEqual(cost);
    }
  });
});
