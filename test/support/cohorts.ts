import { arrayTable } from "../../services/data/arrays.js";
import type { Dictionary } from "../../services/data/dictionary.js";
import type { Estimate, Result } from "../../services/results/result.js";
import { publicRandom, type PublicRandom } from "../../services/numerics/random.js";
import { simulate } from "../../services/simulation/simulate.js";
import { parseStudy } from "../../services/study/schema.js";
import { rateOf } from "./samples.js";

export type Columns = Record<string, ArrayLike<number>>;

/** People whose law may depend on their site, and who may have several rows. */
export interface Cohort {
  dictionary: Dictionary;
  draw(people: number, site: number, random: PublicRandom): Columns;
}

export const SIX_UNEQUAL = [0.5, 0.25, 0.12, 0.08, 0.04, 0.01];

/** Each site's lean in case mix. Weighted by `SIX_UNEQUAL`, they add up to 0. */
export const LEANS = [-0.4, 0.4, 0.5, 0, 1, 0];

export const column = (rows: number, value: (row: number) => number): Float64Array =>
  new Float64Array(rows).map((_, row) => value(row));

export function drawCohort(cohort: Cohort, people: number, shares: number[], random: PublicRandom) {
  return shares.map((share, site) => cohort.draw(Math.round(share * people), site, random));
}

/** Runs studies on one set of people, whose tables are built once. */
export function studyRunner(data: Columns[], dictionary: Dictionary) {
  const sites = data.map((columns, at) => ({
    name: `${at}`,
    table: arrayTable(columns, dictionary),
  }));
  return (study: object, seed: string | number): Promise<Result> =>
    simulate(parseStudy(study), dictionary, sites, { seed, masks: false });
}

/** Runs each study on the same fresh people, again and again. Gives each study's results. */
export async function repeatStudies(
  studies: object[],
  cohort: Cohort,
  { people, runs, shares = SIX_UNEQUAL }: { people: number; runs: number; shares?: number[] },
): Promise<Result[][]> {
  const random = publicRandom(people);
  const results: Result[][] = studies.map(() => []);
  for (let run = 0; run < runs; run++) {
    const runStudy = studyRunner(drawCohort(cohort, people, shares, random), cohort.dictionary);
    for (const [at, study] of studies.entries())
      results[at].push(await runStudy(study, `${run} ${at}`));
  }
  return results;
}

export const average = (values: number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

/** How one row of each result fares against the truth, over the runs that gave an estimate. */
export function score(results: Result[], row: number, truth: number) {
  const rows = results.map(({ estimates }) => estimates[row]);
  const given = rows.filter(({ estimate }) => estimate !== undefined) as Required<Estimate>[];
  const errors = given.map(({ estimate }) => estimate - truth);
  return {
    answered: given.length / rows.length,
    bias: average(errors),
    rmse: Math.sqrt(average(errors.map((error) => error ** 2))),
    coverage: rateOf(given, ({ low, high }) => low <= truth && truth <= high),
    width: average(given.map(({ low, high }) => high - low)),
    warned: rateOf(results, ({ warnings }) => warnings.length > 0),
  };
}
