import type { Outcome } from "./design.js";
import { oddsRatio, withCalls } from "./effects.js";
import type { Test } from "./fields.js";
import { testScore, testScorePair } from "./p-values.js";
import {
  copiesVariance,
  crossWeights,
  fitMargins,
  scoreWeights,
  stratumWeights,
  weightedSum,
  type Margins,
  type NoisyTables,
  type Stratum,
} from "./tables.js";

/**
 * Tests each variant's tables. A score's null variance is the usual one plus that of its noise, so
 * without noise these are Pearson's tests and Cochran and Armitage's, or over several strata their
 * Cochran–Mantel–Haenszel forms.
 */
export function tableTest(
  test: Test,
  strata: readonly Stratum[],
): (tables: NoisyTables) => Outcome {
  let weights: number[] | undefined;
  const unitsEach = test === "allelic" ? 2 : 1;
  /** The null variance of a stratum's weighted score, for a genotype of variance 1. */
  const information = ({ people, caseShare }: Margins, at: number): number => {
    const hypergeometric = strata.length > 1 ? 1 + 1 / Math.max(1, unitsEach * people - 1) : 1;
    return weights![at]! ** 2 * people * caseShare * (1 - caseShare) * hypergeometric;
  };
  return (tables) => {
    weights ??= stratumWeights(strata, tables);
    const margins = strata.map((stratum, at) => fitMargins(tables, at, stratum));
    const sampling = (moment: (margins: Margins) => number): number =>
      margins.reduce((sum, stratum, at) => sum + information(stratum, at) * moment(stratum), 0);
    const copies: number[] = [];
    margins.forEach(({ caseShare, mean }, at) =>
      copies.push(...scoreWeights(caseShare, mean, weights![at])),
    );
    return withCalls(tables, margins, () => {
      if (test === "genotypic")
        return testGenotypes(tables, copies, oneWeights(margins, weights!), sampling);
      const variance =
        sampling(test === "allelic" ? ({ mean }) => (mean * (2 - mean)) / 2 : copiesVariance) +
        tables.covariance(copies, copies);
      return Object.assign(
        testScore(weightedSum(tables, copies), variance, tables.heavyTerms(copies)),
        oddsRatio(tables, margins, weights!, test === "allelic"),
      );
    });
  };
}

/** The score of having exactly one copy. */
function oneWeights(margins: readonly Margins[], weights: readonly number[]): number[] {
  return margins.flatMap(({ caseShare, ones }, at) =>
    crossWeights(-caseShare * weights[at]!, (1 - caseShare) * weights[at]!, -ones, 1 - ones, -ones),
  );
}

function testGenotypes(
  tables: NoisyTables,
  copies: number[],
  one: number[],
  sampling: (moment: (margins: Margins) => number) => number,
): Outcome {
  return testScorePair(
    [weightedSum(tables, copies), weightedSum(tables, one)],
    [
      sampling(copiesVariance) + tables.covariance(copies, copies),
      sampling(({ mean, ones }) => (1 - mean) * ones) + tables.covariance(copies, one),
      sampling(({ ones }) => ones * (1 - ones)) + tables.covariance(one, one),
    ],
    (a, b) => tables.heavyTerms(copies.map((weight, cell) => a * weight + b * one[cell]!)),
  );
}
