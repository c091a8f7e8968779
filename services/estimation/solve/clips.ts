// Where each vector of a joint release is clipped, and what that may have taken away.
import { binWeights, NORM_EDGES, type Bound } from "../../statistics/equations/clip.js";
import { VECTORS, type Vector } from "../../statistics/equations/joint.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../histograms.js";
import { Level, UNKNOWN } from "./belief.js";
import type { Fit } from "./fit.js";
import { hasCurve } from "./model.js";
import type { Limits } from "./scaling.js";
import { fitTail, tailOfBulk, type Tail, type Norms } from "./tail.js";
import { INFORMATION_RATIO, ROOM } from "./tuning.js";
import type { Lost } from "./unclipped.js";

/**
 * The parts of people's scores beyond the clip point many ways, and mostly cancel. A term is allowed
 * a bias of this share of their total length, and more if residuals may be skewed or terms are few. `bench/models` checks
 * the coverage that this gives with right and wrong models.
 */
const ALIGNMENT = { least: 0.3, ifSkewed: 0.5, ofOneTerm: 0.7 };

/**
 * The log-normal σ that each vector's tail is expected to have, by the model's `tail`. Noise hides most of
 * those who are clipped, so these count. `bench/models` checks the coverage that they give.
 */
const USUAL_TAIL = {
  bounded: { score: 0.32, information: 0.5, meat: 1, nuisance: 0.45 },
  normal: { score: 0.44, information: 0.5, meat: 1, nuisance: 0.45 },
  rate: { score: 0.44, information: 0.8, meat: 1.2, nuisance: 0.6 },
  long: { score: 0.52, information: 0.75, meat: 1.5, nuisance: 0.6 },
};
/** A curve's score has at least this σ: the few people beyond its outer knots lie very far out. */
const CURVE_TAIL = 0.5;
/** Of the logarithm of that σ. */
const TAIL_DOUBT = { score: 0.35, information: 0.22, meat: 0.2, nuisance: 0.25 };

/** What a clip took is put back up to this share of what it kept, unless it cut this share of the people. */
const MOST_LOST = { usually: 1, ifMany: 20, many: 0.25 };

/** No clip need be more than this many times the largest norm of the round before. */
const BEYOND_ALL = 3;
/** Normal residuals do not suggest so long a tail. */
const SKEWED_TAIL = 0.7;

/** Whether a model's residuals may have any shape. */
const isFree = ({ model }: Fit): boolean => model.tail === "normal" || model.tail === "long";

const alignmentOf = (fit: Fit): number =>
  Math.max(
    ALIGNMENT[isFree(fit) ? "ifSkewed" : "least"],
    ALIGNMENT.ofOneTerm / Math.sqrt(fit.size),
  );

/** The clips of all the models that are released together. Each model has a fit for each group. */
export class Clips {
  private norms: Partial<Record<Vector, Norms>> = {};
  private tails: Partial<Record<Vector, Tail>> = {};
  /** The tail of the scores, from all rounds since the scales last moved much. */
  private steady: { tail?: Tail | undefined } = {};
  private free = { score: 0, information: 0, meat: 0, nuisance: 0 };
  private bounds!: Record<Vector, Omit<Bound, "weight">>;
  /** Each model's expected share of a person's squared score. */
  private shares: number[] = [];

  constructor(private readonly models: Fit[][]) {}

  private peopleIn(fits: Fit[]): number {
    return total(fits.map((fit) => fit.people));
  }

  /** The largest of noisy counts is too large, so this is the mean of those that may be the largest. */
  private get counted(): Level {
    const counts = this.models.map(
      (fits) => new Level(this.peopleIn(fits), total(fits.map(({ count }) => count.variance))),
    );
    const most = Math.max(...counts.map(({ mean, variance }) => mean - 2 * Math.sqrt(variance)));
    const large = counts.filter(({ mean, variance }) => mean + 2 * Math.sqrt(variance) >= most);
    const variance = Math.min(...large.map((count) => count.variance));
    return new Level(total(large.map(({ mean }) => mean)) / large.length, variance);
  }

  /** About how many people are in any of the models. Before the first round, 1. */
  get people(): number {
    return this.models[0]![0]!.count === UNKNOWN ? 1 : this.counted.mean;
  }

  /** About where the next round will clip, without what a long tail may add. */
  get limits(): Limits {
    const limit = (vector: keyof Limits): number =>
      Math.min(
        this.bounds[vector].clip,
        1.7 * Math.max(ROOM.first, this.free[vector]) * this.bounds[vector].unit,
      );
    return { score: limit("score"), information: limit("information") };
  }

  private freeRoom(noise: number): number {
    const signal = this.people / noise ** 2;
    return Math.min(ROOM.free * signal ** 0.25, Math.sqrt(ROOM.freeNoise * signal), ROOM.mostFree);
  }

  /** `noise` is each vector's, for a clip of 1, if the rest of the budget went into one round. */
  choose(noise: Record<Vector, number>): Record<Vector, Omit<Bound, "weight">> {
    const { people } = this;
    const sizes = this.models.map((fits) => fits.map((fit) => fit.sizes()));
    const expected = (vector: Vector): number[] =>
      this.models.map((fits, at) =>
        total(
          fits.map(
            (fit, group) =>
              (fit.count === UNKNOWN ? 1 / fits.length : fit.people / people) *
              sizes[at]![group]![vector],
          ),
        ),
      );
    const scores = expected("score");
    this.shares = scores.map((size) => size / total(scores));
    const entries = VECTORS.map((vector) => {
      const unit = Math.sqrt(total(expected(vector))) || 1;
      const tail = this.tails[vector];
      let room = Math.max(
        ROOM.least[vector],
        tail ? this.freeRoom(unit * noise[vector]) : ROOM.first,
      );
      this.free[vector] = room;
      if (vector === "score") {
        const events = sizes.flatMap((groups, at) =>
          groups.map(({ event }) => event - scores[at]!),
        );
        room = Math.max(room, Math.sqrt(1 + Math.max(0, ...events) / unit ** 2));
      }
      const bias =
        vector === "score"
          ? ROOM.biasWeight * Math.max(...this.models.map((_, at) => this.biasOf(at)))
          : (vector === "meat" ? ROOM.biasWeight : ROOM.restoredBias) / unit;
      const most = Math.max(
        2 * ROOM.least[vector],
        Math.sqrt(ROOM.mostNoise * people) / (Math.sqrt(total(scores)) * noise.score),
      );
      room =
        tail?.bestClip(
          [room, Math.min(most, BEYOND_ALL * this.furthest(vector))],
          noise[vector],
          bias,
        ) ?? room;
      return [vector, { unit, clip: unit * room }];
    });
    return (this.bounds = Object.fromEntries(entries) as Clips["bounds"]);
  }

  /** The largest norm in the last round, in units, if noise is so slight that each person shows. */
  private furthest(vector: Vector): number {
    if (vector === "meat" && this.models.length === 1) return this.furthest("score") ** 2;
    const norms = this.norms[vector];
    if (!norms?.every(({ variance }) => 3 * Math.sqrt(variance) < 1)) return Infinity;
    return NORM_EDGES[norms.findLastIndex(({ mean }) => mean > 0.5)] ?? Infinity;
  }

  /**
   * The information's part of a round over the score's. Its noise widens intervals only through their
   * degrees of freedom, so it needs the less, the more people there are. `noise` is for a clip of 1.
   */
  informationRatio(noise: number): number {
    const { score, information } = this.bounds;
    const ofScore = (score.clip * noise) ** 2 / this.people;
    const ofInformation = ((information.clip * noise) / this.people) ** 2;
    const harm =
      INFORMATION_RATIO.harm +
      INFORMATION_RATIO.harmEach * Math.max(...this.models.map(([fit]) => fit!.size));
    return clamp(
      Math.sqrt((harm * ofInformation * (1 + ofScore)) / ofScore),
      INFORMATION_RATIO.least,
      INFORMATION_RATIO.most,
    );
  }

  /** Takes in a vector's histogram. Earlier ones count for half, and not at all if the scales moved much. */
  learn(vector: Vector, cells: Float64Array, variance: number, isSteady: boolean): void {
    const norms = binWeights(this.bounds[vector]).map((weight, bin) => {
      const earlier = isSteady ? this.norms[vector]![bin]! : UNKNOWN;
      return new Level(earlier.mean, 2 * earlier.variance).with(
        cells[bin]! / weight,
        variance / weight ** 2,
      );
    });
    this.norms[vector] = norms;
    const { unit, clip } = this.bounds[vector];
    const suggested = vector === "score" ? tailOfBulk(norms, this.people) : 0;
    const usual = this.models.map(
      ([fit], at) =>
        this.shares[at]! *
        Math.max(
          USUAL_TAIL[fit!.model.tail][vector],
          isFree(fit!) ? suggested : 0,
          vector === "score" && hasCurve(fit!.model) ? CURVE_TAIL : 0,
        ),
    );
    const prior = { median: total(usual), spread: TAIL_DOUBT[vector] };
    this.tails[vector] = fitTail(norms, this.counted, prior, clip / unit);
    // A lone model's meat is its score squared, and the score's tail is seen far better.
    if (vector === "meat" && this.models.length === 1)
      this.tails.meat = this.tails.score!.squared();
    if (vector !== "score") return;
    if (!isSteady) this.steady = {};
    this.steady.tail = this.tails.score;
  }

  /** A term's bias in a model, for each unit of the total length that the clip took. */
  private biasOf(model: number): number {
    return alignmentOf(this.models[model]![0]!) * Math.sqrt(this.shares[model]!);
  }

  private excess(vector: Vector): number {
    const { unit, clip } = this.bounds[vector];
    if (this.cutsNobody(vector)) return 0;
    return unit * (this.tails[vector]?.excess(clip / unit) ?? 0);
  }

  /**
   * The bias that the last round's clip may have left in each cell of a fit's score. Later rounds show
   * more of the tail, so it is worked out when it is asked for. `growth` is how many times larger the
   * round's scores are by then known to have been than was expected.
   */
  allowance(model: number, fit: Fit): (growth: number) => number[] {
    const { steady } = this;
    const { unit, clip } = this.bounds.score;
    const factor = (unit * fit.people) / this.peopleIn(this.models[model]!);
    // The clip cuts the people at a curve's ends, and those of a level that alone takes them near it.
    const parts = fit.extremes.map((extreme, at) =>
      fit.model.parameters[at]!.column === "curve"
        ? ALIGNMENT.ofOneTerm * Math.sqrt(this.shares[model]!)
        : Math.max(this.biasOf(model), Math.min(ALIGNMENT.ofOneTerm, (extreme / clip) ** 2)),
    );
    const share = this.shares[model]!;
    return (growth) => {
      const whole = Math.sqrt(1 + share * (growth ** 2 - 1));
      const later = whole > 1.1 ? whole * this.tails.score!.excess(clip / unit / whole) : 0;
      const excess = Math.max(steady.tail!.excess(clip / unit), later);
      return parts.map((part) => factor * part * excess);
    };
  }

  /** What the last round's clip took of a vector. */
  lost(vector: Vector): Lost {
    const { unit, clip } = this.bounds[vector];
    const cut = this.cut(vector);
    const share = this.excess(vector) / (this.people * unit);
    const most = cut > MOST_LOST.many ? MOST_LOST.ifMany : MOST_LOST.usually;
    return {
      share: Math.min(most, share / Math.max(0.7, 1 - share, (cut * clip) / unit)),
      part: share > 0 ? this.tails[vector]!.partsTaken(clip / unit) / this.people : 0,
    };
  }

  private cut(vector: Vector): number {
    const { unit, clip } = this.bounds[vector];
    return clamp((this.tails[vector]?.beyond(clip / unit) ?? 0) / this.people, 0, 1);
  }

  /** Whether the scores of a lone linear model are spread far more widely than normal residuals make them. */
  get isSkewed(): boolean {
    const isLinear = this.models.length === 1 && this.models[0]![0]!.curvature === 0;
    return (
      isLinear &&
      !this.cutsNobody("score") &&
      tailOfBulk(this.norms.score!, this.people) > SKEWED_TAIL
    );
  }

  /** How far past the clip the clipped scores lie on average, as a share of it. */
  get overshoot(): number {
    const { unit, clip } = this.bounds.score;
    const tail = this.tails.score!;
    return (tail.excess(clip / unit) * unit) / (clip * tail.beyond(clip / unit)) || 0;
  }

  /** Whether noise is so slight that a single person beyond the clip would show, and none does. */
  cutsNobody(vector: Vector): boolean {
    const { unit, clip } = this.bounds[vector];
    const far = this.norms[vector]?.filter((_, bin) => NORM_EDGES[bin]! > clip / unit) ?? [];
    return far.every(({ mean, variance }) => mean + 3 * Math.sqrt(variance) < 1);
  }

  /** The share of people whose score was clipped in the last round. */
  get clipped(): number {
    return this.cut("score");
  }
}
