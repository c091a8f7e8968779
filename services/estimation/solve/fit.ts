// All that is known of one model in one group, from released totals alone.
import {
  inverseLower,
  inverseOf,
  lowerRoot,
  Matrix,
  times,
  toTriangle,
} from "../../numerics/linear.js";
import type { Vector } from "../../statistics/equations/joint.js";
import type { Point } from "../../statistics/equations/terms.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../histograms.js";
import { isWeighted } from "../is-weighted.js";
import { Belief, Level, UNKNOWN } from "./belief.js";
import { combine, type Combined, type Position, type Round } from "./combine.js";
import { Information } from "./information.js";
import { hasCurve, outcomeStage, stagesOf, type Inputs, type Model } from "./model.js";
import { Scaling, type Limits, type Sizes } from "./scaling.js";
import { bentStep, isShort, reinedStep, stepNoise } from "./step.js";
import { STEP } from "./tuning.js";
import { informationShares, unclipped, type Lost } from "./unclipped.js";

/** A rare level's information changes by about this share for each unit that its predictor moves. */
const DRIFT = 0.7;
/** The least that is assumed of a logistic model's |1 − 2μ|. */
const LEAST_SKEW = 0.35;
/** Of the less likely outcome, in a level that has no effect. */
const USUAL_RESIDUAL = 0.65;
/** A derived stage's own dispersion over its estimate's: as first guessed, and at least. */
const DERIVED = { first: 1 / 6, least: 1 / 16 };
/** The first round's meat is clipped at a guessed scale, so it is trusted to no better than this share. */
const FIRST_MEAT = 0.5;

/** One round's totals for the group. */
export interface Totals {
  cells: Record<Vector, Float64Array>;
  /** The variance of the noise in each cell. */
  variance: Record<Vector, number>;
  lost: { information: Lost; meat: Lost };
  allowance: Round["allowance"];
}

export class Fit implements Position, Sizes {
  coefficients: number[];
  whitening: Matrix;
  count = UNKNOWN;
  /** Takes the first stages' scores out of the later ones'. */
  projection: Matrix;
  /** The variance of the projected score, whitened, as a total over people. Only a sandwich needs it. */
  meat: Belief | undefined;
  /** The score at the coefficients, from all rounds, and the whitened step that it asks for. */
  combined: Combined | undefined;
  step: number[] = [];
  /** How much the last round changed the whitening or the scales, as a logarithm. */
  shift = Infinity;
  readonly size: number;
  readonly stage: number[];
  private readonly inputs: Inputs;
  private known: Information;
  private mass = UNKNOWN;
  /** The scales that the last point gave the sites. */
  private sent = { mass: 1, units: [] as number[], scales: [] as number[] };
  private readonly scaling: Scaling;
  private rounds: Round[] = [];

  /** `importance` is a factor on the model's scores, and `clips` about where vectors will be clipped. */
  constructor(
    readonly model: Model,
    group: number,
    importance: number,
    clips: Limits,
  ) {
    this.coefficients = model.parameters.map(({ start }) => start);
    this.size = model.parameters.length;
    this.whitening = model.whitening;
    this.stage = stagesOf(model);
    this.inputs = model.inputs(group);
    this.projection = Matrix.eye(this.size);
    this.scaling = new Scaling(this, importance);
    const change = Matrix.diag(
      this.scaling.leastPivots(clips).map((pivot) => 1 / Math.max(1, pivot)),
    );
    this.whitening = change.mmul(this.whitening);
    this.known = Information.guessed(model).rewhitened(change);
    this.scaling.raiseRare(clips);
  }

  get information(): Belief {
    return this.known.belief;
  }

  get slope(): Matrix {
    return this.known.slope;
  }

  get people(): number {
    return this.count === UNKNOWN ? 1 : Math.max(1, this.count.positive);
  }

  get curvature(): number {
    const bent = this.typicals().filter((_, at) => !this.model.stages[this.stage[at]!]!.isLinear);
    return Math.max(0, ...bent);
  }

  get skew(): number {
    if (this.model.isLog || this.model.equation.propensity) return 1;
    return Math.max(LEAST_SKEW, Math.sqrt(Math.max(0, 1 - this.massEach / this.model.mass)));
  }

  get leverage(): number[] {
    return this.stretches().map((stretch, at) =>
      this.model.stages[this.stage[at]!]!.isLinear ? 0 : stretch,
    );
  }

  get units(): number[] {
    const dispersions = this.dispersions();
    return this.stage.map((at) =>
      this.model.stages[at]!.isLinear ? Math.sqrt(dispersions[at]!) : 1,
    );
  }

  get reach(): number[] {
    const { units } = this;
    return this.stretches().map((stretch, at) => stretch / units[at]!);
  }

  get spreads(): number[] {
    return this.variances().map(
      (variance, at) => (variance * this.slope.get(at, at)) / this.people,
    );
  }

  /** What a member of each level sends in its coordinate with an unlikely outcome; 0 for other columns. A spread's score is a square, and has no bound. */
  get extremes(): number[] {
    const { parameters, event, isLog } = this.model;
    return this.furthest().map((furthest, at) => {
      if (parameters[at]!.isSpread) return Infinity;
      const { step, isOutcome } = parameters[at]!;
      // The stronger a level's effect, the less likely the other outcome is for its people.
      const effect = Math.abs(this.coefficients[at]! * step);
      const residual = event * (isLog ? 1 : Math.min(1, USUAL_RESIDUAL + effect / 4));
      return step > 0 && isOutcome ? this.scaling.scales[at]! * furthest * residual : 0;
    });
  }

  /** Of the outcome's stage. */
  get dispersion(): number {
    return this.dispersions()[outcomeStage(this.model)]!;
  }

  get isSettled(): boolean {
    return isShort(this.step, this, this.combined!) && this.shift < STEP.settledShift;
  }

  point(): Point {
    const size = Math.sqrt(
      total(this.spreads.map((spread, at) => spread * this.scaling.scales[at]! ** 2)),
    );
    this.sent = {
      mass: this.massEach,
      units: this.scaling.units(),
      scales: this.scaling.scales.map((scale) => scale / size),
    };
    return {
      coefficients: this.coefficients,
      whitening: toTriangle(this.whitening),
      mixing: toTriangle(this.mixing()),
      units: this.sent.units,
      massScale: 1 / this.sent.mass,
      meatScale: 1 / this.size,
      inputs: this.inputs.values(this.massEach),
    };
  }

  /** The expected squared norm of what a person adds to each vector, and of an event's score. */
  sizes(): Record<Vector | "event", number> {
    return { ...this.scaling.sizes(), nuisance: this.inputs.size?.(this.massEach) ?? 0 };
  }

  /** Totals over another roster say roughly where to look, and nothing that is reported. */
  forget(): void {
    const diagonal = this.slope.diag();
    this.known = this.known.updated((seen) =>
      seen.blurred((row, column) => diagonal[row]! * diagonal[column]!),
    );
    this.rounds = [];
    this.count = this.mass = UNKNOWN;
    this.meat = undefined;
  }

  /** Takes in a round, after its count of people. */
  learn({ cells, variance, lost, allowance }: Totals): void {
    const { size, coefficients, whitening, people } = this;
    const { mass: massUnit, units, scales } = this.sent;
    const isFirst = !this.combined;
    if (isFirst) this.mass = new Level(massUnit * people, 0).moved(1, this.model.massError);
    const mass = (1 + lost.information.share) * cells.information.at(-1)! * massUnit;
    this.mass = this.mass.with(mass, variance.information * massUnit ** 2);
    const probes = cells.score.subarray(size);
    const correction = this.inputs.learn?.({
      whitening,
      nuisance: cells.nuisance,
      probes,
      variance,
    });
    const mirrors = (row: number, column: number): boolean =>
      this.stage[row] === this.stage[column];
    const clipped = Belief.released(cells.information, size, variance.information, mirrors).scaled(
      (row, column) => units[row]! / units[column]!,
    );
    const released = unclipped(
      clipped,
      informationShares(clipped, lost.information, people, this.mostInformation()),
    );
    const news = new Belief(
      correction?.information(released.mean) ?? released.mean,
      released.variance,
    );
    this.known = this.known.with(news, new Level(people, this.count.variance), isFirst);
    if (cells.meat.length > 0) {
      // What the clip took of the meat lies mostly where the score varies most.
      const squares = this.variances().map(
        (own, at) => (own / this.dispersions()[this.stage[at]!]!) ** 2,
      );
      const shares = squares.map((square) => (lost.meat.share * square * size) / total(squares));
      const meat = unclipped(
        Belief.released(cells.meat, size, variance.meat),
        shares,
        isFirst ? FIRST_MEAT : 0,
      ).transformed(Matrix.diag(this.scaling.scales.map((scale) => Math.sqrt(size) / scale)));
      this.meat = this.meat ? this.meat.doubted(meat).with(meat) : meat;
    }
    const unmixing = inverseLower(this.mixing());
    const score = times(unmixing, cells.score.subarray(0, size));
    this.rounds.push({
      ...{ coefficients, whitening, unmixing, allowance, scales, variance: variance.score },
      score: score.map((value, at) => value + (correction?.score[at] ?? 0)),
      inputError: correction?.variance ?? score.map(() => 0),
      probes,
    });
    this.combined = combine(this.rounds, this);
    this.step = reinedStep(this, this.combined);
  }

  /** Takes the step, and whitens and scales anew.  */
  advance(clips: Limits): void {
    const { model, whitening, slope } = this;
    const { step, growth } = bentStep(this.step, this, this.combined!, this.shift === Infinity);
    const from = this.coefficients;
    const moved = times(whitening.transpose(), step).map((change, at) => from[at]! + change);
    this.coefficients = model.constrain?.(moved, from) ?? moved;
    const change = this.coefficients.map((value, at) => value - from[at]!);
    this.inputs.move?.(from, change, times(inverseLower(whitening), times(slope, step)));
    this.drift(step, growth);
    this.rewhiten(clips);
  }

  /** Each stage's variance of the score, over its information. */
  dispersions(): number[] {
    const { meat, stage } = this;
    return this.model.stages.map(({ dispersion, isDerived }, at) => {
      if (!meat) return dispersion * (isDerived ? DERIVED.first : 1);
      const sum = (matrix: Matrix): number =>
        total(matrix.diag().filter((_, k) => stage[k] === at));
      const seen = Math.max(sum(meat.mean), Math.sqrt(sum(meat.variance))) / sum(this.slope);
      return Math.max(seen, isDerived ? DERIVED.least * dispersion : 0);
    });
  }

  /** Each coordinate's dispersion: its stage's, or its own where that is surely more. */
  variances(): number[] {
    const dispersions = this.dispersions();
    return this.stage.map((stage, at) => {
      const own = this.meat
        ? this.meat.mean.get(at, at) - Math.sqrt(this.meat.variance.get(at, at))
        : 0;
      const information = this.slope.get(at, at) + Math.sqrt(this.information.variance.get(at, at));
      return Math.max(dispersions[stage]!, own / information);
    });
  }

  get massEach(): number {
    return this.mass === UNKNOWN || this.model.isMean
      ? this.model.mass
      : this.mass.positive / this.people;
  }

  /** How far a unit step along each coordinate moves a predictor, if it concerns everyone. */
  private typicals(): number[] {
    return this.model.parameters.map(({ mass = this.massEach }) => 1 / Math.sqrt(mass));
  }

  /** The same, for those whom it does concern. */
  private stretches(): number[] {
    return this.typicals().map((typical, at) =>
      Math.max(typical, this.whitening.get(at, at) * this.model.parameters[at]!.step),
    );
  }

  /** The whitened column of a member of each level: its stretch, times the share of people outside it. */
  private furthest(): number[] {
    const typicals = this.typicals();
    return this.stretches().map(
      (stretch, at) =>
        stretch * (0.5 + Math.sqrt(Math.max(0, 0.25 - (typicals[at]! / stretch) ** 2))),
    );
  }

  /**
   * The most that a clipped person adds to each cell on the information's diagonal. There is no bound
   * under a rate or a weight, nor in the columns for which people are clipped.
   */
  private mostInformation(): number[] {
    const { parameters, isLog, equation, mass } = this.model;
    const heaviest = isLog || isWeighted(equation) ? Infinity : Math.max(mass, this.massEach);
    const typicals = this.typicals();
    return this.furthest().map((furthest, at) => {
      const { column, isOutcome } = parameters[at]!;
      const isBounded = column === "pair" || (column === "number" && hasCurve(this.model));
      return isBounded && isOutcome ? heaviest * Math.max(furthest, typicals[at]!) ** 2 : Infinity;
    });
  }

  private mixing(): Matrix {
    return Matrix.diag(this.scaling.scales).mmul(this.projection);
  }

  /** What was learnt at the last point holds less surely at the next. */
  private drift(step: number[], growth: number): void {
    const { leverage, curvature, people } = this;
    const diagonal = this.slope.diag();
    const lengthOf = (parts: number[], counts: (at: number) => boolean): number =>
      total(parts.map((part, at) => (counts(at) ? part ** 2 * diagonal[at]! : 0))) / people;
    const ofOutcome = (parts: number[]): number =>
      lengthOf(parts, (at) => this.model.parameters[at]!.isOutcome);
    const shared = curvature ** 2 * lengthOf(step, (at) => leverage[at]! > 0);
    // A weight changes by `skew` times the change in its predictor, which differs in sign between people.
    const common = (this.skew ** 2 * shared) / this.size + (shared / 4) ** 2;
    const rare = step.map((length, at) =>
      leverage[at]! > STEP.rare * curvature ? DRIFT * Math.abs(length * leverage[at]!) : 0,
    );
    const drift = (row: number, column: number): number =>
      (common + rare[row]! * rare[column]!) / (row === column ? 1 : 2);
    if (this.meat) {
      // Away from the solution, residuals hold the distance to it too.
      const explained =
        Math.max(0, ofOutcome(step) - ofOutcome(stepNoise(this, this.combined!))) / this.dispersion;
      const spread = this.meat.floored(1).diag();
      this.meat = this.meat
        .blurred(
          (row, column) =>
            (drift(row, column) + Math.min(1, explained ** 2)) * spread[row]! * spread[column]!,
        )
        .times(clamp(1 - explained, 0.2, 1));
    }
    const grown = Matrix.diag(
      this.model.parameters.map(({ isOutcome }) => (isOutcome ? Math.sqrt(growth) : 1)),
    );
    this.known = this.known.updated((seen) =>
      seen
        .blurred((row, column) => drift(row, column) * diagonal[row]! * diagonal[column]!)
        .transformed(grown),
    );
    this.mass = this.mass.moved(growth, Math.sqrt(common));
  }

  /** Whitens each stage by its information, and scales its score by its dispersion. */
  private rewhiten(clips: Limits): void {
    const { model, stage } = this;
    const withinStages = (matrix: Matrix): Matrix =>
      new Matrix(
        stage.map((own, row) =>
          stage.map((other, column) => (own === other ? matrix.get(row, column) : 0)),
        ),
      );
    const each = withinStages(this.information.floored(1.5, model.stages)).div(this.people);
    const change = inverseLower(lowerRoot(each, this.scaling.leastPivots(clips)));
    this.whitening = change.mmul(this.whitening);
    this.known = this.known.rewhitened(change);

    const solved = withinStages(this.slope).mmul(inverseOf(this.slope));
    const projection = new Matrix(
      stage.map((own, row) =>
        stage.map((other, column) =>
          own > other && !model.stages[own]!.isDerived
            ? solved.get(row, column)
            : Number(row === column),
        ),
      ),
    );
    this.meat = this.meat?.transformed(projection.mmul(change).mmul(inverseLower(this.projection)));
    this.projection = projection;
    const growths = this.scaling.renew(clips);
    this.shift = Math.max(
      ...growths.map((growth, at) => Math.abs(Math.log(growth * change.get(at, at)))),
    );
  }
}
