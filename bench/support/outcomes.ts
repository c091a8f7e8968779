import { arrayTable } from "../../services/data/arrays.js";
import { normal } from "../../services/numerics/distributions.js";
import type { PublicRandom } from "../../services/numerics/random.js";
import { solveIncreasing } from "../../services/numerics/roots.js";
import { simulate } from "../../services/simulation/simulate.js";
import { parseStudy } from "../../services/study/schema.js";

/** The law of an outcome. A site's case mix sets its `size`, about 1. */
export interface Outcome {
  draw(random: PublicRandom, size: number): number;
  mean(size: number): number;
  cdf(x: number, size: number): number;
}

export const gaussian = (centre: number, stdDev: number): Outcome => ({
  draw: (random, size) => centre + stdDev * (size - 1 + random.normal()),
  mean: (size) => centre + stdDev * (size - 1),
  cdf: (x, size) => normal.cdf((x - centre) / stdDev - (size - 1)),
});

export const logNormal = (sigma: number): Outcome => ({
  draw: (random, size) => size * Math.exp(sigma * random.normal()),
  mean: (size) => size * Math.exp(sigma ** 2 / 2),
  cdf: (x, size) => (x > 0 ? normal.cdf(Math.log(x / size) / sigma) : 0),
});

export const pareto = (shape: number): Outcome => ({
  draw: (random, size) => size * Math.exp(random.exponential() / shape),
  mean: (size) => (size * shape) / (shape - 1),
  cdf: (x, size) => (x > size ? 1 - (size / x) ** shape : 0),
});

/** Of shape 1, the longest-tailed that counts usually are. */
export const negativeBinomial = (mean: number): Outcome => ({
  draw: (random, size) => Math.floor(random.exponential() / Math.log1p(1 / (mean * size))),
  mean: (size) => mean * size,
  cdf: (x, size) => (x < 0 ? 0 : 1 - (1 + 1 / (mean * size)) ** -(Math.floor(x) + 1)),
});

export const withZeros = (zeros: number, outcome: Outcome): Outcome => ({
  draw: (random, size) => (random.uniform() < zeros ? 0 : outcome.draw(random, size)),
  mean: (size) => (1 - zeros) * outcome.mean(size),
  cdf: (x, size) => (x < 0 ? 0 : zeros) + (1 - zeros) * outcome.cdf(x, size),
});

export type Mix = { share: number; size: number }[];

export const ALIKE: Mix = Array(6).fill({ share: 1 / 6, size: 1 });
export const UNLIKE: Mix = [
  { share: 0.55, size: 1 },
  { share: 0.25, size: 0.8 },
  { share: 0.1, size: 1.3 },
  { share: 0.06, size: 0.6 },
  { share: 0.03, size: 1.6 },
  { share: 0.01, size: 2 },
];

const average = (mix: Mix, of: (size: number) => number): number =>
  mix.reduce((sum, { share, size }) => sum + share * of(size), 0);

export const trueMean = (outcome: Outcome, mix: Mix): number => average(mix, outcome.mean);

export function trueQuantile(outcome: Outcome, mix: Mix, p: number): number {
  const cdf = (x: number): number => average(mix, (size) => outcome.cdf(x, size));
  return Number(solveIncreasing(cdf, p, -1e4, 1e4).toFixed(9));
}

export const ARMS = { column: "arm", treated: 1, control: 0 };
const dictionary = {
  columns: { x: { type: "number" as const }, arm: { type: "number" as const } },
};

export interface Trial {
  people: number;
  mix: Mix;
  /** The share in arm 1, and the factor by which that arm's outcomes are larger. */
  treated?: number;
  effect?: number;
}

/** Fresh people in columns `x` and `arm`, on whom any number of studies can be run. */
export function drawTrial(outcome: Pick<Outcome, "draw">, trial: Trial, random: PublicRandom) {
  const { people, mix, treated = 0, effect = 1 } = trial;
  const data = mix.map(({ share, size }) => {
    const arm = new Float64Array(Math.round(share * people)).map(
      () => +(random.uniform() < treated),
    );
    return { arm, x: arm.map((one) => outcome.draw(random, one ? size * effect : size)) };
  });
  return trialOf(data, random);
}

export function trialOf(data: { x: Float64Array; arm: Float64Array }[], random: PublicRandom) {
  const sites = data.map((columns, at) => ({
    name: `${at}`,
    table: arrayTable(columns, dictionary),
  }));
  const run = (study: object) =>
    simulate(parseStudy({ column: "x", ...study }), dictionary, sites, {
      seed: random.uniform(),
      masks: false,
    });
  return { data, run };
}

/** The standard error of the pooled mean, with no privacy. */
export function plainError(data: { x: Float64Array }[]): number {
  let [n, sum, squares] = [0, 0, 0];
  for (const { x } of data) {
    n += x.length;
    for (let at = 0; at < x.length; at++) {
      sum += x[at];
      squares += x[at] ** 2;
    }
  }
  return Math.sqrt((squares - sum ** 2 / n) / (n - 1) / n);
}
