// All that is known of one model in one group, from released totals alone.
import {
  dot,
  inverseLower,
  inverseOf,
  lowerRoot,
  Matrix,
  sandwich,
  times,
  toTriangle,
} from "../../numerics/linear.js";
import type { Vector } from "../../statistics/equations/joint.js";
import type { Point } from "../../statistics/equations/terms.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../histograms.js";
import { Belief, Level, UNKNOWN } from "./belief.js";
import { combine, type Combined, type Position, type Round } from "./combine.js";
import { stagesOf, type Inputs, type Model } from "./model.js";
import { STEP } from "./tuning.js";

/**
 * Priors, as standard deviations relative to the diagonal: of the first guess at the information,
 * and of a score's variance about its dispersion times the information. `bench/models` checks the
 * coverage that they give. A cell that the data contradict is believed as released.
 */
const PRIOR = {
  information: { on: 0.8, off: 0.7, unsure: 0.6 },
  meat: { on: 0.4, off: 0.3 },
  stacked: 0.7,
};
/** A rare level's information changes by about this share for each unit that its predictor moves. */
const DRIFT = 0.7;
/** The least that is assumed of a logistic model's |1 − 2μ|. */
const LEAST_SKEW = 0.35;
/** A clip leaves this much room, in squared norm, for an event or for a member of a rare level. */
const RARE_ROOM = 1.5;

/** No column is stretched by more than this, so that an exact dependence stays a lack of information. */
const MOST_STRETCH = 1e5;

/** One round's totals for the group. */
export interface Reading {
  cells: Record<Vector, Float64Array>;
  /** The variance of the noise in each cell. */
  variance: Record<Vector, number>;
  /** The shares of the information and of the meat that clipping took. */
  lost: { information: number; meat: number };
  allowance: number;
}

export class Fit implements Position {
  coefficients: number[];
  whitening: Matrix;
  /** The information and the score's variance, whitened, as totals over people. */
  information: Belief;
  meat: Belief | undefined;
  slope: Matrix;
  count = UNKNOWN;
  /** The score at the coefficients, from all rounds. */
  combined: Combined | undefined;
  /** The whitened step that the latest rounds ask for, reined in where it is mostly noise. */
  step: number[];
  /** How much the last round changed the whitening or the scales, as a logarithm. */
  shift = Infinity;
  readonly size: number;
  readonly inputs: Inputs;
  private readonly stage: number[];
  private mass = UNKNOWN;
  private massUnit = 1;
  /** Takes the first stages' scores out of the later ones'. The meat is that of the result. */
  private projection: Matrix;
  private scales: number[];
  private rounds: Round[] = [];

  constructor(
    readonly model: Model,
    group: number,
    /** How much the model matters, as a factor on its scores. */
    private readonly importance: number,
    clip: number,
  ) {
    this.coefficients = model.parameters.map(({ start }) => start);
    this.size = model.parameters.length;
    this.whitening = model.whitening;
    this.stage = stagesOf(model);
    this.inputs = model.inputs(group);
    this.projection = Matrix.eye(this.size);
    this.step = model.parameters.map(() => 0);
    this.scales = model.parameters.map(
      ({ priority }, at) =>
        (importance * priority) / Math.sqrt(model.stages[this.stage[at]!]!.dispersion),
    );
    const change = Matrix.diag(this.leastPivots(clip).map((pivot) => 1 / Math.max(1, pivot)));
    this.whitening = change.mmul(this.whitening);
    this.information = this.guess().transformed(change);
    this.slope = this.information.mean;
  }

  get people(): number {
    return this.count === UNKNOWN ? 1 : Math.max(1, this.count.positive);
  }

  get massEach(): number {
    return this.mass === UNKNOWN ? this.model.mass : this.mass.positive / this.people;
  }

  /** Of the outcome's stage. */
  get dispersion(): number {
    return this.dispersions()[
      this.stage[this.model.parameters.findIndex((one) => one.isOutcome)]!
    ]!;
  }

  get curvature(): number {
    return this.model.stages.every((stage) => stage.isLinear) ? 0 : 1 / Math.sqrt(this.massEach);
  }

  /** How fast a row's weight changes with its predictor, relative to itself. */
  get skew(): number {
    return this.model.isLog
      ? 1
      : Math.max(LEAST_SKEW, Math.sqrt(Math.max(0, 1 - this.massEach / this.model.mass)));
  }

  get leverage(): number[] {
    const typical = 1 / Math.sqrt(this.massEach);
    return this.model.parameters.map(({ step }, at) =>
      this.model.stages[this.stage[at]!]!.isLinear
        ? 0
        : Math.max(typical, Math.abs(this.whitening.get(at, at)) * step),
    );
  }

  point(): Point {
    this.massUnit = this.massEach;
    return {
      coefficients: this.coefficients,
      whitening: toTriangle(this.whitening),
      mixing: toTriangle(this.mixing()),
      massScale: 1 / this.massUnit,
      inputs: this.inputs.values(this.massEach),
    };
  }

  /** The expected squared norm of what a person adds to each vector. */
  sizes(): Record<Vector, number> & { event: number } {
    const each = this.slope.diag().map((value) => value / this.people);
    const dispersions = this.dispersions();
    const parts = each.map((value, at) => value * this.scales[at]! ** 2);
    const score = total(parts.map((part, at) => part * dispersions[this.stage[at]!]!));
    const ofOutcome = total(parts.filter((_, at) => this.model.parameters[at]!.isOutcome));
    return {
      score: score + this.model.probeSize,
      information: total(each) ** 2 + 1,
      meat: this.model.variance === "sandwich" ? score ** 2 : 0,
      nuisance: this.inputs.size?.(this.massEach) ?? 0,
      event: (RARE_ROOM * ofOutcome * this.eventResidual() ** 2) / this.massEach,
    };
  }

  /** Totals over another roster say roughly where to look, and nothing that is reported. */
  forget(): void {
    const blur = (belief: Belief): Belief =>
      belief.blurred((row, column) => belief.mean.get(row, row) * belief.mean.get(column, column));
    this.rounds = [];
    this.count = this.mass = UNKNOWN;
    this.information = blur(this.information);
    this.meat = undefined;
  }

  learn({ cells, variance, lost, allowance }: Reading): void {
    const { size, coefficients, whitening } = this;
    const isFirst = !this.combined;
    const { massUnit } = this;
    if (isFirst) {
      this.information = this.information.times(this.people);
      this.mass = new Level(massUnit * this.people, 0).moved(1, this.model.massError);
    }
    // The lost share is itself a guess from the tail. Too little information is the safer error.
    const restored = 1 + lost.information / 2;
    this.mass = this.mass.with(
      restored * cells.information.at(-1)! * massUnit,
      variance.information * massUnit ** 2,
    );
    const correction = this.inputs.learn?.({
      ...{ coefficients, whitening, nuisance: cells.nuisance },
      ...{ variance: variance.nuisance, people: this.people },
    });
    const mirrors = (row: number, column: number): boolean =>
      this.stage[row] === this.stage[column];
    const released = Belief.released(cells.information, size, variance.information, mirrors);
    const seen = new Belief(
      correction?.information(released.mean) ?? released.mean,
      released.variance,
    );
    this.information = this.information.with(unclipped(seen, restored, lost.information / 2));
    this.slope = this.information.floored(1, this.model.stages);
    if (cells.meat.length > 0) {
      const meat = Belief.released(cells.meat, size, variance.meat).transformed(
        Matrix.diag(this.scales.map((scale) => 1 / scale)),
      );
      const whole = unclipped(meat, 1 + lost.meat, lost.meat / 2);
      this.meat = this.meat ? this.meat.with(whole) : whole;
    }
    const unmixing = inverseLower(this.mixing());
    const score = times(unmixing, cells.score.subarray(0, size));
    this.rounds.push({
      ...{ coefficients, whitening, unmixing, allowance, variance: variance.score },
      score: score.map((value, at) => value + (correction?.score[at] ?? 0)),
      inputError: correction?.variance ?? score.map(() => 0),
      probes: cells.score.subarray(size),
    });
    this.combined = combine(this.rounds, this);
    this.step = this.reinedStep(this.combined);
  }

  /** Whether the step is so short, or so near its noise, that the point after it is as good as the solution. */
  get isSettled(): boolean {
    const noise = sandwich(inverseOf(this.slope), this.combined!.noise).diag();
    const isShort = this.reach().every(
      (reach, at) =>
        Math.abs(this.step[at]!) < Math.max(STEP.settled / reach, 2 * Math.sqrt(noise[at]!)),
    );
    return isShort && this.shift < STEP.settledShift;
  }

  /** The leverage; in a linear stage, how many residual standard deviations a unit step is. */
  private reach(): number[] {
    const dispersions = this.dispersions();
    return this.leverage.map(
      (leverage, at) => leverage || 1 / Math.sqrt(dispersions[this.stage[at]!]!),
    );
  }

  /** Takes the step, and whitens and scales anew. `clip` is about where scores will be clipped. */
  advance(clip: number): void {
    const { model, whitening, people } = this;
    const isFirst = this.shift === Infinity;
    const { step, growth } = this.bent(isFirst);
    const from = this.coefficients;
    const moved = times(whitening.transpose(), step).map((change, at) => from[at]! + change);
    this.coefficients = model.constrain?.(moved, from) ?? moved;
    const change = this.coefficients.map((value, at) => value - from[at]!);
    const pull = times(inverseLower(whitening), times(this.slope, step));
    this.inputs.move?.(from, change, pull);

    const [leverage, diagonal] = [this.leverage, this.slope.diag()];
    const own = step.map((length, at) => (length ** 2 * diagonal[at]!) / people);
    const shared = this.curvature ** 2 * total(own);
    // A weight changes by `skew` times the change in its predictor, which differs in sign between people.
    const { skew } = this;
    const common = (skew ** 2 * shared) / this.size + (shared / 4) ** 2;
    const rare = step.map((length, at) =>
      leverage[at]! > STEP.rare * this.curvature ? Math.abs(length * leverage[at]!) : 0,
    );
    const drift = (row: number, column: number): number =>
      (common + DRIFT * rare[row]! * (DRIFT * rare[column]!)) / (row === column ? 1 : 2);
    const outcome = Matrix.diag(
      model.parameters.map(({ isOutcome }) => (isOutcome ? Math.sqrt(growth) : 1)),
    );
    this.information = this.information
      .blurred((row, column) => drift(row, column) * diagonal[row]! * diagonal[column]!)
      .transformed(outcome);
    this.mass = this.mass.moved(growth, Math.sqrt(common));
    if (this.meat) {
      // Away from the solution, residuals hold the distance to it too.
      const spread = this.meat.floored(1).diag();
      const noise =
        sandwich(inverseOf(this.slope), this.combined!.noise).mmul(this.slope).trace() / people;
      const explained = Math.max(0, total(own) - noise) / this.dispersion;
      this.meat = this.meat
        .blurred(
          (row, column) => (drift(row, column) + explained ** 2) * spread[row]! * spread[column]!,
        )
        .times(clamp(1 - explained, 0.2, 1));
    }
    this.rewhiten(clip);
  }

  /** The covariance of the score over samples, and how well that is known. */
  spread(): { meat: Belief; unprojection: Matrix } {
    const dispersions = this.dispersions();
    const diagonal = this.slope.diag().map((value, at) => value * dispersions[this.stage[at]!]!);
    const [mean, variance] = [new Matrix(this.size, this.size), new Matrix(this.size, this.size)];
    mean.apply((row, column) => {
      const isWithin = this.stage[row] === this.stage[column];
      if (isWithin)
        mean.set(row, column, this.slope.get(row, column) * dispersions[this.stage[row]!]!);
      const share = isWithin ? PRIOR.meat[row === column ? "on" : "off"] : PRIOR.stacked;
      variance.set(row, column, share ** 2 * diagonal[row]! * diagonal[column]!);
    });
    const prior = new Belief(mean, variance);
    return {
      meat: this.meat ? prior.with(this.meat) : prior,
      unprojection: inverseLower(this.projection),
    };
  }

  /** Each stage's variance of the score, over its information. */
  dispersions(): number[] {
    const { meat, slope, stage } = this;
    return this.model.stages.map(({ dispersion }, at) => {
      if (!meat) return dispersion;
      const sum = (matrix: Matrix): number =>
        total(matrix.diag().filter((_, k) => stage[k] === at));
      return Math.max(sum(meat.mean), Math.sqrt(sum(meat.variance))) / sum(slope);
    });
  }

  private mixing(): Matrix {
    return Matrix.diag(this.scales).mmul(this.projection);
  }

  /** An event's residual is the less, the more common events are. */
  private eventResidual(): number {
    return this.model.event * Math.max(0.65, 1 - 1.5 * this.massEach);
  }

  /** A person's information, before any round. */
  private guess(): Belief {
    const { on, off, unsure } = PRIOR.information;
    const { parameters } = this.model;
    const variance = new Matrix(this.size, this.size);
    variance.apply((row, column) => {
      if (this.stage[row]! < this.stage[column]!) return;
      const [a = [], b = []] = [parameters[row]!.unsure, parameters[column]!.unsure];
      const isTied =
        a.some((name) => b.includes(name)) ||
        (a.length + b.length > 0 && Math.min(row, column) === this.stage.indexOf(this.stage[row]!));
      const within = row === column ? on : isTied ? unsure : off / Math.sqrt(this.size + 2);
      variance.set(
        row,
        column,
        (this.stage[row] === this.stage[column] ? within : PRIOR.stacked) ** 2,
      );
    });
    return new Belief(Matrix.eye(this.size), variance);
  }

  /** The posterior mean of the step, under a prior that no predictor is far from where it stands. */
  private reinedStep({ score, noise }: Combined): number[] {
    const prior = this.reach().map(
      (reach, at) =>
        (this.model.parameters[at]!.step > 0 ? STEP.prior.level : STEP.prior.slope) / reach,
    );
    const loading = this.slope.mmul(Matrix.diag(prior));
    const spread = loading.mmul(loading.transpose()).add(noise);
    const step = times(loading.transpose(), times(inverseOf(spread), score));
    return step.map((length, at) => length * prior[at]!);
  }

  /** The step, with the link's own correction and within the limit on steps. */
  private bent(isFirst: boolean): { step: number[]; growth: number } {
    const { link } = this.model;
    let { step } = this;
    let growth = 1;
    if (link) {
      const constant = times(inverseLower(this.whitening).transpose(), link.constant);
      const pull = times(this.slope, constant);
      const weight = dot(constant, pull);
      const straight = dot(constant, this.combined!.score) / weight;
      const noise = Math.sqrt(dot(constant, times(this.combined!.noise, constant))) / weight;
      const bend = link.bend(straight, noise, isFirst);
      const taken = dot(pull, step) / weight;
      growth = bend.growth;
      step = step.map((length, at) =>
        this.model.parameters[at]!.isOutcome ? (length - taken * constant[at]!) / growth : length,
      );
      return {
        step: this.limited(step).map((length, at) => length + bend.change * constant[at]!),
        growth,
      };
    }
    return { step: this.limited(step), growth };
  }

  private limited(step: number[]): number[] {
    const { leverage } = this;
    const each = step.map((length, at) => {
      const own = leverage[at]!;
      if (own === 0) return length;
      // Under a log link a rare level's score is straight in its rate, and not in its coefficient.
      const isBent = this.model.isLog && own > STEP.rare * this.curvature;
      const change = isBent ? Math.log(Math.max(1 + length * own, 0.2)) : length * own;
      return clamp(change, -STEP.most, STEP.most) / own;
    });
    const squares = each.map((length, at) =>
      leverage[at] ? length ** 2 * this.slope.get(at, at) : 0,
    );
    const whole = this.curvature * Math.sqrt(total(squares) / this.people);
    return each.map((length, at) =>
      leverage[at] ? length * Math.min(1, STEP.most / 2 / whole) : length,
    );
  }

  /**
   * The least that each coordinate may be divided by. A rare level is stretched only until its people
   * reach the clip: beyond that they would be weighted down, and it would look rarer still.
   */
  private leastPivots(clip: number): number[] {
    const { model, stage } = this;
    const dispersions = this.dispersions();
    return model.parameters.map(({ step }, at) => {
      const residual = Math.max(
        this.eventResidual(),
        Math.sqrt(dispersions[stage[at]!]! * this.massEach),
      );
      const rare = (Math.sqrt(RARE_ROOM) * residual * this.scales[at]! * step) / clip;
      return (
        this.whitening.get(at, at) *
        Math.max(rare, 1 / (MOST_STRETCH * model.whitening.get(at, at)))
      );
    });
  }

  /** Whitens each stage by its information, and scales its score by its dispersion. */
  private rewhiten(clip: number): void {
    const { model, size, stage } = this;
    const own = this.information.floored(1.5, model.stages).div(this.people);
    own.apply((row, column) => void (stage[row] !== stage[column] && own.set(row, column, 0)));
    const change = inverseLower(lowerRoot(own, this.leastPivots(clip)));
    this.whitening = change.mmul(this.whitening);
    this.information = this.information.transformed(change);
    this.slope = this.information.floored(1, model.stages);

    const projection = Matrix.eye(size);
    if (model.stages.length > 1) {
      const diagonal = this.slope.clone();
      diagonal.apply(
        (row, column) => void (stage[row] !== stage[column] && diagonal.set(row, column, 0)),
      );
      projection.setSubMatrix(diagonal.mmul(inverseOf(this.slope)), 0, 0);
      projection.apply((row, column) => {
        if (stage[row]! <= stage[column]!) projection.set(row, column, Number(row === column));
      });
    }
    this.meat = this.meat?.transformed(projection.mmul(change).mmul(inverseLower(this.projection)));
    this.projection = projection;
    const dispersions = this.dispersions();
    const scales = model.parameters.map(({ priority, isOutcome }, at) => {
      // Rare events must fit under the clip, though the score's variance is small.
      const rare = isOutcome ? (RARE_ROOM * size * this.eventResidual() ** 2) / this.massEach : 0;
      const variance = Math.max(
        dispersions[stage[at]!]!,
        (rare * this.importance ** 2) / (2 * clip ** 2),
      );
      return (this.importance * priority) / Math.sqrt(variance);
    });
    const shifts = scales.map((scale, at) =>
      Math.abs(Math.log((scale * change.get(at, at)) / this.scales[at]!)),
    );
    this.shift = Math.max(...shifts);
    this.scales = scales;
  }
}

/** Times `factor`, and less sure by a `share` of the diagonal. */
function unclipped(belief: Belief, factor: number, share: number): Belief {
  const diagonal = belief.mean.diag().map(Math.abs);
  return belief
    .times(factor)
    .blurred(
      (row, column) => (share ** 2 * diagonal[row]! * diagonal[column]!) / (row === column ? 1 : 3),
    );
}
