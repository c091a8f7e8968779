// Partitioning and censoring: the paper's simulation, the price of distributed trust, coverage and
// the warning on skewed data. `npm run bench -- papers/pac [paper|trust|coverage|skew] [RUNS]`
import { PAC_ESTIMATORS } from "../../services/methods/mean-difference/pac/fields.js";
import type { Result } from "../../services/results/result.js";
import { publicRandom } from "../../services/numerics/random.js";
import { average, repeatStudies, score, studyRunner } from "../../test/support/cohorts.js";
import {
  estimateAsPrinted,
  partitionDifferences,
  type Privacy,
} from "../../test/support/pac-as-printed.js";
import { rateOf } from "../../test/support/samples.js";
import { startTable } from "../support/table.js";
import {
  costTrial,
  countTrial,
  gaussianTrial,
  PAPER_TRIALS,
  TRIAL,
} from "../../test/support/trial-cohorts.js";

const PARTITIONS = 100;
const BUDGETS: Record<string, Privacy> = {
  "ε = 1": { epsilon: 1, delta: 0 },
  "ρ = 0.02": { rho: 0.02 },
};
/** The paper does not give the bounds that its 2S used. */
const CENSORING = PAC_ESTIMATORS.filter((estimator) => estimator !== "2S");

async function paper(runs: number): Promise<void> {
  const title = `Root mean squared error, here / as printed: 100,000 people an arm, ${runs} runs`;
  const row = startTable(title, ["Data", "Budget", ...CENSORING, "Least coverage"]);
  for (const [name, cohort] of Object.entries(PAPER_TRIALS)) {
    const random = publicRandom(name);
    const budgets = Object.entries(BUDGETS).slice(0, name === "Gaussian" ? 2 : 1);
    const cells = budgets.map(([label, privacy]) => ({
      label,
      privacy,
      tallies: CENSORING.map((estimator) => ({
        estimator,
        ours: [] as Result[],
        theirs: [] as number[],
      })),
    }));
    for (let run = 0; run < runs; run++) {
      const data = cohort.draw(200_000, 0, random);
      const runStudy = studyRunner([data], cohort.dictionary);
      const z = partitionDifferences(data, PARTITIONS);
      for (const { privacy, tallies } of cells) {
        for (const { estimator, ours, theirs } of tallies) {
          const study = { ...TRIAL, estimator, privacy, partitions: PARTITIONS, trust: "curator" };
          ours.push(await runStudy(study, random.uniform()));
          for (let draw = 0; draw < 5; draw++) {
            theirs.push((estimateAsPrinted(z, estimator, privacy, random) - cohort.truth) ** 2);
          }
        }
      }
    }
    for (const { label, tallies } of cells) {
      const scores = tallies.map(({ ours }) => score(ours, 0, cohort.truth));
      const pairs = tallies.map(({ theirs }, at) =>
        [scores[at].rmse, Math.sqrt(average(theirs))]
          .map((rmse) => rmse.toPrecision(2))
          .join(" / "),
      );
      row(name, label, ...pairs, Math.min(...scores.map((one) => one.coverage)));
    }
  }
}

async function trust(runs: number): Promise<void> {
  const title = `Root mean squared error of 4S: 100,000 people, six sites, ε = 1, ${runs} runs`;
  const row = startTable(title, ["Data", "curator", "distributed", "Ratio"]);
  const study = { ...TRIAL, estimator: "4S", privacy: { epsilon: 1 } };
  const studies = ["curator", "distributed"].map((trust) => ({ ...study, trust }));
  for (const [name, cohort] of Object.entries(PAPER_TRIALS)) {
    const results = await repeatStudies(studies, cohort, { people: 100_000, runs });
    const [central, shared] = results.map((each) => score(each, 0, cohort.truth).rmse);
    row(name, central, shared, shared / central);
  }
}

async function coverage(runs: number): Promise<void> {
  const title = `95% intervals: 6,000 Gaussian people, six unequal sites, ${runs} runs`;
  const row = startTable(title, ["Estimator", "ε", "Coverage", "Width", "Answered", "Warned"]);
  const settings = [
    ...[0.5, 5].map((epsilon) => ({ estimator: "4S", epsilon, sanitisations: 1 })),
    ...PAC_ESTIMATORS.map((estimator) => ({ estimator, epsilon: 1, sanitisations: 1 })),
    { estimator: "4S", epsilon: 1, sanitisations: 3 },
  ];
  const studies = settings.map(({ epsilon, ...rest }) => ({
    ...TRIAL,
    ...rest,
    privacy: { epsilon },
  }));
  const cohort = gaussianTrial(0.4);
  (await repeatStudies(studies, cohort, { people: 6000, runs })).forEach((results, at) => {
    const { estimator, epsilon, sanitisations } = settings[at];
    const { coverage, width, answered, warned } = score(results, 0, cohort.truth);
    const name = sanitisations > 1 ? `${estimator}, ${sanitisations} sanitisations` : estimator;
    row(name, epsilon, coverage, width, answered, warned);
  });
}

async function skew(runs: number): Promise<void> {
  const title = `4S under a true null: 6,000 people, a fifth treated, ${runs} runs`;
  const row = startTable(title, ["Data", "ε", "Rejected", "Warned", "Rejected with no warning"]);
  const epsilons = [0.5, 1, 5];
  const studies = epsilons.map((epsilon) => ({ ...TRIAL, estimator: "4S", privacy: { epsilon } }));
  const rejects = ({ estimates }: Result): boolean => (estimates[0].pValue ?? 1) < 0.05;
  for (const [name, cohort] of Object.entries({ Costs: costTrial(0.2), Counts: countTrial(0.2) })) {
    (await repeatStudies(studies, cohort, { people: 6000, runs })).forEach((results, at) => {
      const silent = rateOf(results, (result) => rejects(result) && result.warnings.length === 0);
      row(name, epsilons[at], rateOf(results, rejects), score(results, 0, 0).warned, silent);
    });
  }
}

const PARTS = {
  paper: [paper, 60],
  trust: [trust, 120],
  coverage: [coverage, 2000],
  skew: [skew, 200],
} as const;
const [wanted, runs] = process.argv.slice(2);
for (const [name, [part, usual]] of Object.entries(PARTS)) {
  if (wanted === undefined || wanted === name) await part(Number(runs ?? usual));
}
