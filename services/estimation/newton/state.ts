import type { Matrix } from "../../numerics/linear.js";
import type { DesignColumn } from "../../statistics/design.js";
import type { Statistic } from "../../statistics/index.js";
import type { ScoreBlock, ScoreRequest } from "../../statistics/scores.js";

/** Roughly where a variable lies. It shapes the noise, and never the quantity estimated. */
export interface Scale {
  centre: number;
  spread: number;
  /** Whether it takes a few known values, of which some may be rare. */
  isDiscrete: boolean;
}

/** A design with the public facts about its variables. */
export interface Layout {
  design: DesignColumn[];
  /** One for each of the selection's values. */
  scales: Scale[];
  /** The number of levels of each factor. */
  levels: number[];
}

/** A model that is fitted by Newton's method on noisy scores. */
export interface ScoreModel extends Layout {
  statistic(request: ScoreRequest): Statistic<ScoreBlock>;
  /** Whether the score is linear in the coefficients, so that one step of any size is exact. */
  isLinear: boolean;
  hasDispersion: boolean;
  variance: "model" | "sandwich";
  /** The least and the most that the bound on a standardised residual may be. */
  residualRange: [number, number];
  /** How far the information that weights plan for exceeds what a person has on average. */
  headroom: number;
  /** A large change in the linear predictor: 1, or a linear model's spread of outcomes. */
  linkUnit: number;
}

/** What earlier rounds have said about one group. */
export interface State {
  people: number;
  coefficients: number[];
  /** Lower triangular. Along z = whitening · x, a person's information is near the identity. */
  whitening: Matrix;
  /** The change in the linear predictor for a unit step along z: 1/√(a person's information). */
  stride: number;
  /** Bounds on a standardised residual: for the steps, and a wider one for the last round. */
  residual: { steps: number; last: number };
  /** The expected squared distance to the solution along each z, on the scale of the link. */
  doubt?: number[];
  /** The norm of a typical person's score at a residual of 1, over the root of their information. */
  scoreRatio: number;
  dispersion: number;
}
