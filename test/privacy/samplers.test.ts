import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { logGamma, normal } from "../../services/numerics/distributions.js";
import * as coins from "../../services/privacy/bernoulli.js";
import { Entropy, systemEntropy } from "../../services/privacy/entropy.js";
import { geometricAtRate, RATE_ONE, survives } from "../../services/privacy/rate.js";
import { discreteGaussian, geometric, polya } from "../../services/privacy/samplers.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { expectCdf, expectLaw, fitOf, lawOn } from "../support/fit.js";

const RUNS = 100_000;
const entropy = seededEntropy("samplers");
const flat = (size) => lawOn(0, size - 1, () => 1);

/** Gives these words, then zeros. */
const scripted = (...words) =>
  new Entropy((bytes) => new Uint32Array(bytes.buffer).set(words.splice(0)));

describe("entropy", () => {
  it.each([3, 3 * 2 ** 30, 2 ** 32, 3 * 2 ** 31, 3 * 2 ** 51])("is uniform below %d", (n) => {
    const cells = Math.min(n, 12);
    expectLaw(RUNS, () => Math.floor((entropy.below(n) / n) * cells), flat(cells));
    expectLaw(RUNS, () => entropy.below(n) % cells, flat(cells));
  });

  it("deals a chance exactly equal shares, and draws again on what is left over", () => {
    const third = (2 ** 32 - 1) / 3;
    expect(scripted(third - 1).chance(1, 3)).toBe(true);
    expect(scripted(third).chance(1, 3)).toBe(false);
    expect(scripted(2 ** 32 - 2).chance(1, 3)).toBe(false);
    expect(scripted(2 ** 32 - 1, 0).chance(1, 3)).toBe(true);
  });

  it.each([0, -1, 1.5, NaN, 2 ** 53])("refuses the bound %d", (n) => {
    expect(() => entropy.below(n)).toThrow(RangeError);
  });

  it("repeats under a seed only, and never shows its bits", () => {
    const words = (source) => Array.from({ length: 1000 }, () => source.uint32());
    expect(words(seededEntropy(1))).toEqual(words(seededEntropy(1)));
    expect(words(seededEntropy(1))).not.toEqual(words(seededEntropy(2)));
    expect(words(systemEntropy())).not.toEqual(words(systemEntropy()));
    expect(new Set(words(seededEntropy(1))).size).toBe(1000);
    expect(inspect(entropy, { showHidden: true }) + JSON.stringify(entropy)).not.toMatch(/\d/);
  });
});

describe("coins", () => {
  it.each([
    ["exp(−3/7)", () => coins.bernoulliExp(3, 7, entropy), Math.exp(-3 / 7)],
    ["exp(−1/3), wide", () => coins.bernoulliExp(2 ** 50, 3 * 2 ** 50, entropy), Math.exp(-1 / 3)],
    ["exp(−(5/7)²/2)", () => coins.bernoulliExpHalfSquare(5, 7, entropy), Math.exp(-25 / 98)],
    ["1/e", () => coins.bernoulliInverseE(entropy), 1 / Math.E],
    ["2/e", () => coins.bernoulliTwoOverE(entropy), 2 / Math.E],
    ["exp(−1/2)", () => coins.bernoulliExpHalf(entropy), Math.exp(-0.5)],
    ["exp(−5/2)", () => survives((5n * RATE_ONE) / 2n, entropy), Math.exp(-2.5)],
  ])("has bias %s", (_, toss, bias) => {
    expectLaw(4 * RUNS, toss, [
      [true, bias],
      [false, 1 - bias],
    ]);
  });

  it("cuts the one-draw coin exactly where the series for exp(−1/2) does", () => {
    let term = 104 * 2 ** 8 * 40_320;
    let odd = 0;
    for (let n = 1; n <= 8; n++) [odd, term] = [odd + term, -term / (2 * n)];
    expect(coins.bernoulliExpHalf(scripted(4 * (odd - 1)))).toBe(true);
    expect(coins.bernoulliExpHalf(scripted(4 * odd))).toBe(false);
  });
});

describe("the discrete Gaussian", () => {
  const gaussian = (sigma) => lawOn(-200, 200, (x) => Math.exp(-(x * x) / (2 * sigma * sigma)));

  it.each([1, 4, 11])("has its exact law at σ = %d", (sigma) => {
    expectLaw(3 * RUNS, () => discreteGaussian(sigma, entropy), gaussian(sigma));
  });

  it("would be caught with 2% too little noise", () => {
    expect(fitOf(3 * RUNS, () => discreteGaussian(4, entropy), gaussian(4.08))).toBeLessThan(1e-9);
  });

  it.each([1e6, 1e9, 2 ** 46])("is normal at σ = %d, with no gaps in its low bits", (sigma) => {
    expectCdf(RUNS, () => discreteGaussian(sigma, entropy) / sigma, normal.cdf);
    expectLaw(RUNS, () => Math.abs(discreteGaussian(sigma, entropy)) % 16, flat(16));
  });
});

describe("geometric and Pólya draws", () => {
  it.each([1, 6])("are geometric at scale %d", (scale) => {
    const law = lawOn(0, 300, (x) => Math.exp(-x / scale));
    expectLaw(RUNS, () => geometric(scale, entropy), law);
    expectLaw(RUNS, () => Number(geometricAtRate(RATE_ONE / BigInt(scale), entropy)), law);
  });

  it.each([2, 5, 40])("are negative binomial of shape 1/%d", (parts) => {
    const weight = (x) => Math.exp(logGamma(x + 1 / parts) - logGamma(x + 1) - x / 5);
    expectLaw(2 * RUNS, () => polya(5, parts, entropy), lawOn(0, 300, weight));
  });
});
