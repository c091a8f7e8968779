// Zhou and Liu, "PRECISE". `npm run bench -- papers/precise [paper|versions|coverage] [RUNS] [ROW]`
import type { Result } from "../../services/results/result.js";
import { publicRandom, type PublicRandom } from "../../services/numerics/random.js";
import * as outcomes from "../support/outcomes.js";
import { coverage, rateOf, sampleResults, type Population } from "../../test/support/samples.js";
import { startTable } from "../support/table.js";

const [part, runsAsked, only = ""] = process.argv.slice(2);
const runsOr = (usual: number): number => Number(runsAsked ?? usual);
const NUMBER = { type: "number" as const };
const Z = 1.959964;

const oneColumn = (draw: (random: PublicRandom) => number): Population => ({
  columns: { x: NUMBER },
  draw: ({ x }, at, random) => void (x[at] = draw(random)),
});
const bernoulli = (p: number) => oneColumn((random) => Number(random.uniform() < p));
const standard = oneColumn((random) => random.normal());
const line: Population = {
  columns: { x: NUMBER, z: NUMBER },
  draw({ x, z }, at, random) {
    z[at] = random.normal();
    x[at] = 1 + 0.5 * z[at] + 0.25 * random.normal();
  },
};

/** The paper's five tasks: fields, people, the truth, and √n times the standard error. */
const TASKS: [object & { parameter: string }, Population, number, number][] = [
  [{ parameter: "proportion" }, bernoulli(0.3), 0.3, Math.sqrt(0.21)],
  [{ parameter: "rate", bounds: [0, 25] }, oneColumn((r) => r.poisson(10)), 10, Math.sqrt(10)],
  [{ parameter: "mean", bounds: [-4, 4] }, standard, 0, 1],
  [{ parameter: "variance", bounds: [-4, 4] }, standard, 1, Math.SQRT2],
  [
    { parameter: "slope", predictor: "z", bounds: [-1.25, 3.25], predictorBounds: [-4, 4] },
    line,
    0.5,
    0.25,
  ],
];

const curated = (fields: object, epsilon: number): object => ({
  method: "posterior-interval",
  column: "x",
  trust: "curator",
  privacy: { epsilon, delta: 0 },
  ...fields,
});
const widths = (results: Result[]): number[] =>
  results.map(({ estimates: [{ low = -Infinity, high = Infinity }] }) => high - low);
const median = (values: number[]): number => Float64Array.from(values).sort()[values.length >> 1];
const covers = (results: Result[], truth: number): number =>
  100 * coverage(results, results[0].estimates[0].term, truth);
const warns = (results: Result[]): number => 100 * rateOf(results, (r) => r.warnings.length > 0);

async function paper(): Promise<void> {
  const epsilons = [0.1, 1, 10];
  const runs = runsOr(300);
  const row = startTable(`Coverage %, and median width over the non-private one; ${runs} runs`, [
    "Parameter",
    "People",
    ...epsilons.map((epsilon) => `ε = ${epsilon}`),
  ]);
  for (const [fields, population, truth, spread] of TASKS) {
    for (const people of [100, 1000, 10_000]) {
      const cells = [];
      for (const epsilon of epsilons) {
        const sampling = { people, runs, sites: [1] };
        const results = await sampleResults(curated(fields, epsilon), population, sampling);
        const ratio = (median(widths(results)) * Math.sqrt(people)) / (2 * Z * spread);
        const width = ratio < Infinity ? `${+ratio.toPrecision(3)}` : "none";
        cells.push(`${covers(results, truth).toFixed(1)}, ${width}`);
      }
      row(fields.parameter, people, ...cells);
    }
  }
}

/** The paper's Table 4: people, the proportion, ε, and its mean widths for +m*, −m*, +m and −m. */
const TABLE_4 = [
  [500, 0.216, 0.1, [9.87, 10.41, 25.04, 9.58]],
  [500, 0.216, 0.5, [9.82, 7.54, 10.85, 7.76]],
  [2126, 0.139, 0.1, [4.6, 5.5, 18.0, 7.3]],
  [2126, 0.139, 0.5, [4.6, 3.3, 5.2, 3.5]],
  [2126, 0.139, 50, []],
] as const;

async function versions(): Promise<void> {
  const runs = runsOr(300);
  const names = ["+m*", "-m*", "+m", "-m", undefined];
  const row = startTable(`Mean width in points (the paper's), and coverage %; ${runs} runs`, [
    "People",
    "ε",
    ...names.map((name) => (name ? `\`${name}\`` : "Default")),
  ]);
  for (const [people, truth, epsilon, published] of TABLE_4) {
    const cells = [];
    for (const [at, version] of names.entries()) {
      const study = curated({ parameter: "proportion", version }, epsilon);
      const results = await sampleResults(study, bernoulli(truth), { people, runs, sites: [1] });
      const width = (100 * widths(results).reduce((a, b) => a + b)) / runs;
      const theirs = published[at] ? ` (${published[at]})` : "";
      cells.push(`${width.toFixed(1)}${theirs}, ${covers(results, truth).toFixed(0)}`);
    }
    row(people, epsilon, ...cells);
  }
}

const { gaussian, logNormal, negativeBinomial, withZeros, UNLIKE } = outcomes;
const normalLaw = gaussian(10, 4);
const meanOf = (outcome: outcomes.Outcome): number => outcomes.trueMean(outcome, UNLIKE);
const mixed = (of: (size: number) => number): number =>
  UNLIKE.reduce((sum, { share, size }) => sum + share * of(size), 0);
const varianceOf = (outcome: outcomes.Outcome, square: (size: number) => number): number =>
  mixed(square) - meanOf(outcome) ** 2;
const costs = (sigma: number) => withZeros(0.3, logNormal(sigma));
const visits = withZeros(0.3, negativeBinomial(4));
const costSquare = (size: number): number => 0.7 * size ** 2 * Math.exp(2);

const LAWS: [string, object, outcomes.Outcome, number][] = [
  ["mean, Gaussian", { parameter: "mean" }, normalLaw, meanOf(normalLaw)],
  ["mean, log-normal σ = 1.5", { parameter: "mean" }, costs(1.5), meanOf(costs(1.5))],
  ["rate, negative binomial", { parameter: "rate" }, visits, meanOf(visits)],
  [
    "proportion",
    { parameter: "proportion", column: "x > 10" },
    visits,
    mixed((size) => 1 - visits.cdf(10, size)),
  ],
  [
    "variance, Gaussian",
    { parameter: "variance" },
    normalLaw,
    varianceOf(normalLaw, (size) => 16 + normalLaw.mean(size) ** 2),
  ],
  [
    "variance, negative binomial",
    { parameter: "variance" },
    visits,
    varianceOf(visits, (size) => 0.7 * (4 * size + 32 * size ** 2)),
  ],
  [
    "variance, log-normal σ = 1",
    { parameter: "variance" },
    costs(1),
    varianceOf(costs(1), costSquare),
  ],
  // The smaller arm's outcomes are half as large again, and so more varied.
  [
    "slope, log-normal σ = 1",
    { parameter: "slope", predictor: "arm" },
    costs(1),
    meanOf(costs(1)) / 2,
  ],
];

async function coverageOfDefaults(): Promise<void> {
  const epsilons = [0.5, 1, 5];
  const row = startTable("Coverage % (runs that warned %); 6,000 people", [
    "Parameter and data",
    "Runs",
    ...epsilons.map((epsilon) => `ε = ${epsilon}`),
  ]);
  for (const [name, fields, outcome, truth] of LAWS) {
    if (!name.includes(only)) continue;
    const runs = runsOr(2000);
    const random = publicRandom(name);
    const trial = {
      people: 6000,
      mix: UNLIKE,
      treated: "predictor" in fields ? 0.2 : 0,
      effect: 1.5,
    };
    const results: Result[][] = epsilons.map(() => []);
    for (let run = 0; run < runs; run++) {
      const people = outcomes.drawTrial(outcome, trial, random);
      for (const [at, epsilon] of epsilons.entries()) {
        const study = { method: "posterior-interval", privacy: { epsilon }, ...fields };
        results[at].push(await people.run(study));
      }
    }
    row(
      name,
      runs,
      ...results.map((all) => `${covers(all, truth).toFixed(1)} (${warns(all).toFixed(0)})`),
    );
  }
}

for (const [name, run] of Object.entries({ paper, versions, coverage: coverageOfDefaults })) {
  if (part === undefined || part === name) await run();
}
