import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";
import { columnsOf, inR } from "../support/reference.js";

/** Six hundred generated people. `stays` are overdispersed, and `marker` has outliers. */
export function cohort() {
  const [random, wild] = [publicRandom("cohort"), publicRandom("tails")];
  return Array.from({ length: 600 }, (_, at) => {
    const [arm, stage] = [at % 2, random.integer(3)];
    const age = Math.round(60 + 10 * random.normal());
    const years = 1 + random.integer(8) / 2;
    const risk = 0.03 * (age - 60) - 0.4 * arm + 0.3 * stage;
    const death = (300 * random.exponential()) / Math.exp(risk);
    const lost = Math.min(500, 900 * random.exponential());
    return {
      id: Math.floor(at / 3),
      arm: ["control", "drug"][arm],
      stage: ["I", "II", "III"][stage],
      age,
      years,
      score: risk + random.normal() + Math.sin(Math.floor(at / 3)),
      sick: Number(random.uniform() < 1 / (1 + Math.exp(-risk))),
      visits: random.poisson(years * Math.exp(risk)),
      cost: 1000 * Math.exp(risk) * random.gamma(2),
      days: Math.ceil(Math.min(death, lost)),
      died: Number(death <= lost),
      stays: wild.poisson(10 * Math.exp(risk) * wild.gamma(0.3)),
      marker: Math.exp(risk + 1.5 * wild.normal()),
    };
  });
}

export const SITES = ["site-1", "site-2", "site-3"];
const siteOf = (row: number) => SITES[row < 300 ? 0 : row < 480 ? 1 : 2];

/** R's answers on the cohort, which there has a column `site`. */
export const cohortInR = (fits: Record<string, string>) =>
  inR(
    cohort().map((row, at) => ({ ...row, site: siteOf(at) })),
    fits,
    { arm: ["control", "drug"], stage: ["I", "II", "III"] },
  );

/** Runs a study on the rows cut into three unequal sites, by default with next to no noise. */
export function run(study, rows = cohort(), options = {}) {
  const names = Object.keys(rows[0] ?? cohort()[0]);
  const sites = SITES.map((site) => rows.filter((_, at) => siteOf(at) === site));
  const data = sites.map((site) => columnsOf(site, names));
  return analyse({ privacy: { rho: 1e6 }, ...study }, data, { seed: 1, masks: false, ...options });
}

export const rowOf = (result, term, group?, time?) =>
  result.estimates.find(
    (row) => row.term === term && row.group === group && (time === undefined || row.time === time),
  );

/** The worst miss of `[estimate, standard error]` pairs: in standard errors, and as a part of one. */
export function worstMiss(result, answers: Record<string, number[]>) {
  const misses = Object.entries(answers).map(([term, [estimate, stdError]]) => {
    const row = rowOf(result, term);
    return [(row.estimate - estimate) / stdError, row.stdError / stdError - 1].map(Math.abs);
  });
  return {
    estimate: Math.max(...misses.map(([miss]) => miss)),
    stdError: Math.max(...misses.map(([, miss]) => miss)),
  };
}
