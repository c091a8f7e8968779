import type { Dictionary } from "../../services/data/dictionary.js";
import type { Estimate, Result } from "../../services/methods/result.js";
import { publicRandom, type PublicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";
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

/** Runs each study on the same fresh people, again and again. Gives each study's results. */
export async function repeatStudies(
  studies: object[],
  cohort: Cohort,
  { people, runs, shares = SIX_UNEQUAL }: { people: number; runs: number; shares?: number[] },
): Promise<Result[][]> {
  const random = publicRandom(people);
  const results: Result[][] = studies.map(() => []);
  for (let run = 0; run < runs; run++) {
    const data = drawCohort(cohort, people, shares, random);
    for (const [at, study] of studies.entries()) {
      const options = { dictionary: cohort.dictionary, seed: `${run} ${at}`, masks: false };
      results[at].push(await analyse(study, data, options));
    }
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
