import type { PublicRandom } from "../../services/numerics/random.js";
import { column, LEANS, type Cohort } from "./cohorts.js";

export interface TrialCohort extends Cohort {
  /** Treated less control. */
  truth: number;
}

export const TRIAL = {
  method: "mean-difference",
  column: "y",
  group: { column: "arm", treated: 1, control: 0 },
};

function trial(
  treated: number,
  truth: number,
  outcome: (arm: number, random: PublicRandom, lean: number) => number,
): TrialCohort {
  return {
    truth,
    dictionary: { columns: { y: { type: "number" }, arm: { type: "number" } } },
    draw(people, site, random) {
      const arm = column(people, () => Number(random.uniform() < treated));
      return { arm, y: column(people, (at) => outcome(arm[at], random, LEANS[site])) };
    },
  };
}

/** Sites differ in their patients' level and spread. */
export const gaussianTrial = (treated: number): TrialCohort =>
  trial(
    treated,
    0.2,
    (arm, random, lean) => 10 + lean + 0.2 * arm + (1 + lean / 2) * random.normal(),
  );

/** Costs with 30% zeros, and no effect. */
export const costTrial = (treated: number): TrialCohort =>
  trial(treated, 0, (_, random, lean) =>
    random.uniform() < 0.3 ? 0 : Math.exp(lean / 2 + random.normal()),
  );

/** Negative binomial counts with 30% more zeros, and no effect. */
export const countTrial = (treated: number): TrialCohort =>
  trial(treated, 0, (_, random, lean) =>
    random.uniform() < 0.3 ? 0 : random.poisson(Math.exp(lean / 2) * 1.5 * random.gamma(2)),
  );

const isActive = (arm: number, random: PublicRandom): boolean =>
  random.uniform() < 0.02 + 0.01 * arm;

/** The three populations of Liu, Zhou, Li, Honaker and Shen's section 5.1, each with its effect. */
export const PAPER_TRIALS: Record<string, TrialCohort> = {
  Gaussian: trial(0.5, 1.63, (arm, random) => 3.32 + 1.63 * arm + 6 * random.normal()),
  "Zero-inflated log-normal": trial(0.5, 0.01 * Math.exp(5.1), (arm, random) =>
    isActive(arm, random) ? Math.exp(4.6 + random.normal()) : 0,
  ),
  "Zero-inflated negative binomial": trial(0.5, 0.03, (arm, random) =>
    isActive(arm, random) ? random.poisson(1.5 * random.gamma(2)) : 0,
  ),
};
