import type { NoiseTerm } from "../../privacy/law.js";
import { clamp } from "../../statistics/totals.js";

/** A stratum's table: controls and cases with no copy of the allele, then with one, then two. */
export const CELLS = 6;

/** A weight for each cell of one stratum or of several in a row. */
export type Weights = readonly number[];

/** One variant's tables, stratum after stratum: unbiased estimates, and the law of their noise. */
export interface NoisyTables {
  readonly cells: ArrayLike<number>;
  /** Of the noise in two weighted sums, whose weights start at stratum `from`. */
  covariance(a: Weights, b: Weights, from?: number): number;
  /** The parts of a weighted sum's noise that are not normal. */
  heavyTerms(weights: Weights): NoiseTerm[];
}

/** What is known of a stratum from all variants together, and so with far less noise. */
export interface Stratum {
  size: number;
  caseShare: number;
}

/** A stratum's margins at one variant. They always describe a possible table. */
export interface Margins {
  people: number;
  caseShare: number;
  /** The mean copies of the allele, and the share of people with one. */
  mean: number;
  ones: number;
}

export const TYPICAL_FREQUENCY = 0.3;
export const COPIES_VARIANCE = 2 * TYPICAL_FREQUENCY * (1 - TYPICAL_FREQUENCY);

/** The product of a weight for controls and cases, and one for no, one and two copies. */
export function crossWeights(
  control: number,
  isCase: number,
  none: number,
  one: number,
  two: number,
): number[] {
  return [control * none, isCase * none, control * one, isCase * one, control * two, isCase * two];
}

/** (phenotype − its mean) × (copies − their mean), whose sum is the score of the allele's effect. */
export function scoreWeights(caseShare: number, mean: number, scale = 1): number[] {
  return crossWeights(-caseShare * scale, (1 - caseShare) * scale, -mean, 1 - mean, 2 - mean);
}

export function weightedSum({ cells }: NoisyTables, weights: Weights, from = 0): number {
  let sum = 0;
  for (let at = 0; at < weights.length; at++) sum += weights[at]! * cells[CELLS * from + at]!;
  return sum;
}

export const EVERYONE = crossWeights(1, 1, 1, 1, 1);
const USUAL_ONES = 0.35;
const ONES = crossWeights(1, 1, -USUAL_ONES, 1 - USUAL_ONES, -USUAL_ONES);
const COPIES = crossWeights(1, 1, -1, 0, 1);

/**
 * The margins, each drawn towards a fixed guess as far as noise hides it. Without noise they are
 * the table's own. Under heavy noise they are constants, so that a score centred on them is linear
 * in the noise and its law is known; centred on the raw margins it would be a product of noises.
 */
export function fitMargins(
  tables: NoisyTables,
  from: number,
  { size, caseShare }: Stratum,
): Margins {
  const noiseIn = (weights: Weights): number => tables.covariance(weights, weights, from);
  const trust = 1 / (1 + noiseIn(EVERYONE) / (0.3 * size + 1) ** 2);
  const people = Math.max(0, size + trust * (weightedSum(tables, EVERYONE, from) - size));
  const departure = (weights: Weights, spread: number): number =>
    (weightedSum(tables, weights, from) * people) /
      (people ** 2 + noiseIn(weights) / spread ** 2) || 0;
  const cases = crossWeights(-caseShare, 1 - caseShare, 1, 1, 1);
  const mean = clamp(1 + departure(COPIES, 0.6), 0, 2);
  return {
    people,
    caseShare: clamp(caseShare + departure(cases, 0.05), 0, 1),
    mean,
    ones: clamp(USUAL_ONES + departure(ONES, 0.2), 0, Math.min(mean, 2 - mean)),
  };
}

export function copiesVariance({ mean, ones }: Margins): number {
  return Math.max(0, 1 - ones - (mean - 1) ** 2);
}

/**
 * How much each stratum's score counts: its share of signal in signal plus noise. A small site
 * would otherwise add all its noise and little else. Without noise every stratum counts in full.
 */
export function stratumWeights(strata: readonly Stratum[], tables: NoisyTables): number[] {
  if (strata.length === 1) return [1];
  const weights = strata.map(({ size, caseShare }, from) => {
    const signal = size * caseShare * (1 - caseShare) * COPIES_VARIANCE;
    const score = scoreWeights(caseShare, 2 * TYPICAL_FREQUENCY);
    return signal / (signal + tables.covariance(score, score, from)) || 0;
  });
  const largest = Math.max(...weights);
  return weights.map((weight) => (largest > 0 ? weight / largest : 1));
}

export function pooledStratum(strata: readonly Stratum[]): Stratum {
  const size = strata.reduce((sum, stratum) => sum + stratum.size, 0);
  const cases = strata.reduce((sum, stratum) => sum + stratum.size * stratum.caseShare, 0);
  return { size, caseShare: size > 0 ? cases / size : 0.5 };
}
