/** Made-up people whose true parameters are known. */
import { arrayTable } from "../data/arrays.js";
import type { Dictionary } from "../data/dictionary.js";
import type { Table } from "../data/table.js";
import { packVariants } from "../data/variants.js";
import {
  EFFECT,
  SIGNALS,
  SMOKERS,
  STAYS,
  VISITS,
  type CohortName,
} from "../methods/calibration-case.js";
import type { PublicRandom } from "../numerics/random.js";
import { familiesOf, memoryGenotypes, variantList } from "../simulation/genotypes.js";
import { drawSite, levelsUpTo, type Population } from "../simulation/population.js";

export interface Cohort {
  dictionary: Dictionary;
  /** What every study of these people must say. */
  fields?: object;
  table(people: number, random: PublicRandom): Table;
}

const VARIANTS = 10;
const FEATURES = 32;
/** By how many standard deviations the features that differ do so. */
const SIGNAL = 0.8;

const number = { type: "number" } as const;

function cohortOf(population: Population): Cohort {
  const dictionary = { columns: population.columns };
  return {
    dictionary,
    table: (people, random) => arrayTable(drawSite(population, people, random), dictionary),
  };
}

type Column =
  "arm" | "smoker" | "x" | "y" | "cost" | "sick" | "visits" | "stays" | "years" | "died";

/** Half the people are in each `arm`, which affects nothing. */
const trial: Population<Column> = {
  columns: {
    ...{ arm: levelsUpTo(2), smoker: levelsUpTo(2), sick: levelsUpTo(2), died: levelsUpTo(2) },
    ...{ x: number, y: number, cost: number, visits: number, stays: number, years: number },
  },
  draw({ arm, smoker, x, y, cost, sick, visits, stays, years, died }, at, random) {
    arm[at] = at % 2;
    smoker[at] = Number(random.uniform() < SMOKERS);
    x[at] = random.normal();
    y[at] = EFFECT * x[at] + random.normal();
    cost[at] = Math.exp(random.normal());
    sick[at] = Number(random.uniform() < 1 / (1 + Math.exp(1 - EFFECT * x[at])));
    visits[at] = random.poisson(VISITS);
    stays[at] = random.poisson(
      random.uniform() < STAYS.share ? STAYS.rare * random.exponential() : STAYS.usual,
    );
    const death = random.exponential() / Math.exp(EFFECT * smoker[at]);
    years[at] = Math.min(death, 3 * random.uniform());
    died[at] = Number(years[at] === death);
  },
};

const features = Array.from({ length: FEATURES }, (_, feature) => `g${feature}`);

const assays = cohortOf({
  columns: { arm: levelsUpTo(2), ...Object.fromEntries(features.map((name) => [name, number])) },
  draw(columns, at, random) {
    columns.arm![at] = at % 2;
    features.forEach((name, feature) => {
      columns[name]![at] = random.normal() + (feature < SIGNALS ? SIGNAL * (at % 2) : 0);
    });
  },
});

const pedigreeColumns: Dictionary = { columns: { phenotype: number } };

/** Families of `size`, whose last member is a case; alone, every other person is. No variant matters. */
function genotyped(size: 1 | 3): Cohort {
  return {
    dictionary: pedigreeColumns,
    fields: { variants: packVariants(variantList(VARIANTS)) },
    table(people, random) {
      const allele = (chance: number): number => Number(random.uniform() < chance);
      const copies: Uint8Array[] = [];
      for (let person = 0; person < people; person++) {
        const [father, mother] = person % size === 2 ? copies.slice(-2) : [];
        const inherit = (parent: Uint8Array | undefined, at: number): number =>
          allele(parent ? parent[at]! / 2 : 0.1 + (0.4 * at) / VARIANTS);
        const calls = new Uint8Array(VARIANTS);
        copies.push(calls.map((_, at) => inherit(father, at) + inherit(mother, at)));
      }
      const every = Math.max(2, size);
      const phenotype = copies.map((_, person) => (person % every === every - 1 ? 2 : 1));
      const genotypes = memoryGenotypes(copies, familiesOf(people, size));
      return { ...arrayTable({ phenotype }, pedigreeColumns), genotypes };
    },
  };
}

export const COHORTS: Record<CohortName, Cohort> = {
  patients: cohortOf(trial),
  assays,
  unrelated: genotyped(1),
  trios: genotyped(3),
};
