// What the engine must know of a model, besides the equation that the sites evaluate.
import type { Matrix } from "../../numerics/linear.js";
import type { EquationSpec } from "../../statistics/equations/equation.js";

/** A run of parameters whose information is symmetric. No stage's equations involve a later one. */
export interface Stage {
  size: number;
  /** A guess at the variance of its score over its information. */
  dispersion: number;
  /** Whether its score is a straight line in its parameters, so that one Newton step solves it. */
  isLinear: boolean;
  /** Whether it averages what an earlier stage foretells. Its own score then varies far less than `dispersion`. */
  isDerived?: boolean;
}

export interface Parameter {
  start: number;
  /** Below 1 in a first-stage model, whose error reaches the result only in second order. */
  priority: number;
  /** If its column may be 0 for all but a few people, the size of its step for those few; else 0. */
  step: number;
  /** A `pair` takes two values at most, so nobody lies far out in it. People lie furthest out in a `curve`. */
  column?: "pair" | "number" | "curve";
  /** Whether it is in the outcome's linear predictor, whose rows' weights add up to the `mass`. */
  isOutcome: boolean;
  /** Whether it measures the spread of residuals, which holds the square of any error in the others. */
  isSpread?: boolean;
  /** A guess at a person's mass in its own linear predictor, if that is a propensity's. */
  mass?: number;
  /** Names for what its column is made of that has an unknown share in each level. */
  unsure?: string[];
}

export interface Model {
  equation: EquationSpec;
  stages: Stage[];
  parameters: Parameter[];
  /** A first whitening, under which a person's information is guessed to be the identity. */
  whitening: Matrix;
  /** A guess at a person's mass, the sum of their rows' weights in the information; and its relative error. */
  mass: number;
  massError: number;
  /** Whether it is a plain mean, whose information is its number of people. */
  isMean?: boolean;
  /** The residual of one rare event, which a histogram may not show but no clip should cut. */
  event: number;
  variance: "model" | "sandwich";
  /** A guess at the squared norm of a person's probes. */
  probeSize: number;
  /** How far a few people's scores may pass the others': by a bounded or a normal residual, a rate's, or more. */
  tail: "bounded" | "normal" | "rate" | "long";
  /** Whether the predictor is the logarithm of a rate. */
  isLog: boolean;
  /** Improves on a Newton step that moves everyone's predictor alike by much. */
  link?: Link | undefined;
  /** Brings coefficients back to where the model is defined. */
  constrain?(coefficients: number[], before: number[]): number[];
  /** Makes one for each group. */
  inputs(group: number): Inputs;
}

export interface Link {
  /** The coefficients that add 1 to everyone's predictor. */
  constant: number[];
  /**
   * Given the mean change in the predictor that a straight step asks for, and the standard deviation
   * of its noise: the change that the link really needs, and how many times the mass grows by it.
   */
  bend(change: number, noise: number, isFirst: boolean): { change: number; growth: number };
}

/** One round as a group's inputs see it. Vectors and matrices are in that round's whitening. */
export interface Seen {
  whitening: Matrix;
  nuisance: Float64Array;
  probes: Float64Array;
  /** The variance of the noise in each cell. Probes travel with the score. */
  variance: { nuisance: number; score: number };
}

/** What is to be put right in a round's totals, now that its inputs are better known. */
export interface Correction {
  score: number[];
  /** The variance of what that leaves wrong, in each coordinate. */
  variance: number[];
  information(released: Matrix): Matrix;
}

/** What an equation takes from earlier rounds, besides its coefficients. */
export interface Inputs {
  /** `mass` is a person's, as now estimated. */
  values(mass: number): number[];
  /** A guess at the squared norm of a person's nuisance sums. */
  size?(mass: number): number;
  learn?(seen: Seen): Correction;
  /** The coefficients have moved by `step`. `pull` is the information times that step. */
  move?(from: number[], step: number[], pull: number[]): void;
}

export const noInputs =
  (values: number[] = []): (() => Inputs) =>
  () => ({ values: () => values });

/** The stage of each parameter. */
export const stagesOf = ({ stages }: Model): number[] =>
  stages.flatMap(({ size }, at) => Array.from({ length: size }, () => at));

/** The stage that holds the outcome's linear predictor. */
export const outcomeStage = (model: Model): number =>
  stagesOf(model)[model.parameters.findIndex((one) => one.isOutcome)]!;

export const hasCurve = ({ parameters }: Model): boolean =>
  parameters.some(({ column }) => column === "curve");
