import { describe, expect, it } from "vitest";
import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";
import { inR, rowsOf } from "../support/reference.js";
import { rateSlack } from "../support/tolerance.js";

const names = ["a", "b", "c", "d"];
const number = { type: "number" };
const dictionary = { columns: { x: { ...number, range: [-5, 5] }, died: number, visits: number } };
const DIED = { method: "site-comparison", formula: "died ~ x", family: "binomial" };

/** The sites' case mixes differ, and `effects` says how their outcomes do besides. */
function sites(sizes, effects, seed) {
  const random = publicRandom(seed);
  return sizes.map((length, site) => {
    const x = Array.from({ length }, () => [-0.6, 0.6, 0, 0.8][site] + random.normal());
    const predictor = x.map((value) => 0.5 * value + effects[site]);
    return {
      x,
      died: predictor.map((value) => Number(random.uniform() < 1 / (1 + Math.exp(0.7 - value)))),
      visits: predictor.map((value) => random.poisson(Math.exp(value) * random.exponential())),
    };
  });
}

const compare = (study, data, seed = 1) =>
  analyse(study, data, { dictionary, names, seed, masks: false });

describe("with a huge budget", () => {
  const data = sites([900, 700, 400, 200], [0, -0.4, 0.5, 0], "huge");
  const ratios = (formula, family) => `{
    fit <- glm(${formula}, ${family}, d); sum <- function(x) c(tapply(x, d$centre, base::sum))
    e <- sum(fitted(fit)); v <- sum(fit$weights); ratio <- sum(fit$y) / e
    phi <- if ("${family}" == "poisson") mean(diag(sandwich(fit) %*% solve(vcov(fit)))) else 1
    w <- e^2 / (phi * v); q <- base::sum(w * (ratio - weighted.mean(ratio, w))^2)
    tau2 <- (q - 3) / (base::sum(w) - base::sum(w^2) / base::sum(w))
    rbind(cbind(ratio, e), spread = c(tau2, phi)) }`;
  const answers = inR(rowsOf({ data, names }), {
    binomial: ratios("died ~ x", "binomial"),
    poisson: ratios("visits ~ x", "poisson"),
  });

  it.each([
    ["binomial", "died ~ x"],
    ["poisson", "visits ~ x"],
  ])("a %s comparison is R's", async (family, formula) => {
    const study = { ...DIED, formula, family, privacy: { rho: 1e6 } };
    const { estimates, details } = await compare(study, data);
    const [tau2, dispersion] = answers[family].spread;
    expect(estimates.map(({ group }) => group)).toEqual(names);
    for (const { group, estimate, expected, stdError, shrunken } of estimates) {
      expect(Math.abs(estimate - answers[family][group][0])).toBeLessThan(stdError / 10);
      expect(expected / answers[family][group][1]).toBeCloseTo(1, 2);
      expect(Math.abs(shrunken - 1)).toBeLessThan(Math.abs(estimate - 1));
    }
    expect(details.tau2 / tau2).toBeCloseTo(1, 1);
    expect(details.dispersion / dispersion).toBeCloseTo(1, 1);
  });
});

it("holds like sites' ratios of 1 in its intervals and its funnel, whatever their case mix", async () => {
  const rows = [];
  for (let run = 0; run < 30; run++) {
    const data = sites([900, 700, 500, 400], [0, 0, 0, 0], `like ${run}`);
    const { estimates, details } = await compare({ ...DIED, privacy: { epsilon: 1.5 } }, data, run);
    const limitAt = (size) => details.funnel.find(({ expected }) => expected >= size);
    rows.push(...estimates.map((row) => ({ ...row, ...limitAt(row.expected) })));
  }
  const least = (0.95 - rateSlack(0.95, rows.length)) * rows.length;
  const count = (holds) => rows.filter(holds).length;
  expect(count(({ low, high }) => low < 1 && 1 < high)).toBeGreaterThan(least);
  expect(count((row) => row.low95 < row.estimate && row.estimate < row.high95)).toBeGreaterThan(
    least,
  );
  expect(Math.max(...rows.map(({ low, high }) => high - low))).toBeLessThan(0.6);
});

it("finds a site that differs, and withholds one that is lost in the noise", async () => {
  const data = sites([1500, 1500, 1000, 10], [0, 0, 0.8, 0], "unlike");
  const { estimates, warnings } = await compare({ ...DIED, privacy: { epsilon: 1 } }, data);
  expect(estimates[2].low).toBeGreaterThan(1);
  expect(estimates[3]).toEqual({ term: "observed/expected", group: "d" });
  expect(warnings).toEqual([expect.stringMatching(/^No ratio is given for d:/)]);
});

it.each([
  ["died ~ x + site", /leave site out/],
  ["died ~ x + (1 | site)", /leave site out/],
  ["died ~ x - 1", /needs an intercept/],
])("refuses %s", async (formula, cause) => {
  const data = sites([5, 5, 5, 5], [0, 0, 0, 0], "refused");
  await expect(compare({ ...DIED, formula, privacy: { epsilon: 1 } }, data)).rejects.toThrow(cause);
});
