// Subsample-and-aggregate: Ramsay and Spicker's Table 4, and coverage over unequal sites.
// `npm run bench -- papers/subsample [paper|coverage] [RUNS]`
import { fitRandomIntercept } from "../../services/numerics/fits/random-intercept.js";
import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";
import { average, repeatStudies, score, type Columns } from "../../test/support/cohorts.js";
import { linear, logistic, poisson, visits } from "../../test/support/model-cohorts.js";
import { startTable } from "../support/table.js";

const [part, runsText] = process.argv.slice(2);

const PEOPLE = 2327;
/** The paper's mean squared error at ρ = 1, for each number of people in a partition. */
const PAPER = { 10: 0.493, 20: 0.268, 30: 0.226, 40: 0.235, 50: 0.385, 60: 5.822, 100: 88.13 };

function pooledFit({ id, y, winter, time, mitigation }: Columns): number[] {
  const rows = Array.from(y, (_, row) => row);
  const { coefficients, variances } = fitRandomIntercept({
    width: 4,
    x: rows.map((row) => [1, winter[row], time[row], mitigation[row]]),
    y: Array.from(y),
    offset: rows.map(() => 0),
    firstRow: [...rows.filter((row) => id[row] !== id[row - 1]), y.length],
  });
  return [...coefficients, ...variances.map(({ estimate }) => estimate)];
}

async function paper(runs: number): Promise<void> {
  const row = startTable(`Squared distance from the non-private fit, ρ = 1, ${runs} runs`, [
    "People in a partition",
    "Paper",
    "Here",
    "Runs with all six estimates",
  ]);
  const data = visits.draw(PEOPLE, 0, publicRandom("visits"));
  const exact = pooledFit(data);
  for (const [size, theirs] of Object.entries(PAPER)) {
    const partitions = Math.floor(PEOPLE / Number(size));
    const study = { ...visits.study, partitions, trust: "curator", privacy: { rho: 1 } };
    const distances: number[] = [];
    for (let seed = 0; seed < runs; seed++) {
      const { estimates } = await analyse(study, data, { dictionary: visits.dictionary, seed });
      distances.push(estimates.reduce((sum, one, at) => sum + (one.estimate! - exact[at]) ** 2, 0));
    }
    const whole = distances.filter(Number.isFinite);
    row(size, theirs, whole.length > 0 ? average(whole) : "none", whole.length / runs);
  }
}

const SETTINGS = [
  ["linear", linear, 6000, [1, 5]],
  ["Poisson", poisson, 6000, [1, 5]],
  ["logistic", logistic, 6000, [2, 5]],
  ["random intercept", visits, 3000, [5]],
] as const;

async function coverage(runs: number): Promise<void> {
  const row = startTable(`95% intervals over six unequal sites, ${runs} runs`, [
    "Model",
    "People",
    "ε",
    "Answered",
    "Coverage, term by term",
    "Width, second term",
    "Warned",
  ]);
  for (const [name, cohort, people, epsilons] of SETTINGS) {
    const studies = epsilons.map((epsilon) => ({ ...cohort.study, privacy: { epsilon } }));
    (await repeatStudies(studies, cohort, { people, runs })).forEach((results, at) => {
      const scores = cohort.truth.map((truth, term) => score(results, term, truth));
      const covered = scores.map((one) => one.coverage.toFixed(3)).join(", ");
      const answered = average(scores.map((one) => one.answered));
      row(name, people, epsilons[at], answered, covered, scores[1].width, scores[1].warned);
    });
  }
}

if (part !== "coverage") await paper(Number(runsText ?? 50));
if (part !== "paper") await coverage(Number(runsText ?? 400));
