import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";

/** Six hundred generated people, on whom the tests' answers from R were computed. */
export function cohort() {
  const random = publicRandom("cohort");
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
    };
  });
}

const columnsOf = (rows, names) =>
  Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));

/** Runs a study on the rows cut into three unequal sites, by default with next to no noise. */
export function run(study, rows = cohort(), options = {}) {
  const names = Object.keys(rows[0] ?? cohort()[0]);
  const sites = [rows.slice(0, 300), rows.slice(300, 480), rows.slice(480)];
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
