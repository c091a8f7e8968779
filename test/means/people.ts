import { publicRandom } from "../../services/numerics/random.js";
import { analyse } from "../../services/simulation/analyse.js";

export const ARMS = { column: "arm", treated: 1, control: 0 };
export const HUGE = { rho: 1e6 };

/** Three unequal sites with columns `x` and `arm`. `draw` is given a random stream, the arm and the site. */
export function sitesOf(people: number, draw, seed = 0) {
  const random = publicRandom(`people ${seed}`);
  return [0.6, 0.3, 0.1].map((share, site) => {
    const arm = new Float64Array(Math.round(share * people)).map(() => +(random.uniform() < 0.3));
    return { arm, x: arm.map((one) => draw(random, one, site)) };
  });
}

export const run = (study, sites, options = {}) =>
  analyse({ method: "mean", column: "x", privacy: { epsilon: 1 }, ...study }, sites, {
    seed: 1,
    masks: false,
    ...options,
  });

export const pooled = (sites) => sites.flatMap(({ x }) => [...x]);
export const average = (values) => values.reduce((a, b) => a + b) / values.length;
export const standard = (random) => random.normal();
export const skewed = (random) => Math.exp(random.normal());
export const covers = ({ low, high }, truth) => low <= truth && truth <= high;

/** The first row of a study's result, on fresh people with fresh noise each time. */
export async function repeated(runs: number, study, people: number, draw) {
  const rows = [];
  for (let seed = 0; seed < runs; seed++) {
    rows.push((await run(study, sitesOf(people, draw, seed), { seed })).estimates[0]);
  }
  return rows;
}
