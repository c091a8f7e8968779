import { analyse } from "../../services/simulation/analyse.js";
import { publicRandom, type PublicRandom } from "../../services/numerics/random.js";
import { drawSite, levelsUpTo, type Population } from "../../services/simulation/population.js";
import type { Result } from "../../services/results/result.js";

export { drawSite, levelsUpTo, type Population };

export const UNEQUAL_SITES = [0.6, 0.25, 0.1, 0.05];

/** People in columns `row`, `column` and `layer`, by a table of chances for each layer. */
export function tablePopulation(...layers: number[][][]): Population {
  const [rows, width] = [layers[0].length, layers[0][0].length];
  const chances = layers.flat(2);
  const whole = chances.reduce((sum, chance) => sum + chance);
  return {
    columns: { row: levelsUpTo(rows), column: levelsUpTo(width), layer: levelsUpTo(layers.length) },
    draw({ row, column, layer }, at, random) {
      let cell = 0;
      for (let left = whole * random.uniform(); (left -= chances[cell]) > 0;) cell++;
      column[at] = cell % width;
      row[at] = Math.floor(cell / width) % rows;
      layer[at] = Math.floor(cell / width / rows);
    },
  };
}

export const independent = (rows: number[], columns: number[]): number[][] =>
  rows.map((row) => columns.map((column) => row * column));

export interface Sampling {
  people: number;
  runs: number;
  /** Each site's part of the people. */
  sites?: number[];
}

/** Runs a study again and again, each time on fresh people with fresh noise. */
export async function sampleResults(
  study: object,
  population: Population,
  { people, runs, sites = UNEQUAL_SITES }: Sampling,
): Promise<Result[]> {
  const label = JSON.stringify([study, people]);
  const random = publicRandom(label);
  const dictionary = { columns: population.columns };
  const results: Result[] = [];
  for (let run = 0; run < runs; run++) {
    const data = sites.map((part) => drawSite(population, Math.round(part * people), random));
    results.push(await analyse(study, data, { dictionary, seed: label + run, masks: false }));
  }
  return results;
}

export const rateOf = <Item>(items: Item[], holds: (item: Item) => boolean): number =>
  items.filter(holds).length / items.length;

export const termOf = (result: Result, term: string, group?: string) =>
  result.estimates.find((row) => row.term === term && row.group === group)!;

/** How often a term's test rejects at 5%. A test that gives no p-value does not reject. */
export const rejectionRate = (results: Result[], term: string): number =>
  rateOf(results, (result) => (termOf(result, term).pValue ?? 1) <= 0.05);

/** How often a term's interval holds the truth. A limit that is left out is no limit. */
export const coverage = (results: Result[], term: string, truth: number): number =>
  rateOf(results, (result) => {
    const { low = -Infinity, high = Infinity } = termOf(result, term);
    return low <= truth && truth <= high;
  });

export interface OutcomeOptions {
  /** The mean of `y`, given the person's arm and covariates. */
  mean?(arm: number, x1: number, x2: number): number;
  error?(random: PublicRandom, arm: number): number;
  /** The share of people in arm 1. */
  treated?: number;
  hasCovariates?: boolean;
}

/** People with an `arm` of 0 or 1, an outcome `y`, and perhaps normal covariates `x1` and `x2`. */
export function outcomePopulation(options: OutcomeOptions = {}): Population {
  const { mean = () => 0, error = (random) => random.normal(), treated = 0.5 } = options;
  const number = { type: "number" as const };
  return {
    columns: {
      arm: levelsUpTo(2),
      y: number,
      ...(options.hasCovariates && { x1: number, x2: number }),
    },
    draw({ arm, y, x1, x2 }, at, random) {
      arm[at] = Number(random.uniform() < treated);
      if (x1) [x1[at], x2[at]] = [random.normal(), random.normal()];
      y[at] = mean(arm[at], x1?.[at], x2?.[at]) + error(random, arm[at]);
    },
  };
}

export const TWO_ARMS = { column: "arm", treated: 1, control: 0 };
