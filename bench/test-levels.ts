// Level and coverage of `chi-square`, `bayes-factor`, `posterior-interval` and `table`, over four unequal sites.
// `npm run bench -- test-levels [RUNS] [CASES] [all]`: CASES is a pattern for the cases' names, and
// `all` tries each in every setting.
import type { Result } from "../services/results/result.js";
import {
  coverage,
  independent,
  outcomePopulation,
  rateOf,
  rejectionRate,
  sampleResults,
  tablePopulation,
  termOf,
  TWO_ARMS,
  type Population,
} from "../test/support/samples.js";
import { startTable } from "./support/table.js";

const runs = Number(process.argv[2] ?? 5000);
const wanted = new RegExp(process.argv[3] ?? "");
const isFull = process.argv[4] === "all";

type Setting = [people: number, epsilon: number, delta: number];
const GRID = [200, 2000, 20_000].flatMap((people) =>
  [0.1, 1, 5].flatMap((epsilon) => [0, 1e-6].map((delta): Setting => [people, epsilon, delta])),
);

interface Case {
  name: string;
  study: object;
  population: Population;
  settings: Setting[];
  measure(results: Result[]): Record<string, number>;
}

const rejects = (term: string) => (results: Result[]) => ({
  rejects: rejectionRate(results, term),
  answers: rateOf(results, (result) => termOf(result, term).pValue !== undefined),
});
const crossing = { rows: "row", columns: "column" };
const chiSquare = { method: "chi-square", ...crossing };
const rareTwoByTwo = tablePopulation(independent([0.8, 0.2], [0.95, 0.05]));
const rareThreeByFour = tablePopulation(independent([0.6, 0.3, 0.1], [0.6, 0.3, 0.08, 0.02]));
const withRisks = (share: number, control: number, treated: number): number[][] =>
  [control, treated].map((risk) => [share * (1 - risk), share * risk]);
const logNormal = (random): number => Math.exp(1.5 * random.normal());

const bayes = (
  name: string,
  fields: object,
  population: Population,
  settings: Setting[],
): Case => ({
  name: `bayes-factor, ${name}`,
  study: { method: "bayes-factor", ...fields },
  population,
  settings,
  measure: rejects("bayes factor"),
});

const CASES: Case[] = [
  {
    name: "chi-square, rare 2 × 2",
    study: chiSquare,
    population: rareTwoByTwo,
    settings: [
      [200, 5, 0],
      [200, 0.1, 0],
      [20_000, 0.1, 1e-6],
    ],
    measure: rejects("chi-square"),
  },
  bayes("one-sample t, normal", { test: "t", column: "y" }, outcomePopulation(), [
    [200, 5, 0],
    [20_000, 0.1, 1e-6],
  ]),
  {
    name: "RandChiDist, rare 3 × 4",
    study: { ...chiSquare, trust: "curator", mechanism: "randchidist" },
    population: rareThreeByFour,
    settings: [
      [200, 5, 0],
      [20_000, 0.1, 0],
    ],
    measure: rejects("chi-square"),
  },
  bayes(
    "two-sample t, log-normal, a fifth treated",
    { test: "t", column: "y", group: TWO_ARMS },
    outcomePopulation({ treated: 0.2, error: logNormal }),
    [
      [200, 5, 0],
      [2000, 1, 1e-6],
    ],
  ),
  {
    name: "2 × 2 effects, risks 5% and 15%",
    study: chiSquare,
    population: tablePopulation(withRisks(0.5, 0.05, 0.15)),
    settings: [
      [200, 1, 1e-6],
      [20_000, 0.1, 0],
    ],
    measure: (results) => ({
      "odds ratio covers": coverage(results, "odds ratio", 0.15 / 0.85 / (0.05 / 0.95)),
      "risk ratio": coverage(results, "risk ratio", 3),
      "risk difference": coverage(results, "risk difference", 0.1),
    }),
  },
  bayes("rare 2 × 2", { test: "chi-square", ...crossing }, rareTwoByTwo, [
    [200, 5, 1e-6],
    [2000, 1, 0],
  ]),
  bayes(
    "F, log-normal errors",
    { test: "f", formula: "y ~ arm + x1" },
    outcomePopulation({ treated: 0.1, error: logNormal, hasCovariates: true }),
    [[200, 5, 0]],
  ),
  {
    name: "heterogeneity by site, odds ratio 3 everywhere",
    study: { ...chiSquare, by: "site" },
    population: tablePopulation(withRisks(0.5, 0.25, 0.5)),
    settings: [[2000, 1, 1e-6]],
    measure: rejects("heterogeneity"),
  },
  {
    name: "table, a level of 5% and a mean",
    study: { method: "table", layout: "margins", columns: ["arm", "y"] },
    population: outcomePopulation({ treated: 0.05 }),
    settings: [[2000, 1, 1e-6]],
    measure: (results) => ({
      "share covers": rateOf(results, (result) => {
        const { shareLow, shareHigh } = termOf(result, "arm = 1");
        return Number(shareLow) <= 0.05 && 0.05 <= Number(shareHigh);
      }),
      mean: coverage(results, "mean of y", 0),
    }),
  },
  bayes("z, normal", { test: "z", column: "y", sd: 1 }, outcomePopulation(), [[2000, 1, 0]]),
  {
    name: "chi-square, rare 3 × 4",
    study: chiSquare,
    population: rareThreeByFour,
    settings: [
      [20_000, 5, 1e-6],
      [2000, 1, 0],
    ],
    measure: rejects("chi-square"),
  },
  bayes(
    "two-sample t, a fifth treated with twice the spread",
    { test: "t", column: "y", group: TWO_ARMS },
    outcomePopulation({ treated: 0.2, error: (random, arm) => (1 + arm) * random.normal() }),
    [[20_000, 0.1, 1e-6]],
  ),
  bayes(
    "one-sample t, log-normal",
    { test: "t", column: "y", null: Math.exp(0.5) },
    outcomePopulation({ error: (random) => Math.exp(random.normal()) }),
    [
      [200, 5, 1e-6],
      [200, 1000, 1e-6],
      [2000, 1, 1e-6],
    ],
  ),
  bayes(
    "one-sample t in partitions, log-normal",
    { test: "t", column: "y", null: Math.exp(0.5), mechanism: "partitions" },
    outcomePopulation({ error: (random) => Math.exp(random.normal()) }),
    [[200, 1, 0]],
  ),
  bayes(
    "one-sample t, log-normal with σ = 1.5",
    { test: "t", column: "y", null: Math.exp(1.125) },
    outcomePopulation({ error: logNormal }),
    [
      [200, 5, 0],
      [2000, 5, 1e-6],
    ],
  ),
  {
    name: "posterior-interval, two arms, log-normal",
    study: { method: "posterior-interval", parameter: "mean", column: "y", group: TWO_ARMS },
    population: outcomePopulation({
      error: (random, arm) => Math.exp(0.3 * arm + random.normal()),
    }),
    settings: [[2000, 1, 1e-6]],
    measure: (results) => ({ covers: coverage(results, "1 - 0", Math.exp(0.8) - Math.exp(0.5)) }),
  },
  {
    name: "posterior-interval, two arms, risks 5% and 15%",
    study: {
      method: "posterior-interval",
      parameter: "proportion",
      column: "column",
      group: { ...TWO_ARMS, column: "row" },
    },
    population: tablePopulation(withRisks(0.5, 0.05, 0.15)),
    settings: [[400, 1, 1e-6]],
    measure: (results) => ({ covers: coverage(results, "1 - 0", 0.1) }),
  },
];

const row = startTable(`Level and coverage, ${runs} runs each`, [
  "Case",
  "People",
  "ε",
  "δ",
  "Measured",
]);
for (const { name, study, population, settings, measure } of CASES) {
  if (!wanted.test(name)) continue;
  for (const [people, epsilon, delta] of isFull ? GRID : settings) {
    const results = await sampleResults({ ...study, privacy: { epsilon, delta } }, population, {
      people,
      runs,
    });
    const rates = Object.entries(measure(results)).map(
      ([what, rate]) => `${what} ${(100 * rate).toFixed(1)}%`,
    );
    row(name, people, epsilon, delta, rates.join(", "));
  }
}
