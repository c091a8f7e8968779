/** The papers' mechanisms that leak as printed. Each is held to the claim that its paper makes. */
import { describe, expect, it } from "vitest";
import { privateQuantile, sanitiseOnce } from "../support/pac-as-printed.js";
import { audit } from "../../services/audit/audit.js";
import { lossAtLeast } from "../../services/audit/bounds.js";
import { auditCases } from "../../services/audit/cases.js";
import { marginOdds } from "../../services/methods/gwas/odds.js";
import { normal } from "../../services/numerics/distributions.js";
import { publicRandom } from "../../services/numerics/random.js";
import { RandomizedResponse } from "../../services/privacy/randomized-response.js";
import { seededEntropy } from "../../services/privacy/seeded.js";

const AUDIT_CASES = await auditCases();

/** `looksSecond` runs the mechanism on neighbour 0 or 1, and guesses from its output alone. */
function boundOn(claim, runs, looksSecond) {
  const random = publicRandom("as printed");
  const scores = [0, 1].map((side) =>
    Array.from({ length: runs }, () => (looksSecond(side, random) ? 100 : -100)),
  );
  return lossAtLeast(scores, claim);
}

describe("Xia and Cai's Gaussian report-noisy-min", () => {
  const claim = { measure: "mu", loss: 0.24 };
  // Lemma 7's noise, for scores of sensitivity 1.
  const sigma = Math.sqrt(8) / claim.loss;
  // Half the scores move up and half down. The least of n normal draws is drawn in one step.
  const bound = (hypotheses) =>
    boundOn(claim, 20_000, (side, random) => {
      const least = () => normal.quantile(-Math.expm1(-random.exponential() / (hypotheses / 2)));
      return sigma * least() + (side ? -0.5 : 0.5) < sigma * least() + (side ? 0.5 : -0.5);
    });

  it("is caught at 100,000 hypotheses, and not at 2", () => {
    expect(bound(100_000)).toBeGreaterThan(claim.loss);
    expect(bound(2)).toBeLessThan(claim.loss);
  });
});

describe("Liu and others' censored difference", () => {
  const claim = { measure: "epsilon", loss: 1 };

  it("is caught without the ½ in PrivateQuantile's exponent, and not with it", () => {
    // One value moves from the bottom to the top, so the narrow gap leaves the quantile
    // and the wide one nears it.
    const neighbours = [
      [0, 0, 0, 1, 1, 200, 200],
      [0, 0, 1, 1, 200, 200, 200],
    ];
    const bound = (epsilon) =>
      boundOn(claim, 20_000, (side, random) => {
        return privateQuantile(neighbours[side], 3 / 7, epsilon, random) > 1;
      });
    expect(bound(claim.loss)).toBeGreaterThan(claim.loss);
    expect(bound(claim.loss / 2)).toBeLessThan(claim.loss);
  });

  it("is caught summing between the true quantiles with noise for the private ones", () => {
    // The third outlier enters the sum. Both private quantiles fall in the gap, at times close by.
    const withOutliers = (count) => [
      ...Array.from({ length: 20 - count }, (_, at) => at),
      ...Array(count).fill(1e6),
    ];
    const neighbours = [withOutliers(2), withOutliers(3)];
    const privacy = { epsilon: 0.2, delta: 0 };
    // The two quantiles are allowed their double cost, so that the sum's is the only fault.
    const allowed = { ...claim, loss: 1.5 * privacy.epsilon };
    const loss = boundOn(allowed, 30_000, (side, random) => {
      const estimate = sanitiseOnce(neighbours[side], "trimmed", privacy, 1, random);
      return Math.abs(estimate - 1e6 / 16) < 3000;
    });
    expect(loss).toBeGreaterThan(allowed.loss);
  });
});

describe("Zhou and Liu's PRECISE", () => {
  it("is caught merging its histogram's tails by the exact samples", () => {
    const claim = { measure: "epsilon", loss: 0.1 };
    const [people, samples, binWidth] = [100, 20, 0.01];
    // One of 100 values, of variance 1 within ±4, goes from one bound to the other.
    const loss = boundOn(claim, 2000, (side, random) => {
      const draw = () => (side ? 4 : -4) / people + random.normal() / Math.sqrt(people);
      const bins = Array.from({ length: samples }, () => Math.floor(draw() / binWidth));
      // The counts get noise, but the first and last bins are where the samples end.
      return Math.min(...bins) + Math.max(...bins) >= 0;
    });
    expect(loss).toBeGreaterThan(claim.loss);
  });
});

describe("Yamamoto and Shibuya's budgets for rows and columns", () => {
  it("are caught when a row changes and the whole answer is seen", async () => {
    const shape = { rows: 3, columns: 2, hasMissing: false };
    const response = new RandomizedResponse(shape, marginOdds(shape.rows, { row: 1, column: 1 }));
    const entropy = seededEntropy("margins");
    const loss = boundOn({ measure: "epsilon", loss: 1 }, 20_000, (side) => {
      const records = [1 - side, 0, side, 0, 0, 0];
      return response.randomize(records, entropy)[2] === 1;
    });
    expect(loss).toBeGreaterThan(1);
    expect(loss).toBeLessThan(response.epsilon);
    const asShipped = AUDIT_CASES.find(({ name }) => name.startsWith("gwas/margins"));
    expect((await audit(asShipped, { runs: 150, seed: "margins" })).breaches).toEqual([]);
  });
});
