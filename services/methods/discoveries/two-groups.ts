/**
 * AdaPT's working model (Lei and Fithian; Algorithm 5 of Xia and Cai). A hypothesis is non-null
 * with probability π(x), and then −ln p is exponential with mean μ(x). The model only decides
 * the order in which p-values are unmasked, so a poor fit costs power and never validity.
 */
import { clamp } from "../../statistics/totals.js";
import { basisOf, type Covariate } from "./basis.js";
import { byColumn, type ColumnEntries, RidgePredictor } from "./ridge.js";

const FIRST_ITERATIONS = 15;
const LATER_ITERATIONS = 3;
/** The fit uses this many of the most extreme hypotheses, and as many standing for the rest. */
const FITTED = 3000;
/** At μ = 1 the two groups are alike, and the order would ignore the p-values. */
const LEAST_MEAN = 1.5;
/** The fit starts with this share of the masked hypotheses non-null. */
const FIRST_SHARE = 0.1;
const ODDS_PENALTY = 0.5;
const STRENGTH_PENALTY = 8;

/** All that the model may know. */
export interface MaskedView {
  /** min(p, 1 − p) while hypothesis i is masked, then p itself. */
  shown: Float64Array;
  isMasked: Uint8Array;
}

export class TwoGroups {
  private readonly odds: RidgePredictor;
  /** ln(μ − LEAST_MEAN). */
  private readonly strength: RidgePredictor;
  private readonly rows: number[];
  private readonly weights: number[];
  private readonly entries: ColumnEntries;
  private iterations = FIRST_ITERATIONS;

  constructor(
    covariates: readonly Covariate[],
    private readonly view: MaskedView,
  ) {
    const basis = basisOf(covariates, view.shown.length);
    const masked = view.isMasked.reduce((sum, one) => sum + one, 1) / view.shown.length;
    this.odds = new RidgePredictor(basis, Math.log(FIRST_SHARE * masked), ODDS_PENALTY);
    this.strength = new RidgePredictor(basis, 1, STRENGTH_PENALTY);
    ({ rows: this.rows, weights: this.weights } = fittedRows(view.shown));
    this.entries = byColumn(basis, this.rows);
  }

  /** Some steps of EM, from where the last fit ended. */
  refit(): void {
    for (let step = 0; step < this.iterations; step++) this.step();
    this.iterations = LATER_ITERATIONS;
  }

  /** The log odds that a masked hypothesis is non-null, were its p-value the small one. */
  promise(row: number): number {
    const mean = this.mean(row);
    return this.odds.at(row) - Math.log(mean) + (1 / mean - 1) * Math.log(this.view.shown[row]!);
  }

  private mean(row: number): number {
    return LEAST_MEAN + Math.exp(clamp(this.strength.at(row), -10, 6));
  }

  private step(): void {
    const derivatives = (): Float64Array => new Float64Array(this.rows.length);
    const [oddsSlope, oddsCurvature] = [derivatives(), derivatives()];
    const [strengthSlope, strengthCurvature] = [derivatives(), derivatives()];
    this.rows.forEach((row, at) => {
      const weight = this.weights[at]!;
      const prior = 1 / (1 + Math.exp(-clamp(this.odds.at(row), -20, 20)));
      const mean = this.mean(row);
      const { nonNull, logP } = this.expect(row, prior, mean);
      oddsSlope[at] = weight * (nonNull - prior);
      oddsCurvature[at] = weight * prior * (1 - prior);
      const stretch = (mean - LEAST_MEAN) / mean;
      strengthSlope[at] = weight * nonNull * (-logP / mean - 1) * stretch;
      strengthCurvature[at] = weight * nonNull * stretch * stretch;
    });
    this.odds.improve(this.entries, oddsSlope, oddsCurvature);
    this.strength.improve(this.entries, strengthSlope, strengthCurvature);
  }

  /** The E-step: the chance of being non-null, and the expected ln p if so. */
  private expect(row: number, prior: number, mean: number): { nonNull: number; logP: number } {
    const p = this.view.shown[row]!;
    const sides = this.view.isMasked[row] ? 2 : 1;
    const [logNear, logFar] = [Math.log(p), sides === 2 ? Math.log1p(-p) : 0];
    const near = Math.exp((1 / mean - 1) * logNear) / mean;
    const far = sides === 2 ? Math.exp((1 / mean - 1) * logFar) / mean : 0;
    return {
      nonNull: (prior * (near + far)) / (prior * (near + far) + (1 - prior) * sides),
      logP: (near * logNear + far * logFar) / (near + far),
    };
  }
}

/** The most extreme rows, and an evenly spread sample of the others, weighted to stand for them. */
function fittedRows(shown: Float64Array): { rows: number[]; weights: number[] } {
  const edge = shown.length > 2 * FITTED ? shown.slice().sort()[FITTED]! : Infinity;
  const share = Math.min(1, FITTED / shown.filter((p) => p >= edge).length);
  // Multiples of the golden ratio fall into step with no pattern in the order of the rows.
  const isSampled = (row: number): boolean => (row * 0.618_033_988_749_895) % 1 < share;
  const rows = [...shown.keys()].filter((row) => shown[row]! < edge || isSampled(row));
  return { rows, weights: rows.map((row) => (shown[row]! < edge ? 1 : 1 / share)) };
}
