import { describe, expect, it } from "vitest";
import * as laws from "../../services/numerics/distributions.js";
import { publicRandom } from "../../services/numerics/random.js";
import { minimise, solveIncreasing } from "../../services/numerics/roots.js";
import { expectCdf, expectLaw, lawOn } from "../support/fit.js";

describe("distributions", () => {
  // The answers are R's.
  it.each([
    ["normal", "cdf", [-1.5], 0.0668072012688581],
    ["normal", "survival", [30], 4.90671392714819e-198],
    ["normal", "logSurvival", [50], -1254.83136113942],
    ["normal", "logSurvival", [-6], -9.86587645524376e-10],
    ["normal", "quantile", [1e-200], -30.2055941795796],
    ["normal", "density", [2], 0.0539909665131881],
    ["chiSquare", "survival", [3.84, 1], 0.0500435212487052],
    ["chiSquare", "survival", [1000, 1], 1.79583278480073e-219],
    ["chiSquare", "survival", [700, 400], 1.07656270646153e-18],
    ["chiSquare", "survival", [5100, 5000], 0.158639348619404],
    ["chiSquare", "cdf", [0.001, 7], 2.40204905189769e-13],
    ["chiSquare", "cdf", [4000, 5000], 2.94919188698347e-27],
    ["chiSquare", "upperQuantile", [5e-8, 1], 29.7167854897631],
    ["chiSquare", "upperQuantile", [1e-100, 3], 466.214357571291],
    ["chiSquare", "upperQuantile", [0.05, 3000], 3128.53667001281],
    ["chiSquare", "quantile", [0.975, 12], 23.3366641586453],
    ["chiSquare", "density", [3, 5], 0.154180329803769],
    ["gamma", "quantile", [0.025, 0.1], 5.79171024552144e-17],
    ["gamma", "cdf", [290, 300], 0.286175510294304],
    ["beta", "cdf", [0.29, 3001, 7001], 0.0138162880974682],
    ["beta", "quantile", [0.025, 1, 101], 0.000250639950739215],
    ["fisherF", "survival", [4, 3, 20], 0.0220769996623624],
    ["fisherF", "survival", [500, 2, 1000], 3.05493636349979e-151],
    ["fisherF", "survival", [2, 5, Infinity], 0.0752352461465122],
    ["fisherF", "quantile", [0.95, 3, 20], 3.09839121214078],
    ["studentT", "survival", [2, 5], 0.0509697394149291],
    ["studentT", "survival", [40, 100], 1.23105380107004e-63],
    ["studentT", "survival", [-1, 1], 0.75],
    ["studentT", "survival", [2, Infinity], 0.0227501319481792],
    ["studentT", "quantile", [0.975, 1], 12.7062047361747],
    ["studentT", "quantile", [1e-10, 3.5], -848.543345633477],
    ["studentT", "quantile", [0.975, 1e7], 1.9599642217672],
    ["studentT", "quantile", [0.975, Infinity], 1.95996398454005],
  ])("%s.%s of %j agrees with R to eight digits", (law, name, args, answer) => {
    expect(laws[law][name](...args) / answer).toBeCloseTo(1, 8);
  });
});

describe("public draws", () => {
  const random = publicRandom("laws");
  const logFactorial = (x) => laws.logGamma(x + 1);

  it.each([
    ["uniform", [], (x) => x],
    ["normal", [], laws.normal.cdf],
    ["exponential", [], (x) => -Math.expm1(-x)],
    ["gamma", [0.3], laws.gamma.cdf],
    ["gamma", [40], laws.gamma.cdf],
    ["beta", [2, 5], laws.beta.cdf],
    ["chiSquare", [3], laws.chiSquare.cdf],
  ])("follow the %s law of %j", (name, args, cdf) => {
    expectCdf(
      20_000,
      () => random[name](...args),
      (x) => cdf(x, ...args),
    );
  });

  it.each([
    ["integer", [100], (x) => Number(x < 100)],
    ["poisson", [30], (x) => Math.exp(x * Math.log(30) - logFactorial(x))],
    [
      "binomial",
      [100, 0.3],
      (x) => (3 / 7) ** x / Math.exp(logFactorial(x) + logFactorial(100 - x)),
    ],
  ])("follow the %s law of %j", (name, args, weight) => {
    expectLaw(20_000, () => random[name](...args), lawOn(0, 100, weight));
  });

  it("fork by label, whatever was drawn before", () => {
    const used = publicRandom(1);
    used.normal();
    expect(used.fork("a").uniform()).toBe(publicRandom(1).fork("a").uniform());
    expect(used.fork("a").uniform()).not.toBe(used.fork("b").uniform());
  });
});

describe("roots", () => {
  it("solves smooth, stepped and overflowing functions", () => {
    expect(solveIncreasing((x) => x ** 3, 2, -10, 10)).toBeCloseTo(Math.cbrt(2), 13);
    expect(solveIncreasing(Math.floor, 2.5, 0, 10)).toBeCloseTo(3, 13);
    expect(solveIncreasing(Math.exp, 5, -1e4, 1e4)).toBeCloseTo(Math.log(5), 13);
  });

  it("gives the nearer end for a target out of reach", () => {
    expect([-1, 99].map((target) => solveIncreasing(Math.sqrt, target, 1, 4))).toEqual([1, 4]);
  });

  it("finds a dip, inside or at an end", () => {
    expect(minimise((x) => Math.abs(x - 0.7), -5, 5)).toBeCloseTo(0.7, 7);
    expect(minimise((x) => x, 2, 3)).toBeCloseTo(2, 7);
  });
});
