import type { Result } from "../../services/results/result.js";
import type { PublicRandom } from "../../services/numerics/random.js";
import { levelsUpTo, rateOf, sampleResults, termOf, type Population } from "./samples.js";
import { startTable } from "../../bench/support/table.js";

/** A study, people to run it on, and the true value of each row: `null` for a test of a true null. */
export interface Scenario {
  study: object;
  population: Population;
  truths: { term: string; group?: string; truth: number | null }[];
}

const number = { type: "number" as const };
const category = (count: number) => ({ ...levelsUpTo(count), type: "category" as const });

/**
 * A trial with a third in `arm` 1, which has no effect; `age`, worth 0.04 a year; and a `stage`
 * worth 0, 0.5 or 1, of which the last is rare. `outcome` fills a row from their sum.
 */
export function trial(
  columns: Population["columns"],
  outcome: (predictor: number, random: PublicRandom, arm: number) => Record<string, number>,
): Population {
  return {
    columns: { arm: category(2), age: number, stage: category(3), ...columns },
    draw(data, at, random) {
      const share = random.uniform();
      const stage = (data.stage[at] = share < 0.03 ? 2 : share < 0.4 ? 1 : 0);
      const age = (data.age[at] = 65 + 12 * random.normal());
      const arm = (data.arm[at] = Number(random.uniform() < 1 / 3));
      const drawn = outcome(0.04 * (age - 65) + stage / 2, random, arm);
      for (const name in drawn) data[name][at] = drawn[name];
    },
  };
}

const EFFECTS = [
  { term: "arm1", truth: null },
  { term: "age", truth: 0.04 },
  { term: "stage1", truth: 0.5 },
  { term: "stage2", truth: 1 },
];

const regression = (family: string, intercept: number, population: Population, more = "") => ({
  study: { method: "regression", family, formula: `y ~ arm + age + stage${more}` },
  population,
  truths: [...EFFECTS, { term: "(Intercept)", truth: intercept - 0.04 * 65 }],
});

const logisticTrial = trial({ y: levelsUpTo(2) }, (eta, random) => ({
  y: Number(random.uniform() < 1 / (1 + Math.exp(1 - eta))),
}));

export const regressions = {
  logistic: regression("binomial", -1, logisticTrial),
  // The errors are skewed, and larger in one arm.
  linear: regression(
    "gaussian",
    0,
    trial({ y: number }, (eta, random, arm) => ({
      y: eta + (1 + arm) * (random.exponential() - 1),
    })),
  ),
  poisson: regression(
    "poisson",
    -1,
    trial({ y: number, years: number }, (eta, random) => {
      const years = 0.5 + 2.5 * random.uniform();
      return { years, y: random.poisson(years * Math.exp(eta - 1)) };
    }),
    " + offset(log(years))",
  ),
  gamma: regression(
    "gamma",
    7,
    trial({ y: number }, (eta, random) => ({ y: Math.exp(7 + eta) * random.exponential() })),
  ),
  sites: {
    study: { method: "regression", family: "binomial", formula: "y ~ arm", by: "site" },
    population: logisticTrial,
    truths: [{ term: "heterogeneity: arm1", truth: null }],
  },
} satisfies Record<string, Scenario>;

/** Deaths come early, as a Weibull of shape 0.7. Arm 1 is lost to follow-up twice as fast. */
const followUp = (effect: number): Population =>
  trial({ days: number, died: levelsUpTo(2) }, (eta, random, arm) => {
    const death = 700 * (random.exponential() / Math.exp(effect * eta)) ** (1 / 0.7);
    const lost = Math.min(365, (random.exponential() * 1000) / (1 + arm));
    return { days: Math.min(death, lost), died: Number(death <= lost) };
  });

const alive = (days: number): number => Math.exp(-((days / 700) ** 0.7));
const meanAlive = (days: number): number =>
  Array.from({ length: 100 * days }, (_, at) => alive((at + 0.5) / 100) / 100).reduce(
    (a, b) => a + b,
  );
const study = { method: "survival", time: "days", event: "died", group: "arm", times: [300] };

export const survivals = {
  curves: {
    study,
    population: followUp(0),
    truths: [
      { term: "log-rank", truth: null },
      { term: "arm1", truth: null },
      { term: "restricted mean: 1 - 0", truth: null },
      { term: "survival", truth: alive(300) },
      { term: "survival", group: "1", truth: alive(300) },
      { term: "restricted mean", truth: meanAlive(300) },
    ],
  },
  hazards: {
    study: { ...study, covariates: ["age", "stage"] },
    population: followUp(1),
    truths: [{ term: "log-rank", truth: null }, ...EFFECTS],
  },
} satisfies Record<string, Scenario>;

/** How often a row is given, and how often it is given and wrong at 5%. */
export function errorRate(results: Result[], { term, group, truth }: Scenario["truths"][number]) {
  const rows = results.map((result) => termOf(result, term, group) ?? { term });
  return {
    given: rateOf(rows, (row) => (row.pValue ?? row.low) !== undefined),
    wrong: rateOf(rows, ({ pValue = 1, low = -Infinity, high = Infinity }) =>
      truth === null ? pValue <= 0.05 : truth < low || truth > high,
    ),
  };
}

/** Arguments: runs, then lists of scenarios, of sizes and of ε, each with commas; then δ. */
export async function measureErrors(scenarios: Record<string, Scenario>): Promise<void> {
  const [runs = "5000", names, sizes = "200,2000,20000", epsilons = "0.1,1,5", delta = "1e-6"] =
    process.argv.slice(2);
  const percent = (rate: number): string => `${+(100 * rate).toFixed(1)}`;
  for (const name of names && names !== "all" ? names.split(",") : Object.keys(scenarios)) {
    const { study, population, truths } = scenarios[name];
    const heads = truths.map(({ term, group }) => (group ? `${term} in ${group}` : term));
    const title = `${name}: % of ${runs} runs that reject a true null or miss the truth (% answered)`;
    const row = startTable(title, ["People", "ε", ...heads]);
    for (const people of sizes.split(",").map(Number)) {
      for (const epsilon of epsilons.split(",").map(Number)) {
        const privacy = { epsilon, delta: Number(delta) };
        const results = await sampleResults({ ...study, privacy }, population, {
          people,
          runs: +runs,
        });
        const rates = truths.map((truth) => errorRate(results, truth));
        row(
          people,
          epsilon,
          ...rates.map(({ given, wrong }) => `${percent(wrong)} (${percent(given)})`),
        );
      }
    }
  }
}
