import { describe, expect, it } from "vitest";
import { normal } from "../../services/numerics/distributions.js";
import { privacyStatement } from "../../services/present/report/statement.js";
import { Budget } from "../../services/privacy/budget.js";
import { describeCost } from "../../services/privacy/cost.js";
import { guaranteeOf, guaranteeStatement } from "../../services/privacy/guarantee.js";

const charge = (privacy, terms = {}) => {
  const { cost, delta } = Budget.of(privacy);
  return { ...describeCost(cost, delta), trust: "distributed", ...terms };
};
const [USUAL, PURE] = [charge({ epsilon: 1 }), charge({ epsilon: 1, delta: 0 })];
const declared = (first = {}, quorum = {}) => ({
  ...{ colluders: 1, sitesPerPerson: 1, person: "id", ...quorum },
  sites: [{ name: "a", ...first }, { name: "b" }],
});
const said = (...given) => guaranteeOf(...given).statement.join(" ");

/** The exact δ of Gaussian noise whose shift is μ standard deviations (Balle and Wang's Theorem 8). */
const exactDelta = (mu, epsilon) =>
  normal.cdf(mu / 2 - epsilon / mu) - Math.exp(epsilon) * normal.cdf(-mu / 2 - epsilon / mu);

describe("a guarantee", () => {
  it("hides taking part where nothing is declared", () => {
    expect(guaranteeOf(USUAL, declared())).toMatchObject({
      protects: "presence",
      loss: { epsilon: 1 },
    });
    expect(said(USUAL, declared())).toMatch(
      /ε = 1 and.*whether any one person took part.*up to 1 of/,
    );
  });

  it.each([{ publicSize: 0 }, { publicSize: 50 }, { publicTotals: [{ column: "arm" }] }])(
    "is of a replacement, at a loss that covers one, with %j",
    (facts) => {
      const { protects, loss, statement } = guaranteeOf(USUAL, declared(facts));
      expect(protects).toBe("replacement");
      const mu = 2 * Math.sqrt(2 * USUAL.rho);
      expect(exactDelta(mu, USUAL.epsilon)).toBeGreaterThan(1e-6);
      expect(exactDelta(mu, loss.epsilon)).toBeLessThan(1e-6);
      expect(statement[0]).toMatch(/ε = 2\.\d+ .* but not that they took part\.$/);
      expect(statement.join(" ")).toMatch(
        /public at a\b.*At the other sites, taking part is hidden/,
      );
    },
  );

  it.each([
    [{}, {}, [1, 2]],
    [{}, { sitesPerPerson: 2 }, [1, 1]],
    [{ publicSize: 50 }, {}, [2, 4]],
    [{ publicSize: 50 }, { sitesPerPerson: 3 }, [2, 2]],
  ])("with %j and %j gives the loss at one site and at two", (facts, quorum, epsilons) => {
    const { loss, atTwoSites } = guaranteeOf(PURE, declared(facts, quorum));
    expect([loss.epsilon, atTwoSites.epsilon]).toEqual(epsilons);
    const gaussian = guaranteeOf(USUAL, declared(facts, quorum));
    expect(gaussian.atTwoSites.rho).toBeCloseTo(epsilons[1] ** 2 * USUAL.rho, 10);
  });

  it.each([
    [
      { trust: "curator", account: "outcome" },
      /outcome, but not that.*not against the coordinator/,
    ],
    [{ trust: "local", account: "local" }, /record, but not that.*outside a person's own site/],
  ])("is not doubled under %j, whose neighbours already keep the size", (terms, words) => {
    const facts = declared({ publicSize: 50 });
    expect(guaranteeOf({ ...PURE, ...terms }, facts).loss.epsilon).toBe(1);
    expect(said({ ...PURE, ...terms }, facts)).toMatch(words);
  });

  it("says what a person is, and when no site may collude", () => {
    expect(said(USUAL, declared({}, { colluders: 0, person: undefined }))).toMatch(
      /no site helps it.*Each row counts as a different person/,
    );
  });

  it("rounds the loss up", () => {
    const shown = (epsilon) => /ε = ([\d.]+)/.exec(said({ ...PURE, epsilon }, declared()))[1];
    expect([1.00004, 0.3, 0.999_999_999, 0].map(shown)).toEqual(["1.001", "0.3", "1", "0"]);
  });

  it("claims no more of a result that does not record what was declared", () => {
    expect(guaranteeStatement({ privacy: USUAL })[0]).toMatch(/unless their site's size .* public/);
  });
});

it.each([
  [{}, /receipt was not checked/],
  [{ simulated: "unseeded" }, /one machine held all the rows/],
  [{ simulated: "seeded" }, /^[^ε]*not private at all.$/],
  [{ checked: { replayed: false, notReplayed: "curator" } }, /not the result/],
  [{ checked: { replayed: false, notReplayed: "browser" } }, /a browser cannot/],
])("a report's statement claims no more than %j shows", ({ simulated, checked }, claim) => {
  const result = { privacy: USUAL, guarantee: guaranteeOf(USUAL, declared()), simulated };
  expect(privacyStatement({ result, checked }).join(" ")).toMatch(claim);
});
