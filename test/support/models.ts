import type { Result } from "../../services/results/result.js";
import type { PublicRandom } from "../../services/numerics/random.js";
import { levelsUpTo, rateOf, termOf, type Population } from "./samples.js";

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
 * worth 0, 0.5 or 1, of which the last holds 15%. `outcome` fills a row from their sum.
 */
function trial(
  columns: Population["columns"],
  outcome: (predictor: number, random: PublicRandom, arm: number) => Record<string, number>,
): Population {
  return {
    columns: { arm: category(2), age: number, stage: category(3), ...columns },
    draw(data, at, random) {
      const share = random.uniform();
      const stage = (data.stage[at] = share < 0.15 ? 2 : share < 0.4 ? 1 : 0);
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
  linear: regression(
    "gaussian",
    0,
    trial({ y: number }, (eta, random) => ({ y: eta + random.normal() })),
  ),
  // The errors are skewed, and larger in one arm.
  skewed: regression(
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

/** How often a row is given, and how often one that is given is wrong at 5% with no warning that names it. */
export function errorRate(results: Result[], { term, group, truth }: Scenario["truths"][number]) {
  const rows = results.map((result) => ({
    ...termOf(result, term, group),
    isNamed: result.warnings.some((warning) => warning.includes(term)),
  }));
  const given = rows.filter((row) => (truth === null ? row.pValue : row.low) !== undefined);
  return {
    given: given.length / rows.length,
    named: rateOf(rows, (row) => row.isNamed),
    wrong: rateOf(
      given,
      ({ pValue, low, high, isNamed }) =>
        !isNamed && (truth === null ? pValue <= 0.05 : truth < low || truth > high),
    ),
  };
}
