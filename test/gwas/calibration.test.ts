import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { parseLoadings } from "../../services/data/loadings.js";
import {
  families,
  frequencies,
  genotypeSites,
  MISSING,
  runGwas,
  twoPopulations,
  unrelated,
} from "../support/genotypes.js";
import { rateSlack } from "../support/tolerance.js";
import { HUGE } from "./support.js";

const VARIANTS = 4000;
const shares = frequencies(VARIANTS, "null");
const perRecord = (epsilon) => ({ trust: "local", privacy: { epsilon: epsilon * VARIANTS } });
const rejected = ({ estimates }, level) =>
  estimates.filter(({ pValue }) => pValue <= level).length / estimates.length;

function expectUniform(result) {
  for (const level of [0.5, 0.05, 0.01]) {
    expect(Math.abs(rejected(result, level) - level)).toBeLessThan(rateSlack(level, VARIANTS));
  }
}

describe("null p-values are uniform", () => {
  const sites = genotypeSites(
    [500, 200, 100].map((size, site) =>
      unrelated(size, site, { shares, cases: 0.25, missing: 0.03 }),
    ),
  );

  it.each([
    { test: "allelic", privacy: { rho: 30 } },
    { test: "trend", privacy: { epsilon: 1 } },
    { test: "genotypic", privacy: { rho: 30 }, trust: "curator" },
    { test: "trend", privacy: { epsilon: 300, delta: 0 } },
    { test: "genotypic", privacy: { epsilon: 100, delta: 0 }, trust: "curator" },
    { test: "score", privacy: { rho: 30 } },
    { test: "score", privacy: { epsilon: 1000, delta: 0 } },
    { test: "allelic", ...perRecord(4) },
    { test: "trend", ...perRecord(1 / VARIANTS) },
    { test: "genotypic", ...perRecord(3), margins: { row: 2, column: 1 } },
  ])("for %j", async (fields) => expectUniform(await runGwas(sites, VARIANTS, fields)));

  const trios = genotypeSites([0, 1, 2].map((site) => families(150, site, { shares })));
  it.each([{ privacy: { rho: 50 } }, perRecord(2)])("in families, for %j", async (fields) =>
    expectUniform(await runGwas(trios, VARIANTS, { test: "tdt", ...fields })),
  );
});

describe("sites that differ in frequencies and in cases", () => {
  const sites = genotypeSites(
    [0.2, 0.5, 1].map((cases, site) =>
      unrelated(200, site, { shares: frequencies(VARIANTS, site), cases }),
    ),
  );

  it.each([{ privacy: { rho: 100 } }, perRecord(3)])(
    "confound only the pooled test: %j",
    async (fields) => {
      expect(
        rejected(await runGwas(sites, VARIANTS, { test: "trend", ...fields }), 0.05),
      ).toBeGreaterThan(0.2);
      expectUniform(await runGwas(sites, VARIANTS, { test: "trend", stratify: "site", ...fields }));
    },
  );
});

describe("two populations within each site", () => {
  const { groups, loadings: text } = twoPopulations(VARIANTS, [400, 200, 100]);
  const sites = genotypeSites(groups);
  const eigenstrat = { test: "eigenstrat", loadings: parseLoadings(text, "loadings") };

  it("confound the trend test", async () => {
    const { details } = await runGwas(sites, VARIANTS, { test: "trend", privacy: { rho: 100 } });
    expect(details.inflation).toBeGreaterThan(1.5);
  });

  it.each([
    { privacy: { rho: 100 } },
    { privacy: { rho: 300 }, stratify: "site" },
    { ...perRecord(5), cuts: [[0]] },
  ])("but not EIGENSTRAT: %j", async (fields) =>
    expectUniform(await runGwas(sites, VARIANTS, { ...eigenstrat, ...fields })),
  );

  it("which at a huge budget is R's regression", async () => {
    const weights = text
      .split("\n")
      .slice(1)
      .map((line) => line.split(" ").slice(3).map(Number));
    const rows = groups.flat().map(({ phenotype, copies }) => {
      const score = (k) =>
        weights.reduce(
          (sum, [p, ...w], at) =>
            sum +
            (copies[at] === MISSING
              ? 0
              : (w[k] * (copies[at] - 2 * p)) / Math.sqrt(2 * p * (1 - p))),
          0,
        );
      return [phenotype, score(0), score(1), ...copies.slice(0, 10)].join(" ");
    });
    const script = `d <- read.table(file("stdin")); left <- function(v) resid(lm(v ~ d$V2 + d$V3))
      for (x in d[-(1:3)]) { x[x == 3] <- mean(x[x != 3]); cat((nrow(d) - 3) * cor(left(x), left(d$V1))^2, "") }`;
    const theirs =
      `${execFileSync("Rscript", ["-e", script.replace("\n", ";")], { input: `${rows.join("\n")}\n` })}`
        .trim()
        .split(" ");
    const { estimates } = await runGwas(sites, 10, { ...eigenstrat, privacy: HUGE });
    expect(theirs).toHaveLength(10);
    // Coordinates are rounded to 2^-12, and the few beyond the unit ball are drawn in.
    theirs.forEach((statistic, at) =>
      expect(Math.abs(estimates[at].z)).toBeCloseTo(Math.sqrt(+statistic), 2),
    );
  });
});

describe("intervals cover the odds ratio", () => {
  const count = 1500;
  const [low, high] = [0.3, 0.4].map((share) => Array(count).fill(share));
  const sites = genotypeSites(
    [0.3, 0.4, 0.5].map((cases, site) =>
      unrelated(500, site, { shares: low, caseShares: high, cases }),
    ),
  );
  const trios = genotypeSites(
    [0, 1, 2].map((site) => families(150, site, { shares: low, passing: 14 / 23 })),
  );

  it.each([
    [sites, { test: "allelic", privacy: { rho: 10 } }],
    [sites, { test: "trend", stratify: "site", privacy: { rho: 30 } }],
    [sites, { test: "allelic", trust: "local", privacy: { epsilon: 6 * count } }],
    [trios, { test: "tdt", privacy: { rho: 60 } }],
  ])("%#", async (where, fields) => {
    const { estimates } = await runGwas(where, count, fields);
    const covered = estimates.filter(
      ({ low, high }) => low < Math.log(14 / 9) && high > Math.log(14 / 9),
    );
    expect(Math.abs(covered.length / count - 0.95)).toBeLessThan(rateSlack(0.95, count));
  });
});
