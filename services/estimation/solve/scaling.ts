// How large each coordinate of a model is sent, so that its people fit under the clips. It affects only power.
import type { Vector } from "../../statistics/equations/joint.js";
import { total } from "../histograms.js";
import type { Position } from "./combine.js";

/** A clip leaves this much room, in squared norm, for an event or for a member of a rare level. */
const RARE_ROOM = 1.5;
/** A member of a rare level may fill this share of the clip with that level alone. */
const RARE_REACH = 0.8;
/**
 * A small arm's people carry large weights. So that they fit under the information's clip, their part
 * between the stages is sent smaller, and the clip's square is larger.
 */
const PROPENSITY = { unit: 1.5, information: 1.7 };
/** No column is stretched by more than this, so that an exact dependence stays a lack of information. */
const MOST_STRETCH = 1e5;
/** A level that holds half the people is stretched by 2, and one that holds a quarter by this. */
const BALANCED = 2.3;

/** About where vectors will be clipped. */
export type Limits = Record<"score" | "information", number>;

/** What is known of a model's sizes. */
export interface Sizes extends Pick<Position, "model" | "whitening" | "slope" | "people"> {
  /** The stage of each coordinate. */
  stage: number[];
  /** The sum of a person's weights in the information. */
  massEach: number;
  /** The score's variance over its information: in each stage, and in each coordinate. */
  dispersions(): number[];
  variances(): number[];
}

export class Scaling {
  /** The factors on the score's coordinates. */
  scales: number[];
  /** The same before rare levels' are raised. */
  private plain: number[];

  /** `importance` is a factor on all of them. */
  constructor(
    private readonly fit: Sizes,
    private readonly importance: number,
  ) {
    const dispersions = fit.dispersions();
    this.scales = this.plain = fit.model.parameters.map(
      ({ priority }, at) => (importance * priority) / Math.sqrt(dispersions[fit.stage[at]!]!),
    );
  }

  /** Scales each coordinate by its dispersion. Gives how many times larger each has become. */
  renew(clips: Limits): number[] {
    const { importance, fit, plain: before } = this;
    const variances = fit.variances();
    // Rare events must fit under the clip, though the score's variance is small.
    const rare =
      (RARE_ROOM * before.length * (importance * this.eventResidual()) ** 2) /
      (2 * fit.massEach * clips.score ** 2);
    this.plain = fit.model.parameters.map(
      ({ priority, isOutcome }, at) =>
        (importance * priority) / Math.sqrt(Math.max(variances[at]!, isOutcome ? rare : 0)),
    );
    this.raiseRare(clips);
    return this.plain.map((scale, at) => scale / before[at]!);
  }

  /** A rare level's score has room under the clip even where its information has none, and so is sent larger. */
  raiseRare(clips: Limits): void {
    const { model, whitening, slope, people, stage, massEach } = this.fit;
    const dispersions = this.fit.dispersions();
    this.scales = model.parameters.map(({ step, isOutcome }, at) => {
      const [scale, stretch] = [this.plain[at]!, whitening.get(at, at) * step];
      if (stretch === 0) return scale;
      const spread = Math.sqrt(dispersions[stage[at]!]! * massEach);
      const residual = isOutcome ? Math.max(model.event, 2 * spread) : 1;
      const room = (RARE_REACH * clips.score) / (scale * stretch * residual);
      return scale * Math.max(1, Math.min(room, Math.sqrt(people / slope.get(at, at))));
    });
  }

  /**
   * The least that each coordinate may be divided by. A rare level is stretched only until its people
   * reach the clip: beyond that they would be weighted down, and it would look rarer still.
   */
  leastPivots(clips: Limits): number[] {
    const { model, stage, whitening, massEach } = this.fit;
    const dispersions = this.fit.dispersions();
    // A level's people may weigh more than others: up to an event each, or what even odds give.
    const heaviest = Math.max(massEach, model.isLog ? 1 : model.mass);
    const ofInformation = Math.max(
      Math.sqrt(clips.information / heaviest),
      BALANCED / Math.sqrt(massEach),
    );
    return model.parameters.map(({ step }, at) => {
      const residual = Math.max(
        this.eventResidual(),
        Math.sqrt(dispersions[stage[at]!]! * massEach),
      );
      const ofScore = clips.score / (Math.sqrt(RARE_ROOM) * residual * this.plain[at]!);
      const rare = step / Math.min(ofScore, ofInformation);
      return (
        whitening.get(at, at) * Math.max(rare, 1 / (MOST_STRETCH * model.whitening.get(at, at)))
      );
    });
  }

  /** The units in which information between stages is sent. */
  units(): number[] {
    const { model, stage } = this.fit;
    const dispersions = this.fit.dispersions();
    return model.parameters.map(({ mass }, at) => {
      const { isDerived, dispersion, size } = model.stages[stage[at]!]!;
      if (mass) return Math.min(1, PROPENSITY.unit * Math.sqrt(mass / size));
      return Math.sqrt(isDerived ? dispersion : dispersions[stage[at]!]!);
    });
  }

  /** The expected squared norm of what a person adds to each vector, and of an event's score. */
  sizes(): Record<Exclude<Vector, "nuisance"> | "event", number> {
    const { model, slope, people, massEach } = this.fit;
    const each = slope.diag().map((value) => value / people);
    const variances = this.fit.variances();
    const parts = each.map((value, at) => value * this.scales[at]! ** 2);
    const score = total(parts.map((part, at) => part * variances[at]!));
    const ofOutcome = total(parts.filter((_, at) => model.parameters[at]!.isOutcome));
    return {
      score: score + model.probeSize,
      information: total(each) ** 2 * (model.equation.propensity ? PROPENSITY.information : 1) + 1,
      meat: model.variance === "sandwich" ? (score / each.length) ** 2 : 0,
      event: (RARE_ROOM * ofOutcome * this.eventResidual() ** 2) / massEach,
    };
  }

  /** An event's residual is the less, the more common events are. */
  private eventResidual(): number {
    return this.fit.model.event * Math.max(0.65, 1 - 1.5 * this.fit.massEach);
  }
}
