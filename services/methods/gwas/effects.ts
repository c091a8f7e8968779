import type { Outcome } from "./design.js";
import { CELLS, crossWeights, weightedSum, type Margins, type NoisyTables } from "./tables.js";

/** A ratio is given only if both its terms stand this many standard deviations above the noise. */
export const CLEAR_OF_NOISE = 4;

/** Each stratum's alleles: the counted one and the other, in cases and in controls. */
function alleleCounts({ cells }: NoisyTables, stratum: number): [number, number, number, number] {
  const cell = (at: number): number => cells[CELLS * stratum + at]!;
  return [
    2 * cell(5) + cell(3),
    2 * cell(1) + cell(3),
    2 * cell(4) + cell(2),
    2 * cell(0) + cell(2),
  ];
}

/**
 * Mantel and Haenszel's odds ratio Σ(ad/n) / Σ(bc/n), which for one stratum is the table's own. Its
 * variance is the delta method's, over sampling and noise. The unit sampled is the allele for the
 * allelic test, which gives Woolf's formula, and otherwise the person.
 */
export function oddsRatio(
  tables: NoisyTables,
  margins: readonly Margins[],
  weights: readonly number[],
  byAllele: boolean,
): Outcome {
  // The two sums' slopes in each cell.
  const above: number[] = [];
  const below: number[] = [];
  margins.forEach(({ people }, stratum) => {
    const [a, b, c, d] = alleleCounts(tables, stratum);
    const scale = weights[stratum]! / Math.max(1, 2 * people);
    above.push(2 * a * scale, 0, a * scale, d * scale, 0, 2 * d * scale);
    below.push(0, 2 * c * scale, b * scale, c * scale, 2 * b * scale, 0);
  });
  const [top, bottom] = [weightedSum(tables, above) / 2, weightedSum(tables, below) / 2];
  const isClear = (sum: number, slopes: number[]): boolean =>
    sum > CLEAR_OF_NOISE * Math.sqrt(tables.covariance(slopes, slopes));
  if (!isClear(top, above) || !isClear(bottom, below)) return {};
  const slopes = above.map((slope, cell) => slope / top - below[cell]! / bottom);
  const squares = slopes.map((slope, cell) => {
    if (!byAllele) return slope ** 2;
    const none = CELLS * Math.floor(cell / CELLS) + (cell % 2);
    const copies = (cell % CELLS) >> 1;
    return (copies * slopes[none + 4]! ** 2 + (2 - copies) * slopes[none]! ** 2) / 4;
  });
  const variance = Math.max(0, weightedSum(tables, squares)) + tables.covariance(slopes, slopes);
  return { estimate: Math.log(top / bottom), stdError: Math.sqrt(variance) };
}

const COPIES = crossWeights(1, 1, 0, 1, 2);

/** Whether a count is plainly none, which leaves nothing to test but noise. */
export const isPlainlyNone = (count: number, noise: number): boolean => count < 0.5 && noise < 0.1;

/**
 * The people with a call, the allele's frequency where noise leaves it good to 0.05, and what
 * `test` finds unless everyone has the same allele.
 */
export function withCalls(
  tables: NoisyTables,
  margins: readonly Margins[],
  test: () => Outcome,
): Outcome {
  let [people, copies, noise] = [0, 0, 0];
  margins.forEach((stratum, from) => {
    people += stratum.people;
    copies += weightedSum(tables, COPIES, from);
    noise += tables.covariance(COPIES, COPIES, from);
  });
  const isClear = Math.sqrt(noise) < 0.05 * 2 * people;
  const frequency = isClear ? Math.min(1, Math.max(0, copies / people / 2)) : undefined;
  const isUniform = isPlainlyNone(Math.min(copies, 2 * people - copies), noise);
  return Object.assign(isUniform ? {} : test(), { people: Math.round(people), frequency });
}
