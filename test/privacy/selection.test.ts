import { describe, expect, it } from "vitest";
import { BadInput } from "../../services/base/errors.js";
import { aboveThreshold } from "../../services/privacy/above-threshold.js";
import { Budget } from "../../services/privacy/budget.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { selectTop } from "../../services/privacy/selection.js";
import { expectLaw, lawOn } from "../support/fit.js";

const RUNS = 15_000;
const entropy = seededEntropy("selection");
const pure = Budget.of({ epsilon: 1, delta: 0 });
const concentrated = Budget.of({ rho: 0.125 });

const losses = (law, other) => law.map(([, p], at) => Math.log(p / other[at][1]));

/** The largest Rényi divergence of order α, over α: the ρ that the pair really shows. */
function rhoShown(law, other) {
  const loss = losses(law, other);
  const at = (order) =>
    Math.log(law.reduce((sum, [, p], k) => sum + p * Math.exp((order - 1) * loss[k]), 0)) /
    (order * (order - 1));
  return Math.max(...[1.001, 1.5, 2, 4, 8, 32].map(at));
}

/** Each mechanism is held to an exact law, and the laws on neighbours to the budget. */
function expectPrivate(budget, law, other) {
  const [spent, allowed] = budget.pure
    ? [Math.max(...losses(law, other).map(Math.abs)), 1]
    : [Math.max(rhoShown(law, other), rhoShown(other, law)), budget.rho];
  expect(spent).toBeLessThanOrEqual(allowed * (1 + 1e-9));
  // Neighbours that came nowhere near the budget would prove nothing.
  expect(spent).toBeGreaterThan(allowed / 4);
}

describe("the exponential mechanism", () => {
  const softmax = (scores, rate) => lawOn(0, scores.length - 1, (k) => Math.exp(rate * scores[k]));

  it.each([
    { budget: pure, monotone: false, rate: 1 / 20, other: [10, -10, -10, 20] },
    { budget: pure, monotone: true, rate: 1 / 10, other: [10, 0, 0, 30] },
    { budget: concentrated, monotone: false, rate: 1 / 20, other: [10, 10, 10, 20] },
    { budget: concentrated, monotone: true, rate: 1 / 10, other: [10, 10, 10, 30] },
  ])("keeps its budget on neighbours (%#)", ({ budget, monotone, rate, other }) => {
    const laws = [[0, 0, 0, 30], other].map((scores) => {
      const pick = () =>
        selectTop(Float64Array.from(scores), 10, 1, budget, entropy, { monotone })[0];
      expectLaw(RUNS / 2, pick, softmax(scores, rate));
      return softmax(scores, rate);
    });
    expectPrivate(budget, ...laws);
  });

  it.each([
    [pure, 1 / 4],
    [concentrated, Math.SQRT1_2 / 2],
  ])("divides the budget among picks without replacement (%#)", (budget, rate) => {
    const scores = Float64Array.of(0, 4, 4, 9);
    const first = softmax(scores, rate);
    const pairs = first.flatMap(([a, p]) =>
      first.filter(([b]) => b !== a).map(([b, q]) => [`${a},${b}`, (p * q) / (1 - p)]),
    );
    expectLaw(RUNS, () => selectTop(scores, 1, 2, budget, entropy).join(), pairs);
  });

  it("gives a crowd of low scores its full weight", () => {
    const scores = new Float64Array(151).fill(10, 0, 1);
    const best = 1 / (1 + 150 * Math.exp(-5));
    expectLaw(5000, () => selectTop(scores, 1, 1, pure, entropy)[0] === 0, [
      [true, best],
      [false, 1 - best],
    ]);
  });

  it("raises no error on account of a score", () => {
    const scores = Float64Array.of(NaN, -Infinity, 1e300, 0.5);
    const picks = selectTop(scores, 1, 4, pure, entropy);
    expect(picks.slice(0, 2)).toEqual([2, 3]);
    expect(picks.toSorted()).toEqual([0, 1, 2, 3]);
  });

  it("refuses too many picks, and a sensitivity that is not whole", () => {
    const scores = new Float64Array(2);
    expect(() => selectTop(scores, 1, 3, pure, entropy)).toThrow(BadInput);
    expect(() => selectTop(scores, 0.5, 1, pure, entropy)).toThrow(BadInput);
  });
});

describe("above threshold", () => {
  /** Sums over the threshold's noise. The threshold is 0. */
  function exactLaw(values, rate) {
    const mass = new Array(values.length + 1).fill(0);
    for (const [noise, weight] of lawOn(0, 500, (x) => Math.exp(-rate * x))) {
      let left = weight;
      values.forEach((value, at) => {
        const stops = left * Math.min(1, Math.exp(-rate * (noise - value)));
        mass[at] += stops;
        left -= stops;
      });
      mass[values.length] += left;
    }
    return mass.map((p, at) => [at < values.length ? at : null, p]);
  }

  const base = [-1, -1, -1, -1, -1, -2];
  it.each([
    { budget: pure, monotone: false, rate: 1 / 3, other: [0, 0, 0, 0, 0, -3] },
    { budget: pure, monotone: true, rate: 1 / 2, other: [0, 0, 0, 0, 0, -2] },
    { budget: Budget.of({ rho: 0.5 }), monotone: true, rate: 2 / 3, other: [0, 0, 0, 0, 0, -2] },
  ])("keeps its budget on neighbours (%#)", ({ budget, monotone, rate, other }) => {
    const laws = [base, other].map((values) => {
      const stop = () =>
        aboveThreshold(Float64Array.from(values), 0, 1, budget, entropy, { monotone });
      expectLaw(2 * RUNS, stop, exactLaw(values, rate));
      return exactLaw(values, rate);
    });
    expectPrivate(budget, ...laws);
  });

  it("finds the first crossing under a huge budget", () => {
    const values = Float64Array.of(NaN, 3, 5, 9);
    const search = (threshold) =>
      aboveThreshold(values, threshold, 1, Budget.of({ rho: 1e6 }), entropy);
    expect([search(5), search(5.5), search(10)]).toEqual([2, 3, null]);
  });
});
