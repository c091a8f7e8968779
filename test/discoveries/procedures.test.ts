import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Tally } from "../support/features.js";
import { drawPValues, GRID, indicesOf, PAPER, PATTERNS, sparse } from "../support/p-values.js";
import { adapt } from "../../services/methods/discoveries/adapt.js";
import { adjust } from "../../services/methods/discoveries/adjust.js";
import {
  dpAdapt,
  privateBhq,
  privateBonferroni,
} from "../../services/methods/discoveries/library.js";
import { nullLaw } from "../../services/methods/discoveries/null-law.js";
import { normal } from "../../services/numerics/distributions.js";
import { publicRandom } from "../../services/numerics/random.js";
import { solveIncreasing } from "../../services/numerics/roots.js";
import { lawOf } from "../../services/privacy/law.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { describeWithData, sharedData } from "../support/shared-data.js";
import { rateSlack, STRAY } from "../support/tolerance.js";

const exact = { sensitivity: 1e-9, privacy: { rho: 1e6 } };

describe("the rules", () => {
  it("adjusts as R's p.adjust with n = 10", () => {
    const p = Float64Array.of(0.04, 0.001, 0.03, 0.7);
    const rounded = (procedure) => [...adjust(p, 10, procedure)].map((x) => +x.toFixed(4));
    expect(rounded("bh")).toEqual([0.1333, 0.01, 0.1333, 1]);
    expect(rounded("bonferroni")).toEqual([0.4, 0.01, 0.3, 1]);
  });

  it("stops AdaPT where (1 + large)/small first reaches the target", () => {
    const p = Float64Array.of(0.001, 0.002, 0.003, 0.004, 0.995, 0.01, 0.98, 0.03, 0.5, NaN);
    expect(adapt(p, 0.25, []).sort()).toEqual([0, 1, 2, 3]);
    expect(adapt(p, 0.4, []).sort()).toEqual([0, 1, 2, 3, 5]);
    expect(adapt(p, 0.2, [])).toEqual([]);
  });

  it("hides from AdaPT's model which side a masked p-value is on", () => {
    // On a grid of 2^−30, 1 − p is exact. Two hypotheses that are masked to the end swap sides.
    const p = drawPValues(sparse(600, 100), 3, publicRandom(1)).map(
      (x) => Math.ceil(x * 2 ** 30) / 2 ** 30,
    );
    [p[0], p[1]] = [2 ** -30, 1 - 2 ** -29];
    const side = [[...p.keys()]];
    const before = adapt(p, 0.1, side);
    [p[0], p[1]] = [1 - p[0], 1 - p[1]];
    expect(before).toContain(0);
    expect(adapt(p, 0.1, side)).toEqual(before.map((index) => index || 1));
  });

  it("loses little to vague side information when few of many hypotheses are candidates", () => {
    const random = publicRandom(1);
    const p = new Float64Array(100_000).fill(NaN);
    for (let at = 0; at < 50; at++) {
      p[at] = 2 * normal.survival(Math.abs(3 + random.normal()));
      p[100 + random.integer(99_900)] = random.uniform();
    }
    const without = adapt(p, 0.1, []).length;
    expect(without).toBeGreaterThan(40);
    expect(adapt(p, 0.1, [[...p.keys()]]).length).toBeGreaterThan(0.8 * without);
  });

  it.each(["gaussian", "laplace"])("keeps p-values valid when a variance has %s noise", (kind) => {
    const noiseOf = (scale) => lawOf({ kind, scale: scale * 1e6 }, { shares: 1, honest: 1 }, 1e6);
    for (const doubt of [0.07, 0.1, 0.3, 1]) {
      const ofScore = noiseOf(0.05);
      const noise = { score: [{ law: ofScore, weight: 1 }], variance: noiseOf(doubt) };
      for (const level of [0.05, 1e-4, 1e-9]) {
        // The true chance of p ≤ level, by quadrature over the error in a variance of 1.
        let [rate, mass] = [0, 0];
        for (let error = -20 * doubt; error < 6 * doubt; error += doubt / 2) {
          const logP = (score) =>
            -Math.log(nullLaw(score, Math.max(0, 1 + error), noise).survival(score));
          const density = Math.exp(noise.variance.logDensity(error));
          const critical = solveIncreasing(logP, -Math.log(level), 0, 30);
          rate += density * ofScore.plusNormal(1).survival(critical);
          mass += density;
        }
        expect(rate / mass).toBeLessThanOrEqual(level);
      }
    }
  });
});

describe("the library calls", () => {
  it("finds more with informative side information than PrivateBHq, on the paper's grid", () => {
    const random = publicRandom(2);
    const options = { ...PAPER, picks: 500, entropy: seededEntropy(2) };
    const [withSide, bhq] = [new Tally(), new Tally()];
    const truth = PATTERNS.II;
    for (let run = 0; run < 3; run++) {
      const p = drawPValues(truth, 2.5, random);
      withSide.add(
        indicesOf(dpAdapt(p, { ...options, sideInformation: GRID })),
        truth.isSignal,
        116,
      );
      bhq.add(indicesOf(privateBhq(p, options)), truth.isSignal, 116);
    }
    expect(Object.values(PATTERNS).map(({ signals }) => signals)).toEqual([120, 116, 118]);
    // The paper reports more than 50% more.
    expect(withSide.power).toBeGreaterThan(1.5 * bhq.power);
  });

  it.each([
    ["dpAdapt", dpAdapt, { picks: 60 }],
    ["privateBhq", privateBhq, { picks: 60, floor: 1e-30 }],
    ["privateBonferroni", privateBonferroni, { floor: 1e-30 }],
  ])("%s holds its rate under real noise", (name, procedure, more) => {
    const [random, entropy, tally] = [publicRandom(name), seededEntropy(name), new Tally()];
    const truth = sparse(300, 30);
    for (let run = 0; run < 200; run++) {
      const privacy = run % 2 ? { rho: 0.3 } : { epsilon: 8, delta: 0 };
      const options = { sensitivity: 0.03, privacy, entropy, ...more };
      tally.add(indicesOf(procedure(drawPValues(truth, 5, random), options)), truth.isSignal, 30);
    }
    expect(tally.fdr).toBeLessThan(0.1 + STRAY * tally.error);
    expect(tally.power).toBeGreaterThan(0.4);
  });

  it("adds the noise that the sensitivity and budget call for", () => {
    // σ = Δ√m/√(2ρ) = 1 on each log p-value.
    const p = new Float64Array(2500).fill(1e-100);
    const options = { sensitivity: 0.02, privacy: { rho: 0.5 }, floor: 1e-200 };
    const { discoveries, privacy } = privateBonferroni(p, {
      ...options,
      entropy: seededEntropy(3),
    });
    const margin = normal.upperQuantile(0.01 / 2500);
    const near = discoveries.filter(
      ({ pValue }) => Math.abs(Math.log(pValue / 1e-100) - margin) < 1,
    );
    expect(Math.abs(near.length / 2500 - 0.6827)).toBeLessThan(rateSlack(0.6827, 2500));
    expect(privacy.rho).toBe(0.5);
  });

  it("draws fresh noise by default", () => {
    const call = () =>
      privateBhq([1e-9, 1e-9, 1e-9, 1e-9, 1], { sensitivity: 0.01, privacy: { epsilon: 1 } });
    expect(call().discoveries).not.toEqual(call().discoveries);
  });

  it("takes p-values of 0 and 1, and names bad input", () => {
    expect(indicesOf(dpAdapt([0, 0, 0, 0, 1], { ...exact, fdr: 0.5 })).sort()).toEqual([
      0, 1, 2, 3,
    ]);
    expect(() => privateBhq([0.1, NaN], exact)).toThrow(/from 0 to 1/);
    expect(() => privateBhq([], exact)).toThrow(/one or more/);
    expect(() => privateBhq([0.1], { privacy: { rho: 1 } })).toThrow(/sensitivity/);
    expect(() => dpAdapt([0.1], { ...exact, sideInformation: [[1, 2]] })).toThrow(/one value/);
  });
});

describeWithData("the estrogen p-values", () => {
  it("yield nothing to BH, and much to AdaPT with the high-dose ordering", () => {
    const lines = readFileSync(sharedData("features/estrogen-pvalues.csv"), "utf8")
      .trim()
      .split("\n");
    const rows = lines.slice(1).map((line) => line.split(",").map(Number));
    const p = rows.map((row) => row[1]);
    const options = { ...PAPER, picks: p.length, entropy: seededEntropy(4) };
    expect(privateBhq(p, options).discoveries).toEqual([]);
    const found = dpAdapt(p, { ...options, sideInformation: [rows.map((row) => row[2])] });
    expect(found.discoveries.length).toBeGreaterThan(1000);
  });
});
