/** What is audited. A test fails if a method, an option, a statistic or a query has no case. */
import type { Trust } from "../../estimation/federation.js";
import { parseStudy } from "../../study/schema.js";
import type { AuditCase, World } from "../case.js";
import * as genomes from "./genomes.js";
import { changedOutcome, lopsided, patients, travellers, twins } from "./patients.js";

/** Large, so that tiny data sets reach every round, and few runs tell a fault from chance. */
const GAUSSIAN = { rho: 2 };
const PURE = { epsilon: 4, delta: 0 };

interface Options {
  world?: World;
  trusts?: Trust[];
  /** Whether it also runs with `delta: 0`. */
  pure?: boolean;
  quorum?: AuditCase["quorum"];
}

function casesOf(title: string, fields: object, options: Options = {}): AuditCase[] {
  const { world = patients, trusts = ["distributed", "curator"], pure, quorum = {} } = options;
  return trusts.flatMap((trust) =>
    (trust === "local" ? [PURE] : pure ? [GAUSSIAN, PURE] : [GAUSSIAN]).map((privacy) => ({
      name: [title, trust, ...(privacy === PURE ? ["pure"] : [])].join("/"),
      study: parseStudy({ dataset: "audit", ...fields, trust, privacy }),
      world,
      quorum,
    })),
  );
}

const of = (method: string, variant: string, fields: object, options?: Options): AuditCase[] =>
  casesOf(variant ? `${method}/${variant}` : method, { method, ...fields }, options);

const pure = { pure: true };
const distributed: Options = { trusts: ["distributed"] };
const curator: Options = { trusts: ["curator"] };
const group = { column: "arm", treated: "treated", control: "control" };
const y = { column: "y" };
const bounded = { column: "y", bounds: [-3, 3] };

const summaries = [
  of("count", "", {}, pure),
  of("count", "by", { by: "arm" }, distributed),
  of("mean", "", y, pure),
  of("mean", "bounds", { ...bounded, perPerson: "sum" }),
  ...["max", "first", "last"].map((perPerson) =>
    of("mean", perPerson, { ...bounded, perPerson }, distributed),
  ),
  of("mean", "contamination", { ...bounded, contamination: 0.05 }, pure),
  of("quantiles", "", y, pure),
  of("table", "cross", { columns: ["arm", "y"] }),
  of("table", "margins", { columns: ["grade", "ward", "y"], layout: "margins", by: "arm" }, pure),
];

const differences = [
  of("mean-difference", "pmw", { ...y, group }),
  ...["2S", "4S", "4SDD", "6S", "6SDD", "winsorized", "trimmed"].map((estimator) =>
    of(
      "mean-difference",
      estimator,
      { ...bounded, group, estimator, partitions: 20 },
      { pure: estimator === "6SDD" },
    ),
  ),
  of(
    "mean-difference",
    "sanitisations",
    { ...y, group, estimator: "4S", sanitisations: 2 },
    { ...distributed, world: twins },
  ),
];

const OUTCOMES = { gaussian: "y", binomial: "died", poisson: "visits", gamma: "cost" };
const model = (family: keyof typeof OUTCOMES): object => ({
  formula: `${OUTCOMES[family]} ~ x`,
  family,
});
const followUp = { time: "days", event: "died", times: [50] };

const models = [
  of("subsample", "gaussian", { ...model("gaussian"), partitions: 16 }),
  of("subsample", "bounds", { formula: "y ~ 1", bounds: { "(Intercept)": [-1, 1] } }, pure),
  of("subsample", "binomial", { formula: "died ~ 1", family: "binomial", partitions: 16 }),
  of("subsample", "poisson", { formula: "visits ~ 1", family: "poisson", partitions: 16 }),
  of("subsample", "mixed", { formula: "y ~ (1 | id)", partitions: 20 }, distributed),
  ...(["gaussian", "binomial", "poisson", "gamma"] as const).map((family) =>
    of("regression", family, model(family), { pure: family === "binomial" }),
  ),
  ...["model", "sandwich"].map((variance) =>
    of(
      "regression",
      variance,
      { ...model("binomial"), variance, by: "arm", maxRows: 1 },
      distributed,
    ),
  ),
  of("survival", "curve", followUp, pure),
  of("survival", "hazards", { ...followUp, group: "arm" }),
];

const posterior = (parameter: string, fields: object, options?: Options): AuditCase[] =>
  of("posterior-interval", parameter, { parameter, ...fields }, options);

const posteriors = [
  posterior("proportion", { column: "died" }, pure),
  posterior("rate", { column: "visits", bounds: [0, 10] }),
  posterior("mean", y),
  posterior("variance", bounded),
  posterior("slope", { ...bounded, predictor: "x", predictorBounds: [-3, 3] }),
  ...["+m", "+m*", "-m", "-m*"].map((version) =>
    of("posterior-interval", version, { ...bounded, parameter: "mean", version }),
  ),
];

const tuned = { partitions: 8, truncation: 1, effectSize: 1 };
const outcome = { ...curator, ...pure, world: changedOutcome };
const features = { features: "g*", group, fdr: 0.5 };
const products = { ...features, bounds: [-3, 3] };

const tests = [
  of("bayes-factor", "z", { test: "z", ...y, ...tuned }, pure),
  of("bayes-factor", "t", { test: "t", ...y, group, ...tuned }, { world: twins }),
  of("bayes-factor", "chi-square", { test: "chi-square", rows: "arm", columns: "ward", ...tuned }),
  of("bayes-factor", "f", { test: "f", formula: "y ~ x", ...tuned }),
  of("chi-square", "noisy-table", { rows: "arm", columns: "grade", mechanism: "noisy-table" }),
  of(
    "chi-square",
    "randchidist",
    { rows: "arm", columns: "died == 1", mechanism: "randchidist" },
    outcome,
  ),
  of(
    "chi-square",
    "randchidist-3",
    { rows: "arm", columns: "grade", mechanism: "randchidist" },
    outcome,
  ),
  of("discoveries", "products", { ...products, scores: "products" }, { world: lopsided }),
  of("discoveries", "p-values", {
    ...features,
    scores: "p-values",
    procedure: "bonferroni",
    alternative: "less",
  }),
  of(
    "discoveries",
    "picks",
    { ...products, procedure: "bh", picks: 2, alternative: "greater" },
    { ...curator, ...pure, world: lopsided },
  ),
  of("discoveries", "adapt", { ...products, procedure: "adapt", picks: 3 }, curator),
];

const { variants, loadings, unrelated, changedRecord } = genomes;
const local: Options = { trusts: ["local"], world: changedRecord };

const genetics = [
  ...["allelic", "genotypic", "trend", "eigenstrat"].flatMap((test) => {
    const fields = { test, variants, ...(test === "eigenstrat" && { loadings }) };
    return [
      of("gwas", test, fields, { world: unrelated, pure: test === "eigenstrat" }),
      of("gwas", test, fields, local),
    ];
  }),
  of("gwas", "stratified", { test: "trend", variants, stratify: "site" }, { world: unrelated }),
  of(
    "gwas",
    "margins",
    { test: "trend", variants, margins: { row: 1, column: 1 }, reconstruction: "em" },
    local,
  ),
  of("gwas", "tdt", { test: "tdt", variants, maxTrios: 2 }, { world: genomes.families(2) }),
  of(
    "gwas",
    "tdt",
    { test: "tdt", variants, reconstruction: "inverse" },
    { ...local, world: genomes.changedTrio },
  ),
];

const counts = (filters: string[]): object => ({
  analyses: filters.map((where, at) => ({ name: `count ${at}`, method: "count", where })),
});

/** What has defeated systems that only refuse small counts, and the sites' worst conspiracies. */
const attacks = [
  casesOf("attack/two-filters", counts(["y > -100", "y > -100 and y < 100"])),
  casesOf("attack/one-person", { method: "mean", ...bounded, where: "y > 100" }),
  casesOf("attack/one-site", { method: "count", where: 'ward == "east"', by: "site" }),
  casesOf("attack/averaging", counts(Array<string>(10).fill("y > -100")), pure),
  casesOf(
    "attack/all-others-collude",
    { method: "count" },
    { ...distributed, ...pure, quorum: { colluders: 2 } },
  ),
  casesOf(
    "attack/person-at-two-sites",
    { method: "mean", ...bounded },
    { world: travellers, quorum: { sitesPerPerson: 2 } },
  ),
];

export const AUDIT_CASES: readonly AuditCase[] = [
  summaries,
  differences,
  models,
  posteriors,
  tests,
  genetics,
  attacks,
].flat(2);
