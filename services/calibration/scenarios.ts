/** What is calibrated. A test fails if a method has no scenario. */
import { packVariants } from "../data/variants.js";
import { variantList } from "../simulation/genotypes.js";
import { covers, keepsFdr, keepsLevel, NOMINAL, type Check } from "./checks.js";
import * as cohorts from "./cohorts.js";

export interface Scenario {
  name: string;
  /** A study without its `privacy`. */
  study: { method: string; [field: string]: unknown };
  cohort: cohorts.Cohort;
  checks: Check[];
}

const { EFFECT, SIGNALS, SMOKERS, VARIANTS, VISITS } = cohorts;

/** The name begins with the method's. */
function scenario(name: string, fields: object, checks: Check[], cohort = cohorts.patients) {
  return { name, study: { method: name.split("/")[0]!, ...fields }, cohort, checks };
}

const group = { column: "arm", treated: 1, control: 0 };
const crossing = { rows: "arm", columns: "sick" };
const slopeAndNull = [covers("x", EFFECT), keepsLevel("arm")];
const survivalAtOne = (1 - SMOKERS) * Math.exp(-1) + SMOKERS * Math.exp(-Math.exp(EFFECT));

const discoveries = (name: string, fields: object): Scenario =>
  scenario(
    `discoveries/${name}`,
    { features: "g*", group, fdr: NOMINAL.fdr, ...fields },
    [keepsFdr((term) => Number(term.slice(1)) >= SIGNALS)],
    cohorts.assays,
  );

const variants = packVariants(variantList(VARIANTS));
const gwas = (name: string, fields: object, cohort = cohorts.unrelated): Scenario =>
  scenario(`gwas/${name}`, { variants, ...fields }, [keepsLevel()], cohort);

export const SCENARIOS: readonly Scenario[] = [
  scenario("count", {}, [covers("people", (people) => people)]),
  scenario("table", { columns: "arm" }, [covers("arm = 0", (people) => people / 2)]),
  scenario("mean/normal", { column: "y" }, [covers("y", 0)]),
  scenario("mean/log-normal", { column: "cost" }, [covers("cost", Math.exp(0.5))]),
  scenario("mean/counts", { column: "visits" }, [covers("visits", VISITS)]),
  scenario("quantiles", { column: "cost", probabilities: [0.5] }, [covers("50%", 1)]),
  scenario("mean-difference/pmw", { column: "cost", group }, [keepsLevel("1 - 0")]),
  scenario("mean-difference/4S", { column: "y", group, estimator: "4S" }, [covers("1 - 0", 0)]),
  scenario("subsample", { formula: "y ~ x" }, [covers("x", EFFECT)]),
  scenario("posterior-interval/proportion", { column: "smoker", parameter: "proportion" }, [
    covers("smoker", SMOKERS),
  ]),
  scenario("posterior-interval/rate", { column: "visits", parameter: "rate" }, [
    covers("visits", VISITS),
  ]),
  scenario("regression/gaussian", { formula: "y ~ arm + x" }, slopeAndNull),
  scenario("regression/binomial", { formula: "sick ~ arm + x", family: "binomial" }, slopeAndNull),
  scenario(
    "survival",
    { time: "years", event: "died", group: "arm", covariates: ["smoker"], times: [1] },
    [covers("survival", survivalAtOne), covers("smoker", EFFECT), keepsLevel("log-rank")],
  ),
  scenario("bayes-factor", { test: "t", column: "y" }, [keepsLevel("bayes factor")]),
  scenario("chi-square/noisy-table", crossing, [keepsLevel("chi-square"), covers("odds ratio", 1)]),
  scenario("chi-square/randchidist", { ...crossing, trust: "curator", mechanism: "randchidist" }, [
    keepsLevel("chi-square"),
  ]),
  discoveries("bh", { bounds: [-3, 3] }),
  discoveries("adapt", { procedure: "adapt" }),
  gwas("trend", { test: "trend", stratify: "site" }),
  gwas("tdt", { test: "tdt" }, cohorts.trios),
  gwas("local", { test: "allelic", stratify: "site", trust: "local" }),
];
