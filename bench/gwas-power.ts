// How often a variant with an odds ratio of 1.5 and a frequency of 0.3 reaches p < 5e-8 among
// 100,000, at three sites with half cases. Each run plants 40 such variants, independent of each
// other, in fresh people. Usage: npm run bench -- gwas-power [RUNS] [PATTERN]
import { packVariants } from "../services/data/variants.js";
import { publicRandom } from "../services/numerics/random.js";
import { variantList } from "../services/simulation/genotypes.js";
import { simulate } from "../services/simulation/simulate.js";
import { parseStudy } from "../services/study/schema.js";
import { cohortSite, DICTIONARY } from "./support/consortium.js";
import { COVARIATES } from "./support/genotypes.js";
import { startTable } from "./support/table.js";

const [RUNS, WANTED] = [Number(process.argv[2] ?? 10), new RegExp(process.argv[3] ?? "")];
const [VARIANTS, CAUSAL] = [100_000, 40];
const DESIGNS = {
  all: {},
  screen: { search: "screen" },
  "screen, adjusted": { search: "screen", stratify: "site", covariates: COVARIATES },
};
const SETTINGS: [keyof typeof DESIGNS, epsilon: number, people: number][] = [
  ["all", 5, 18_000],
  ["screen", 5, 15_000],
  ["screen", 5, 18_000],
  ["screen, adjusted", 5, 18_750],
  ["screen, adjusted", 5, 22_500],
  ["screen", 1, 60_000],
  ["screen", 1, 75_000],
  ["screen, adjusted", 1, 75_000],
  ["screen, adjusted", 1, 93_750],
];

const variants = packVariants(variantList(VARIANTS));
const random = publicRandom("power");
const row = startTable(`Variants found, of ${CAUSAL} in each of ${RUNS} runs`, [
  ...["Search", "ε", "People", "Found", "Their mean odds ratio", "Null variants found"],
]);
for (const [design, epsilon, people] of SETTINGS) {
  if (!WANTED.test(`${design} ${epsilon} ${people}`)) continue;
  const study = parseStudy({ method: "gwas", variants, privacy: { epsilon }, ...DESIGNS[design] });
  const hits = [];
  for (let seed = 0; seed < RUNS; seed++) {
    // Where they are adjusted for, sites have 40% to 60% cases and covariates an odds ratio of 1.25.
    const lean = Number(design.endsWith("adjusted"));
    const sites = [-1, 0, 1].map((at) => {
      const setting = { cases: 0.5 + 0.1 * at * lean, slope: Math.log(1.25) * lean, drift: lean };
      return cohortSite(
        `site${at + 1}`,
        { people: people / 3, causal: CAUSAL, ...setting },
        VARIANTS,
        random,
      );
    });
    const { estimates } = await simulate(study, DICTIONARY, sites, { seed, masks: false });
    hits.push(...estimates.filter(({ pValue }) => pValue! < 5e-8));
  }
  const right = hits.filter(({ term }) => Number(term.slice(2)) < CAUSAL);
  const logs = right.flatMap(({ estimate }) => estimate ?? []);
  const ratio = Math.exp(logs.reduce((a, b) => a + b, 0) / logs.length);
  row(
    design,
    epsilon,
    people,
    right.length / CAUSAL / RUNS,
    ratio || "",
    hits.length - right.length,
  );
}
