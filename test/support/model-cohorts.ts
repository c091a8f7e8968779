import type { PublicRandom } from "../../services/numerics/random.js";
import { column, LEANS, type Cohort } from "./cohorts.js";

export interface ModelCohort extends Cohort {
  study: { method: "subsample"; formula: string; family?: string };
  truth: number[];
}

const numbers = (...names: string[]) =>
  Object.fromEntries(names.map((name) => [name, { type: "number" as const }]));

/** Sites differ in their patients' `x` and in their baseline. */
function glmCohort(
  family: string,
  truth: number[],
  outcome: (predictor: number, random: PublicRandom) => number,
): ModelCohort {
  return {
    study: { method: "subsample", formula: "y ~ arm + x", family },
    truth,
    dictionary: { columns: numbers("y", "arm", "x") },
    draw(people, site, random) {
      const arm = column(people, () => Number(random.uniform() < 0.5));
      const x = column(people, () => LEANS[site] + random.normal());
      const baseline = truth[0] + 0.3 * LEANS[site];
      const y = column(people, (at) =>
        outcome(baseline + truth[1] * arm[at] + truth[2] * x[at], random),
      );
      return { y, arm, x };
    },
  };
}

export const linear = glmCohort(
  "gaussian",
  [2, 0.3, 0.5],
  (mean, random) => mean + random.normal(),
);

export const logistic = glmCohort("binomial", [-0.5, 0.4, 0.5], (logit, random) =>
  Number(random.uniform() < 1 / (1 + Math.exp(-logit))),
);

export const poisson = glmCohort("poisson", [0.5, 0.3, 0.2], (log, random) =>
  random.poisson(Math.exp(log)),
);

/**
 * Stands in for the distress scores of Ramsay and Spicker's example, which are not public: log
 * scores at two to six visits, from the fitted values that they print and a residual variance of 0.05.
 */
export const visits: ModelCohort = {
  study: { method: "subsample", formula: "y ~ winter + time + mitigation + (1 | id)" },
  truth: [2.91, 0.0245, -0.13, 0.05, 0.09, 0.05],
  dictionary: { person: "id", columns: numbers("y", "winter", "time", "mitigation") },
  draw(people, _site, random) {
    const [intercept, byWinter, byTime, byMitigation, between, within] = visits.truth;
    const id = Array.from({ length: people }, (_, at) =>
      Array(2 + random.integer(5)).fill(at),
    ).flat();
    const own = column(people, () => intercept + Math.sqrt(between) * random.normal());
    const winter = column(id.length, () => Number(random.uniform() < 0.25));
    const time = column(id.length, random.uniform);
    const mitigation = column(id.length, () => Number(random.uniform() < 0.4));
    const y = column(id.length, (row) => {
      const fixed = byWinter * winter[row] + byTime * time[row] + byMitigation * mitigation[row];
      return own[id[row]] + fixed + Math.sqrt(within) * random.normal();
    });
    return { id, y, winter, time, mitigation };
  },
};
