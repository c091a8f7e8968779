// Where each vector of a joint release is clipped, and what that may have taken away.
import { binWeights, type Bound } from "../../statistics/equations/clip.js";
import { VECTORS, type Vector } from "../../statistics/equations/joint.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../histograms.js";
import { Level, UNKNOWN } from "./belief.js";
import type { Fit } from "./fit.js";
import { Tail, type Norms } from "./tail.js";
import { ROOM } from "./tuning.js";

/**
 * The parts of people's scores beyond the clip point many ways, and mostly cancel. A term is allowed
 * a bias of this share of their total length, and more in a model of few terms. `bench/models` checks
 * the coverage that this gives with right and wrong models.
 */
const ALIGNMENT = { least: 0.3, ofOneTerm: 0.7 };

const alignmentOf = (terms: number): number =>
  Math.max(ALIGNMENT.least, ALIGNMENT.ofOneTerm / Math.sqrt(terms));

/** The clips of all the models that are released together. Each model has a fit for each group. */
export class Clips {
  private norms: Partial<Record<Vector, Norms>> = {};
  private tails: Partial<Record<Vector, Tail>> = {};
  private bounds!: Record<Vector, Omit<Bound, "weight">>;
  /** Each model's expected share of a person's squared score. */
  private shares: number[] = [];

  constructor(private readonly models: Fit[][]) {}

  private peopleIn(fits: Fit[]): number {
    return total(fits.map((fit) => fit.people));
  }

  /** About how many people are in any of the models. */
  get people(): number {
    return Math.max(...this.models.map((fits) => this.peopleIn(fits)));
  }

  /** Where scores would be clipped if their tail were short. */
  plainClip(noise: number): number {
    const terms = total(this.models.map((fits) => fits[0]!.size));
    return Math.max(2, this.freeRoom(Math.sqrt(terms) * noise)) * Math.sqrt(terms);
  }

  private freeRoom(noise: number): number {
    return Math.min(ROOM.free * (this.people / noise ** 2) ** 0.25, ROOM.mostFree);
  }

  /** `noise` is each vector's, for a clip of 1, if the rest of the budget went into one round. */
  choose(noise: Record<Vector, number>): Record<Vector, Omit<Bound, "weight">> {
    const sizes = this.models.map((fits) => fits.map((fit) => fit.sizes()));
    const expected = (vector: Vector): number[] =>
      this.models.map((fits, at) =>
        total(fits.map((fit, group) => (fit.people * sizes[at]![group]![vector]) / this.people)),
      );
    const scores = expected("score");
    this.shares = scores.map((size) => size / total(scores));
    const terms = total(this.models.map((fits) => fits[0]!.size));
    const entries = VECTORS.map((vector) => {
      const unit = Math.sqrt(total(expected(vector))) || 1;
      const tail = this.tails[vector];
      let room = Math.max(
        ROOM.least[vector],
        tail ? this.freeRoom(unit * noise[vector]) : ROOM.first,
      );
      if (vector === "score") {
        const events = sizes.flatMap((groups, at) =>
          groups.map(({ event }) => event - scores[at]!),
        );
        room = Math.max(room, Math.sqrt(1 + Math.max(0, ...events) / unit ** 2));
      }
      const bias =
        vector === "score"
          ? ROOM.biasWeight * Math.max(...this.models.map((_, at) => this.biasOf(at)))
          : 1 / Math.sqrt(terms * this.models.length);
      room = tail?.bestClip(room, noise[vector], bias) ?? room;
      return [vector, { unit, clip: unit * room }];
    });
    return (this.bounds = Object.fromEntries(entries) as Clips["bounds"]);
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
    this.tails[vector] = new Tail(norms, this.people);
  }

  /** A term's bias in a model, for each unit of the total length that the clip took. */
  private biasOf(model: number): number {
    return alignmentOf(this.models[model]![0]!.size) * Math.sqrt(this.shares[model]!);
  }

  private excess(vector: Vector): number {
    const { unit, clip } = this.bounds[vector];
    return unit * (this.tails[vector]?.excess(clip / unit) ?? 0);
  }

  /** The bias that the last round's clip may have left in each cell of a fit's score. */
  allowance(model: number, fit: Fit): number {
    return (
      (this.biasOf(model) * this.excess("score") * fit.people) / this.peopleIn(this.models[model]!)
    );
  }

  /** What the last round's clip took of a vector, as a share of what it kept. */
  lost(vector: Vector): number {
    return Math.min(3, this.excess(vector) / (0.8 * this.people * this.bounds[vector].unit));
  }

  /** How far past the clip the clipped scores lie on average, as a share of it. */
  get overshoot(): number {
    const { unit, clip } = this.bounds.score;
    const tail = this.tails.score!;
    return (tail.excess(clip / unit) * unit) / (clip * tail.beyond(clip / unit)) || 0;
  }

  /** The share of people whose score was clipped in the last round. */
  get clipped(): number {
    const { unit, clip } = this.bounds.score;
    return clamp(this.tails.score!.beyond(clip / unit) / this.people, 0, 1);
  }
}
