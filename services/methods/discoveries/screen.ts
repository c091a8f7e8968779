/**
 * Screening in stages. Noise on a score grows with the number of scores released beside it, so each
 * stage measures only the more promising of the last one's candidates, and more precisely.
 *
 * A survivor's score is the mean of all its stages, weighted by their precision. Sizes and budgets
 * are fixed beforehand, so every candidate, dropped or not, has such a mean with one known null law.
 * Giving the dropped p = 1 can only raise a p-value, and selection cannot raise the level.
 */
import { normal } from "../../numerics/distributions.js";
import type { NoiseLaw, NoiseTerm } from "../../privacy/law.js";

export interface Stage {
  size: number;
  /** Of the budget. */
  share: number;
}

/**
 * How far each stage has come, on a log scale, from all candidates to the survivors. Early stages
 * are the noisiest, so they drop few. This affects power alone (`npm run bench -- gwas-power`).
 */
const PROGRESS = [0, 0.1, 0.32, 0.62, 1];
/** A stage's budget follows the root of its size, with this much more for the small ones. */
const LEAST_SHARE = 0.02;

export function screeningStages(candidates: number, survivors: number): Stage[] {
  if (survivors >= candidates) return [{ size: candidates, share: 1 }];
  const sizes = PROGRESS.map((step) => Math.round(candidates * (survivors / candidates) ** step));
  const total = (values: number[]): number => values.reduce((a, b) => a + b);
  const roots = sizes.map(Math.sqrt);
  const weights = roots.map((root) => root / total(roots) + LEAST_SHARE);
  return sizes.map((size, at) => ({ size, share: weights[at]! / total(weights) }));
}

export interface Measurement {
  /** The same number of cells for each candidate asked for. The first is its score. */
  cells: Float64Array;
  noise: NoiseLaw;
  /** Names the people measured. Stages over other people steer the search, and are not tested. */
  sample: string;
}

export interface Screened {
  /** In rising order. */
  survivors: number[];
  /** Each survivor's cells in turn, and the noise in every one. */
  cells: Float64Array;
  noise: NoiseTerm[];
}

export async function screen(
  stages: readonly Stage[],
  measure: (candidates: number[], stage: number) => Promise<Measurement>,
  promiseOf: (score: number) => number = Math.abs,
): Promise<Screened> {
  let survivors = [...Array(stages[0]!.size).keys()];
  let [sums, width, sample] = [new Float64Array(), 0, ""];
  let laws: NoiseLaw[] = [];
  for (const [stage, { size }] of stages.entries()) {
    if (stage > 0) {
      const promise = new Float64Array(stages[0]!.size);
      for (const one of survivors) promise[one] = promiseOf(sums[one * width]!);
      survivors = survivors.sort((a, b) => promise[b]! - promise[a]!).slice(0, size);
      survivors.sort((a, b) => a - b);
    }
    const measured = await measure(survivors, stage);
    if (stage === 0 || measured.sample !== sample) {
      [width, sample, laws] = [measured.cells.length / size, measured.sample, []];
      sums = new Float64Array(stages[0]!.size * width);
    }
    laws.push(measured.noise);
    const { variance } = measured.noise;
    measured.cells.forEach((value, cell) => {
      sums[survivors[Math.floor(cell / width)]! * width + (cell % width)]! += value / variance;
    });
  }
  const precision = laws.reduce((sum, { variance }) => sum + 1 / variance, 0);
  const cells = new Float64Array(survivors.length * width).map(
    (_, cell) => sums[survivors[Math.floor(cell / width)]! * width + (cell % width)]! / precision,
  );
  return {
    survivors,
    cells,
    noise: laws.map((law) => ({ law, weight: 1 / law.variance / precision })),
  };
}

/** A score is over a hurdle when, blurred by a normal error, it passes `at`. */
export interface Hurdle {
  at: number;
  blur: number;
}

export const chanceOfClearing = (hurdles: readonly Hurdle[], mean: number): number =>
  hurdles.reduce((all, { at, blur }) => all * normal.cdf((mean - at) / blur), 1);

/**
 * For forecasts: what a score must pass to survive each stage among null rivals, and the variance
 * of the noise that is left at the end. `noiseAt` gives a stage's own.
 */
export function screeningHurdles(
  stages: readonly Stage[],
  sampling: number,
  noiseAt: (stage: Stage) => number,
): { hurdles: Hurdle[]; noise: number } {
  let precision = 0;
  const hurdles = stages.flatMap((stage, at) => {
    precision += 1 / noiseAt(stage);
    const blur = Math.sqrt(sampling + 1 / precision);
    const next = stages[at + 1];
    return next ? { at: blur * normal.upperQuantile(next.size / stages[0]!.size / 2), blur } : [];
  });
  return { hurdles, noise: 1 / precision };
}
