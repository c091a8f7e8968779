// Null p-values of the score test, far into the tail. Three sites differ in their variants'
// frequencies (1% to 50%) and in their share of cases (5%, 20% and 50%). Each run has fresh people
// and 100,000 variants. The last row shows the confounding that there is to remove.
// Usage: npm run bench -- gwas-level [RUNS] [PATTERN]
import { packVariants } from "../services/data/variants.js";
import { publicRandom } from "../services/numerics/random.js";
import { variantList } from "../services/simulation/genotypes.js";
import { simulate } from "../services/simulation/simulate.js";
import { parseStudy } from "../services/study/schema.js";
import { cohortSite, DICTIONARY } from "./support/consortium.js";
import { COVARIATES } from "./support/genotypes.js";
import { startTable } from "./support/table.js";

const [RUNS, WANTED] = [Number(process.argv[2] ?? 20), new RegExp(process.argv[3] ?? "")];
const VARIANTS = 100_000;
const LEVELS = [0.05, 1e-3, 1e-4, 1e-5];
const SITES = [
  { people: 3000, cases: 0.05 },
  { people: 2000, cases: 0.2 },
  { people: 1000, cases: 0.5 },
];
const ADJUSTED = { covariates: COVARIATES };
/** Each study's fields, and how many times as many people it has. */
const STUDIES: Record<string, [object, number]> = {
  "all, ε = 1": [{ privacy: { epsilon: 1 } }, 1],
  "all, ρ = 1000": [{ privacy: { rho: 1000 } }, 1],
  "all, no noise": [{ privacy: { rho: 1e9 } }, 1],
  "screen, ε = 5, covariates": [{ search: "screen", ...ADJUSTED, privacy: { epsilon: 5 } }, 4],
  "screen, ρ = 20, covariates": [{ search: "screen", ...ADJUSTED, privacy: { rho: 20 } }, 1],
  "all, ρ = 1000, skewed trait": [{ phenotype: "trait", ...ADJUSTED, privacy: { rho: 1000 } }, 1],
  "all, ρ = 1000, sites not adjusted for": [{ stratify: undefined, privacy: { rho: 1000 } }, 1],
};

const variants = packVariants(variantList(VARIANTS));
const random = publicRandom("level");
const row = startTable(`Null p-values at or under each level, in ${RUNS * VARIANTS} tests`, [
  "Study",
  ...LEVELS.map(String),
]);
row("Due", ...LEVELS.map((level) => `${Math.round(level * RUNS * VARIANTS)}`));
for (const [name, [fields, times]] of Object.entries(STUDIES)) {
  if (!WANTED.test(name)) continue;
  const study = parseStudy({ method: "gwas", variants, stratify: "site", ...fields });
  const counts = LEVELS.map(() => 0);
  for (let seed = 0; seed < RUNS; seed++) {
    const sites = SITES.map((site, at) =>
      cohortSite(
        `site${at}`,
        { ...site, people: times * site.people, drift: 2, slope: 0.2 },
        VARIANTS,
        random,
      ),
    );
    const { estimates } = await simulate(study, DICTIONARY, sites, { seed, masks: false });
    for (const { pValue } of estimates)
      LEVELS.forEach((level, at) => (counts[at] += Number(pValue! <= level)));
  }
  row(name, ...counts.map(String));
}
