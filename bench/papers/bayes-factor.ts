// Chakraborty and Datta's power experiments (their figures 2 and 3), at ε = 1 and 5%.
// Beside them is the test on noisy sums. `npm run bench -- papers/bayes-factor [RUNS] [PATTERN]`
import type { Result } from "../../services/results/result.js";
import { publicRandom, type PublicRandom } from "../../services/numerics/random.js";
import {
  oneSampleTest,
  regressionTest,
  tableTest,
} from "../../services/statistics/partition-tests.js";
import {
  drawSite,
  outcomePopulation,
  rateOf,
  sampleResults,
  tablePopulation,
  type Population,
} from "../../test/support/samples.js";
import { startTable } from "../support/table.js";

const runs = Number(process.argv[2] ?? 1000);
const wanted = new RegExp(process.argv[3] ?? "");
const random = publicRandom("bayes-factor");

/** Each data set comes from a population of its own, as the paper averages over effects. */
function mixture(pick: (random: PublicRandom) => Population): Population {
  let current = pick(random);
  return {
    columns: current.columns,
    draw(columns, at, source) {
      if (at === 0) current = pick(source);
      current.draw(columns, at, source);
    },
  };
}

const signed = (source: PublicRandom, steps: number): number =>
  ((source.integer(2) ? 1 : -1) * (1 + source.integer(steps))) / steps;
const shiftedTable = (by: number) =>
  tablePopulation([
    [0.25 + by, 0.25 - by],
    [0.25 - by, 0.25 + by],
  ]);
const linear = (one: number, two: number) =>
  outcomePopulation({
    hasCovariates: true,
    mean: (_, x1, x2) => 1 + one * x1 + two * x2,
    error: (source) => 0.1 * source.normal(),
  });

const tTest = {
  name: "t",
  fields: { test: "t", column: "y", effectSize: 0.5 },
  sizes: [25, 50, 100, 200, 500],
  none: outcomePopulation(),
  some: mixture((source) => {
    const mean = signed(source, 100);
    return outcomePopulation({ mean: () => mean });
  }),
  classical: ({ y }) => oneSampleTest(y, undefined),
};

const EXPERIMENTS = [
  tTest,
  {
    ...tTest,
    name: "t, untuned",
    fields: { ...tTest.fields, partitions: 5, truncation: 3 },
    sizes: [100],
  },
  {
    name: "χ²",
    fields: { test: "chi-square", rows: "row", columns: "column", effectSize: 0.5 },
    sizes: [500, 1000, 1500, 2000],
    none: shiftedTable(0),
    some: mixture((source) => shiftedTable(0.05 * (1 + source.integer(4)))),
    classical: ({ row, column }) =>
      tableTest(
        Uint32Array.from(row, (own: number, at) => 2 * own + column[at]),
        [2, 2],
        () => random,
      ),
  },
  {
    name: "F",
    fields: { test: "f", formula: "y ~ x1 + x2", effectSize: 3 },
    sizes: [50, 100, 200, 500],
    none: linear(0, 0),
    some: mixture((source) => linear(signed(source, 4), signed(source, 4))),
    classical: ({ y, x1, x2 }) => regressionTest(y, [x1, x2], () => random),
  },
];

const rejects = ({ details }: Result): boolean => details.reject === true;
/** Reads exp(M × the noisy mean) as a Bayes factor, and rejects above 3. */
const naivelyRejects = ({ details }: Result): boolean =>
  Number(details.partitions) * Number(details.meanLogBayesFactor) > Math.log(3);

const row = startTable(`Rejections at 5%, ε = 1, ${runs} runs`, [
  "Test",
  "People",
  "M",
  "a",
  "Power, not private",
  "Power",
  "Level",
  "Naive power",
  "Naive level",
  "Power from sums",
]);
for (const { name, fields, sizes, none, some, classical } of EXPERIMENTS) {
  const study = { method: "bayes-factor", ...fields, privacy: { epsilon: 1, delta: 0 } };
  for (const people of sizes.filter((size) => wanted.test(`${name} ${size}`))) {
    const run = (population: Population, more: object) =>
      sampleResults({ ...study, ...more }, population, { people, runs, sites: [1] });
    const nulls = await run(none, { mechanism: "partitions" });
    const effects = await run(some, { mechanism: "partitions" });
    const summed = await run(some, {
      mechanism: "sums",
      partitions: undefined,
      truncation: undefined,
    });
    const plain = Array.from(
      { length: runs },
      () => classical(drawSite(some, people, random)).pValue,
    );
    row(
      name,
      people,
      Number(nulls[0].details.partitions),
      Number(nulls[0].details.truncation),
      rateOf(plain, (pValue) => pValue <= 0.05),
      rateOf(effects, rejects),
      rateOf(nulls, rejects),
      rateOf(effects, naivelyRejects),
      rateOf(nulls, naivelyRejects),
      rateOf(summed, rejects),
    );
  }
}
