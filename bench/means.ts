// Coverage, width and level of `mean`, `quantiles` and `mean-difference`.
// Arguments: a part (width, trust, coverage, tails, level), and a number of runs in place of the full one.
import { publicRandom } from "../services/numerics/random.js";
import type { Estimate, Result } from "../services/results/result.js";
import {
  ALIKE,
  ARMS,
  drawTrial,
  gaussian,
  logNormal,
  negativeBinomial,
  pareto,
  plainError,
  trueMean,
  trueQuantile,
  UNLIKE,
  withZeros,
  type Outcome,
  type Trial,
} from "./support/outcomes.js";
import { rateOf } from "../test/support/samples.js";
import { startTable } from "./support/table.js";

const [part, fewer] = process.argv.slice(2);
const runsOf = (full: number): number => Number(fewer ?? full);

const OUTCOMES = {
  Gaussian: gaussian(50, 10),
  "30% zeros, log-normal σ = 1.5": withZeros(0.3, logNormal(1.5)),
  "30% zeros, negative binomial": withZeros(0.3, negativeBinomial(5)),
};
const MEAN = { method: "mean" };
const MEDIAN = { method: "quantiles", probabilities: [0.5] };
const DIFFERENCE = { method: "mean-difference", group: ARMS };

const average = (values: number[]): number => values.reduce((a, b) => a + b) / values.length;

/** Each study's results over fresh samples, and the mean width of the non-private interval. */
async function repeat(outcome: Outcome, trial: Trial, studies: object[], runs: number) {
  const random = publicRandom(JSON.stringify([trial, studies]));
  const results = studies.map((): Result[] => []);
  let plainWidth = 0;
  for (let at = 0; at < runs; at++) {
    const { data, run } = drawTrial(outcome, trial, random);
    plainWidth += (2 * 1.96 * plainError(data)) / runs;
    for (const [index, study] of studies.entries()) results[index].push(await run(study));
  }
  return { results, plainWidth };
}

const rowsOf = (results: Result[], at = 0): Estimate[] => results.map((one) => one.estimates[at]);
/** A result with no interval counts as a miss. */
const covered = (rows: Estimate[], truth: number): number =>
  100 * rateOf(rows, ({ low, high }) => low! <= truth && truth <= high!);
const meanWidth = (rows: Estimate[]): number => average(rows.map(({ low, high }) => high! - low!));
const rootError = (rows: Estimate[], truth: number): number =>
  Math.sqrt(average(rows.map(({ estimate }) => (estimate! - truth) ** 2)));

async function width() {
  const row = startTable("Mean of 6,000 log-normal values, σ = 1", [
    "privacy",
    "covered %",
    "width ÷ non-private",
  ]);
  const budgets = [{ epsilon: 1 }, { epsilon: 1, delta: 0 }];
  const studies = budgets.map((privacy) => ({ ...MEAN, privacy }));
  const { results, plainWidth } = await repeat(
    logNormal(1),
    { people: 6000, mix: ALIKE },
    studies,
    runsOf(1000),
  );
  for (const [at, rows] of results.map((all) => rowsOf(all)).entries()) {
    row(JSON.stringify(budgets[at]), covered(rows, Math.exp(0.5)), meanWidth(rows) / plainWidth);
  }
}

async function coverage() {
  const head = ["data", "ε", "mean", "width ÷ non-private", "difference", "median", "90% quantile"];
  const row = startTable("Covered %, 6,000 people at six unlike sites", head);
  const [treated, effect] = [0.3, 1.25];
  const scaled = (share: number, factor: number) =>
    UNLIKE.map((site) => ({ share: site.share * share, size: site.size * factor }));
  const everyone = [...scaled(treated, effect), ...scaled(1 - treated, 1)];
  const methods = [MEAN, DIFFERENCE, { ...MEDIAN, probabilities: [0.5, 0.9] }];
  for (const [name, outcome] of Object.entries(OUTCOMES)) {
    const gap = trueMean(outcome, scaled(1, effect)) - trueMean(outcome, UNLIKE);
    const epsilons = [0.5, 1, 5];
    const studies = epsilons.flatMap((epsilon) =>
      methods.map((one) => ({ ...one, privacy: { epsilon } })),
    );
    const trial = { people: 6000, mix: UNLIKE, treated, effect };
    const { results, plainWidth } = await repeat(outcome, trial, studies, runsOf(2000));
    for (const [at, epsilon] of epsilons.entries()) {
      const [means, differences, quantiles] = results.slice(3 * at);
      row(
        name,
        epsilon,
        covered(rowsOf(means), trueMean(outcome, everyone)),
        meanWidth(rowsOf(means)) / plainWidth,
        covered(rowsOf(differences), gap),
        covered(rowsOf(quantiles, 0), trueQuantile(outcome, everyone, 0.5)),
        covered(rowsOf(quantiles, 1), trueQuantile(outcome, everyone, 0.9)),
      );
    }
  }
}

async function tails() {
  const head = ["data", "people", "ε", "gave an interval", "warned", "missed", "missed unwarned"];
  const row = startTable("Long tails and few people, % of runs", head);
  const outcomes = { "log-normal": withZeros(0.3, logNormal(1.5)), Pareto: pareto(2.5) };
  const settings = [
    [200, 5],
    [500, 1],
    [500, 5],
    [2000, 1],
    [2000, 100],
  ];
  for (const [name, outcome] of Object.entries(outcomes)) {
    const truth = outcome.mean(1);
    const misses = ({ estimates: [{ low, high }] }: Result) => low! > truth || high! < truth;
    for (const [people, epsilon] of settings) {
      const study = { ...MEAN, privacy: { epsilon } };
      const { results } = await repeat(outcome, { people, mix: ALIKE }, [study], runsOf(500));
      const events: ((result: Result) => boolean)[] = [
        ({ estimates }) => estimates[0].low !== undefined,
        ({ warnings }) => warnings.length > 0,
        misses,
        (result) => misses(result) && result.warnings.length === 0,
      ];
      row(name, people, epsilon, ...events.map((event) => 100 * rateOf(results[0], event)));
    }
  }
}

async function trust() {
  const row = startTable("Root mean squared error, distributed ÷ curator, ε = 1", [
    "data",
    "mean",
    "median",
  ]);
  const studies = [MEAN, MEDIAN].flatMap((one) =>
    ["distributed", "curator"].map((trust) => ({ ...one, trust, privacy: { epsilon: 1 } })),
  );
  const outcomes = { Gaussian: gaussian(50, 10), "log-normal σ = 1": logNormal(1) };
  for (const [name, outcome] of Object.entries(outcomes)) {
    const { results } = await repeat(outcome, { people: 6000, mix: ALIKE }, studies, runsOf(500));
    const ratio = (at: number, truth: number): number =>
      rootError(rowsOf(results[at]), truth) / rootError(rowsOf(results[at + 1]), truth);
    row(name, ratio(0, trueMean(outcome, ALIKE)), ratio(2, trueQuantile(outcome, ALIKE, 0.5)));
  }
}

async function level() {
  const head = ["test", "people", "ε", "bounds", "rejected %", "gave a p-value %"];
  const row = startTable("Under the null: 30% zeros, log-normal σ = 1, a fifth treated", head);
  const bounds = [0, 30];
  const cases = [
    { people: 200, epsilon: 0.1, bounds },
    { people: 200, epsilon: 1, bounds },
    { people: 200, epsilon: 5 },
    { people: 2000, epsilon: 1 },
    { people: 20_000, epsilon: 0.1 },
    { people: 20_000, epsilon: 5 },
    { people: 6000, epsilon: 5, bounds, by: "site" },
  ];
  for (const { people, epsilon, ...fields } of cases) {
    const study = { ...DIFFERENCE, ...fields, privacy: { epsilon } };
    const trial = { people, mix: UNLIKE, treated: 0.2 };
    const { results } = await repeat(withZeros(0.3, logNormal(1)), trial, [study], runsOf(5000));
    const tests = results[0].map(({ estimates }) => estimates.at(-1)!.pValue);
    const test = fields.by ? "sites differ" : "difference";
    row(
      test,
      people,
      epsilon,
      fields.bounds ? "0 to 30" : "none",
      100 * rateOf(tests, (p) => p !== undefined && p <= 0.05),
      100 * rateOf(tests, (p) => p !== undefined),
    );
  }
}

for (const [name, run] of Object.entries({ width, trust, coverage, tails, level })) {
  if (part === undefined || part === name) await run();
}
