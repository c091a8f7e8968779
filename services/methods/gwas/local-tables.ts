import { dot } from "../../numerics/linear.js";
import type { NoiseTerm } from "../../privacy/law.js";
import type { RecordTable } from "../../statistics/genotypes/randomized.js";
import { TRIO_KINDS } from "../../statistics/genotypes/trios.js";
import { clamp } from "../../statistics/totals.js";
import type { Recovered } from "./reconstruct.js";
import {
  CELLS,
  crossWeights,
  EVERYONE,
  weightedSum,
  type NoisyTables,
  type Stratum,
  type Weights,
} from "./tables.js";
import type { Transmitted } from "./tdt.js";

/** An allele stands for half a homozygote, which gives the allelic test the same score. */
const ALLELE_CELLS = [0, 1, 4, 5];

/** One variant's reconstructed tables: one a site or one in all, each with a stratum a band. */
export class LocalTables implements NoisyTables {
  readonly cells: number[] = [];
  /** The cells that one reconstructed table fills. */
  private readonly width: number;

  constructor(
    private readonly recovered: readonly Recovered[],
    private readonly table: RecordTable,
  ) {
    for (const { unbiased } of recovered) {
      if (table !== "alleles") this.cells.push(...unbiased.slice(0, -1));
      else
        this.cells.push(
          unbiased[0]! / 2,
          unbiased[1]! / 2,
          0,
          0,
          unbiased[2]! / 2,
          unbiased[3]! / 2,
        );
    }
    this.width = this.cells.length / recovered.length;
  }

  covariance(a: Weights, b: Weights, from = 0): number {
    const start = CELLS * from;
    let sum = 0;
    for (let at = Math.floor(start / this.width); at * this.width < start + a.length; at++) {
      const first = this.categoryWeights(a, at * this.width - start);
      const second = a === b ? first : this.categoryWeights(b, at * this.width - start);
      sum += this.recovered[at]!.covariance(first, second);
    }
    return sum;
  }

  /** The noise is a sum over records, and so as near normal as the score itself. */
  heavyTerms(): NoiseTerm[] {
    return [];
  }

  /** For the table whose cells start at `offset` among the weights. "Missing" weighs nothing. */
  private categoryWeights(weights: Weights, offset: number): number[] {
    if (this.table === "alleles")
      return [...ALLELE_CELLS.map((cell) => weights[offset + cell]! / 2), 0];
    const own: number[] = [];
    for (let cell = offset; cell < offset + this.width; cell++) {
      own.push(cell >= 0 && cell < weights.length ? weights[cell]! : 0);
    }
    own.push(0);
    return own;
  }
}

/**
 * Each stratum's size and share of cases, from the mean of `variants` variants' answers. Each is
 * drawn towards a guess as far as noise hides it: `guessedSize`, and as many cases as controls.
 */
export function meanStrata(
  mean: NoisyTables,
  variants: number,
  guessedSize: (stratum: number) => number,
): Stratum[] {
  const moreCases = crossWeights(-0.5, 0.5, 1, 1, 1);
  return Array.from({ length: mean.cells.length / CELLS }, (_, from) => {
    const noiseIn = (weights: Weights): number =>
      mean.covariance(weights, weights, from) / variants;
    const guess = guessedSize(from);
    const trust = 1 / (1 + noiseIn(EVERYONE) / (0.3 * guess + 1) ** 2);
    const size = Math.max(0, guess + trust * (weightedSum(mean, EVERYONE, from) - guess));
    const lean =
      (weightedSum(mean, moreCases, from) * size) / (size ** 2 + noiseIn(moreCases) / 0.25 ** 2);
    return { size, caseShare: clamp(0.5 + (lean || 0), 0, 1) };
  });
}

export function transmittedOf({ unbiased, records, covariance }: Recovered): Transmitted {
  const weightsOf = (ofExcess: number, ofInformative: number): number[] =>
    TRIO_KINDS.map(
      ([passed, kept]) => ofExcess * (passed - kept) + ofInformative * (passed + kept),
    );
  return {
    trios: records,
    excess: dot(weightsOf(1, 0), unbiased),
    informative: dot(weightsOf(0, 1), unbiased),
    noise(ofExcess, ofInformative) {
      const weights = weightsOf(ofExcess, ofInformative);
      return covariance(weights, weights);
    },
    heavyTerms: [],
  };
}
