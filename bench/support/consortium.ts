// Cohorts with made-up genotypes at the size of a consortium, held in a few megabytes.
import { arrayTable } from "../../services/data/arrays.js";
import { callWords, type Genotypes } from "../../services/data/genotypes.js";
import type { PublicRandom } from "../../services/numerics/random.js";
import { familiesOf, packCalls } from "../../services/simulation/genotypes.js";
import { callPool, COVARIATES } from "./genotypes.js";

const number = { type: "number" as const };
export const DICTIONARY = {
  columns: Object.fromEntries(["phenotype", "trait", ...COVARIATES].map((name) => [name, number])),
};
const FREQUENCIES = [0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5];

export interface SiteSetting {
  people: number;
  cases: number;
  /** Each covariate's log odds ratio, and its effect on the skewed trait. */
  slope?: number;
  /** How many steps along `FREQUENCIES` a variant's frequency may lie from that at other sites. */
  drift?: number;
  /** The first so many variants have a frequency of 0.3 and an odds ratio of 1.5. */
  causal?: number;
}

const pools = new Map<number, Int32Array>();

/** A null variant's calls are a run, at a random place, from a long pool of independent calls. */
export function cohortSite(
  name: string,
  setting: SiteSetting,
  variants: number,
  random: PublicRandom,
) {
  const { people, cases, slope = 0, drift = 0, causal = 0 } = setting;
  const column = (value: (at: number) => number) =>
    Float64Array.from({ length: people }, (_, at) => value(at));
  const covariates = COVARIATES.map(() => column(() => random.normal()));
  const predictor = column(
    (at) => Math.log(cases / (1 - cases)) + slope * covariates.reduce((sum, x) => sum + x[at], 0),
  );
  const phenotype = predictor.map((eta) => 1 + Number(random.uniform() < 1 / (1 + Math.exp(-eta))));
  const trait = predictor.map((eta) => eta + random.exponential());
  const words = callWords(people);
  const copies = Array.from(phenotype, (status) =>
    Uint8Array.from({ length: causal }, () => random.binomial(2, status === 2 ? 0.3424 : 0.2577)),
  );
  const planted = new Int32Array(packCalls(copies, causal, 4 * words).buffer);
  const rows = Array.from({ length: variants }, (_, at) => {
    if (at < causal) return planted.subarray(at * words, (at + 1) * words);
    const step = (at % FREQUENCIES.length) + random.integer(2 * drift + 1) - drift;
    const share = FREQUENCIES[Math.max(0, Math.min(FREQUENCIES.length - 1, step))];
    if (!pools.has(share)) pools.set(share, new Int32Array(callPool(share, random).buffer));
    const start = random.integer(pools.get(share)!.length - words);
    return pools.get(share)!.subarray(start, start + words);
  });
  const genotypes: Genotypes = {
    people,
    pedigree: familiesOf(people, 1),
    scan: async ({ ids }, visit) => ids.forEach((id, at) => visit(at, rows[Number(id.slice(2))])),
  };
  const columns = {
    phenotype,
    trait,
    ...Object.fromEntries(COVARIATES.map((x, at) => [x, covariates[at]])),
  };
  return { name, table: { ...arrayTable(columns, DICTIONARY), genotypes } };
}
