// Bayes factors with a huge budget, beside R's quadrature on the pooled rows. Then RAND's cost
// difference at usual budgets, where ../shared/data is present. `npm run bench -- bayes [RUNS]`
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { median } from "../services/numerics/median.js";
import { publicRandom } from "../services/numerics/random.js";
import { analyse } from "../services/simulation/analyse.js";
import {
  drawSite,
  outcomePopulation,
  tablePopulation,
  termOf,
  TWO_ARMS,
  type Population,
} from "../test/support/samples.js";
import { sharedData } from "../test/support/shared-data.js";
import { randExperiment } from "../test/support/tables.js";
import { startTable } from "./support/table.js";

const RUNS = Number(process.argv[2] ?? 30);
const SITES = [300, 200, 100];
const HUGE = { rho: 1e6 };

/** `moment` averages the noncentral F's likelihood ratio over the prior for an effect size of 0.3. */
const PRELUDE = `
  moment <- function(f, df1, df2, information) integrate(function(ncp)
    df(f, df1, df2, ncp) / df(f, df1, df2) *
      dgamma(ncp, df1 / 2 + 1, scale = 2 * information * 0.3^2 / (df1 + 1)), 0, 500)$value
  welch <- function(d) t.test(d$y[d$arm == 1], d$y[d$arm == 0])`;

const bayes = { method: "bayes-factor", effectSize: 0.3 };
const trial = { method: "posterior-interval", column: "y", group: TWO_ARMS };
const arms = outcomePopulation({ mean: (arm) => 0.2 * arm });
const costs = outcomePopulation({ error: (random, arm) => Math.exp(0.2 * arm + random.normal()) });
const table = tablePopulation([
  [0.36, 0.14],
  [0.31, 0.19],
]);
const WELCH = "moment(welch(d)$statistic^2, 1, nrow(d) - 2, 1 / sum(1 / table(d$arm)))";

/** Each study, its people, and its Bayes factor in R for a data frame `d`. */
const CASES: Record<string, [object, Population, string]> = {
  "one-sample t": [
    { ...bayes, test: "t", column: "y" },
    arms,
    "moment(t.test(d$y)$statistic^2, 1, nrow(d) - 1, nrow(d))",
  ],
  "two-sample t": [{ ...bayes, test: "t", column: "y", group: TWO_ARMS }, arms, WELCH],
  "two-sample t, log-normal": [{ ...bayes, test: "t", column: "y", group: TWO_ARMS }, costs, WELCH],
  "χ²": [
    { ...bayes, test: "chi-square", rows: "row", columns: "column" },
    table,
    "moment(chisq.test(d$row, d$column, correct = FALSE)$statistic, 1, Inf, nrow(d))",
  ],
  F: [
    { ...bayes, test: "f", formula: "y ~ x1 + x2" },
    outcomePopulation({ hasCovariates: true, mean: (_, x1) => 0.1 * x1 }),
    "moment(summary(lm(y ~ x1 + x2, d))$fstatistic[1], 2, nrow(d) - 3, nrow(d))",
  ],
  "trial, means": [
    { ...trial, parameter: "mean", prior: { mean: 0.1, sd: 0.3 } },
    arms,
    `w <- welch(d); at <- function(shift) dt(w$statistic - shift / w$stderr, w$parameter)
     integrate(function(shift) at(shift) * dnorm(shift, 0.1, 0.3), -2, 2)$value / at(0)`,
  ],
  "trial, proportions": [
    {
      ...{ ...trial, column: "column", group: { ...TWO_ARMS, column: "row" } },
      ...{ parameter: "proportion", prior: { alpha: 2, beta: 4 } },
    },
    table,
    `marginal <- function(y) lbeta(2 + sum(y), 4 + sum(1 - y)) - lbeta(2, 4)
     exp(sum(tapply(d$column, d$row, marginal)) - marginal(d$column))`,
  ],
};

function quadrature(code: string, samples: Record<string, ArrayLike<number>>[][]): number[] {
  const names = Object.keys(samples[0][0]);
  const rows = samples.flatMap((sites, run) =>
    sites.flatMap((site) =>
      Array.from(site[names[0]], (_, at) => [run, ...names.map((name) => site[name][at])]),
    ),
  );
  const script = `${PRELUDE}
    all <- read.csv(file("stdin"))
    cat(sapply(split(all, all$run), function(d) { ${code} }))`;
  const input = [["run", ...names], ...rows].map((cells) => `${cells.join()}\n`).join("");
  return `${execFileSync("Rscript", ["-e", script], { input })}`.split(" ").map(Number);
}

const row = startTable(`Over quadrature's Bayes factor, in ${RUNS} samples of 600 people`, [
  ...["Test", "Least", "Median", "Most", "Within a fifth"],
]);
for (const [name, [study, population, code]] of Object.entries(CASES)) {
  const random = publicRandom(name);
  const samples = Array.from({ length: RUNS }, () =>
    SITES.map((people) => drawSite(population, people, random)),
  );
  const dictionary = { columns: population.columns };
  const ratios = [];
  for (const [seed, theirs] of quadrature(code, samples).entries()) {
    const result = await analyse({ ...study, privacy: HUGE }, samples[seed], { dictionary, seed });
    ratios.push(termOf(result, "bayes factor").estimate! / theirs);
  }
  const near = ratios.filter((ratio) => Math.abs(ratio - 1) <= 0.2).length;
  row(name, Math.min(...ratios), median(ratios), Math.max(...ratios), near);
}

if (existsSync(sharedData("rand-hie"))) {
  const { data } = randExperiment();
  const group = { column: "plan", treated: "free", control: "paying" };
  const study = { ...bayes, test: "t", column: "meddol", group, effectSize: 0.1 };
  const budgets = [{ epsilon: 1 }, { epsilon: 5 }, HUGE];
  const row = startTable(`RAND's median Bayes factor in ${RUNS} runs; pooled, it is 22.55`, [
    ...["Mechanism", "ε = 1", "ε = 5", "ρ = 1e6"],
  ]);
  for (const mechanism of ["sums", "partitions"]) {
    const medians = [];
    for (const budget of budgets) {
      // Partitions release one number, on which Laplace noise is the smaller.
      const isPure = mechanism === "partitions" && budget !== HUGE;
      const privacy = { ...budget, ...(isPure && { delta: 0 }) };
      const factors = [];
      for (let seed = 0; seed < RUNS; seed++) {
        const options = { seed, person: "zper", masks: false };
        const { estimates } = await analyse({ ...study, mechanism, privacy }, data, options);
        factors.push(estimates[0].estimate!);
      }
      medians.push(median(factors));
    }
    row(mechanism, ...medians);
  }
}
