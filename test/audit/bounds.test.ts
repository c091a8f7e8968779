import { describe, expect, it } from "vitest";
import { lossAtLeast } from "../../services/audit/bounds.js";
import { logChanceOfPicks, logChanceOfStop } from "../../services/audit/likelihood.js";
import { aboveThreshold } from "../../services/privacy/above-threshold.js";
import { Budget } from "../../services/privacy/budget.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { selectTop } from "../../services/privacy/selection.js";
import { rateSlack } from "../support/tolerance.js";

const scores = (hits, runs) => Array.from({ length: runs }, (_, at) => (at < hits ? 9 : -9));

describe("a lower bound on the loss", () => {
  const sample = [scores(160, 1000), scores(840, 1000)];

  it("agrees with R", () => {
    // p <- qbeta(5e-5, 840, 161); 2 * qnorm(p), and at 1e-5, log(p / (1 - p))
    expect(lossAtLeast(sample, { measure: "mu", loss: 2 })).toBeCloseTo(1.6192918, 5);
    expect(lossAtLeast(sample, { measure: "epsilon", loss: 2 })).toBeCloseTo(1.3005906, 5);
  });

  it("gives a ρ that Gaussian noise with those errors would keep", () => {
    const mu = lossAtLeast(sample, { measure: "mu", loss: 2 });
    const rho = lossAtLeast(sample, { measure: "rho", loss: 2 });
    expect(rho).toBeLessThan(mu ** 2 / 2);
    expect(rho).toBeGreaterThan(mu ** 2 / 4);
  });

  it.each(["mu", "epsilon", "rho"])("is 0 in %s for an attacker who guesses", (measure) => {
    for (const hits of [0, 50, 100]) {
      expect(lossAtLeast([scores(hits, 100), scores(hits, 100)], { measure, loss: 1 })).toBe(0);
    }
  });
});

describe.each([{ rho: 0.5 }, { epsilon: 2, delta: 0 }])("the attacker's model at %j", (privacy) => {
  const RUNS = 4000;
  const values = Float64Array.of(-3000, 500, -1000);
  const choice = { budget: Budget.of(privacy), each: 1000, monotone: true };

  function expectChances(outputs, draw, logChance) {
    const entropy = seededEntropy("model");
    const drawn = Array.from({ length: RUNS }, () => draw(entropy));
    for (const output of outputs) {
      const chance = Math.exp(logChance(output));
      const rate = drawn.filter((one) => one === output).length / RUNS;
      expect(Math.abs(rate - chance)).toBeLessThan(rateSlack(chance, RUNS));
    }
  }

  it("gives the chances of the shipped selection", () => {
    expectChances(
      ["1,2", "2,1", "1,0"],
      (entropy) => selectTop(values, choice.each, 2, choice.budget, entropy, choice).join(),
      (picks) => logChanceOfPicks(values, picks.split(",").map(Number), choice),
    );
  });

  it("gives the chances of the shipped search", () => {
    expectChances(
      [0, 1, 2, null],
      (entropy) => aboveThreshold(values, 0, choice.each, choice.budget, entropy, choice),
      (stop) => logChanceOfStop(values, 0, stop, choice),
    );
  });
});
