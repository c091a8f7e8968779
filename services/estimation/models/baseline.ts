// What Cox's score residuals take from earlier rounds: the baseline hazard, and who is at risk.
import { dot, inverseLower, Matrix, times } from "../../numerics/linear.js";
import {
  EVENT_SCALE,
  hazardLayout,
  PROBE_SCALES,
  type Hazard,
} from "../../statistics/equations/hazard.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../histograms.js";
import { Level } from "../solve/belief.js";
import type { Correction, Inputs, Seen } from "../solve/model.js";
import { averaged, less, MEANS_PRIOR, Segment, weightedMean, type Bin } from "./risk-sets.js";

/** How far a stratum's hazard in a bin is thought to be from a multiple of the pooled one, as a share. */
const HAZARD_PRIOR = 0.3;
/** A life table counts other people than a model may, and unweighted: this is its share of doubt. */
const TABLE_DOUBT = 0.1;

/** A bin of a stratum, from a life table. */
export interface Counted {
  events: number;
  atRisk: number;
  /** The variances of those. */
  noise: { events: number; atRisk: number };
}

const expectedIn = (bin: Bin): number => bin.sent.step * Math.max(0, bin.exposure.mean);

/** The place of each bin in time, as the rank of its events among all: of mean 0 and variance 1. */
function placesOf(events: number[]): number[] {
  const all = total(events);
  let before = 0;
  const ranks = events.map((count) => ((before += count) - count / 2) / all - 0.5);
  const spread = Math.sqrt(total(ranks.map((rank, at) => rank ** 2 * events[at]!)) / all) || 1;
  return ranks.map((rank) => rank / spread);
}

/** Each bin's cumulative hazard at its middle, less the mean of those over the events. */
function depletionsOf(bins: Counted[]): number[] {
  let before = 0;
  const middles = bins.map(({ events, atRisk, noise }) => {
    const hazard = clamp(events / Math.max(atRisk, 2 * Math.sqrt(noise.atRisk), 1), 0, 1);
    return (before += hazard) - hazard / 2;
  });
  const mean = weightedMean(
    middles.map((middle) => [middle]),
    bins.map(({ events }) => Math.max(0, events)),
  )[0]!;
  return middles.map((middle) => middle - mean);
}

export class Baseline implements Inputs {
  private readonly segments: Segment[] = [];
  private readonly places: number[];
  private readonly width: number;
  /** A whitened covariate times this has a standard deviation of about 1. */
  private scale = 1;
  /** The variance of the error that all segments' means share. */
  private doubt = MEANS_PRIOR.common ** 2;

  /** `table` has the bins of each stratum in turn, and `first` is the place of the model's first parameter. */
  constructor(
    private readonly spec: Hazard,
    table: Counted[],
    means: number[],
    private readonly first: number,
  ) {
    this.width = means.length;
    const { bins } = hazardLayout(spec, this.width);
    const known = (mean: number, variance: number): Level =>
      new Level(mean, variance + 0.01).moved(1, TABLE_DOUBT);
    const none = means.map(() => 0);
    for (let start = 0; start < table.length; start += bins) {
      const depletions = depletionsOf(table.slice(start, start + bins));
      spec.periods.forEach((opens, period) => {
        const counted = table.slice(start + opens, start + (spec.periods[period + 1] ?? bins));
        const own = counted.map(({ events, atRisk, noise }, at) => ({
          ...{ depletion: depletions[opens + at]!, usual: none },
          ...{ events: known(events, noise.events), exposure: known(atRisk, noise.atRisk) },
          ...{ offset: { values: none, doubt: Infinity }, sent: { step: 0, offset: none } },
        }));
        const centre = means.map((mean, at) => ((spec.actsIn[at] ?? period) === period ? mean : 0));
        if (own.length > 0) this.segments.push(new Segment(own, centre));
      });
    }
    const eventsIn = (bin: number): number =>
      total(table.filter((_, at) => at % bins === bin).map((one) => one.events));
    this.places = placesOf(Array.from({ length: bins }, (_, bin) => Math.max(1e-9, eventsIn(bin))));
  }

  values(mass: number): number[] {
    this.scale = Math.sqrt(mass);
    const steps = this.steps();
    let place = 0;
    const rows = this.segments.flatMap((segment) =>
      segment.offsets().flatMap(({ values: offset }, at) => {
        const bin = segment.bins[at]!;
        bin.sent = { step: steps[place]!, offset };
        return [
          bin.sent.step,
          this.places[place++ % this.places.length]!,
          ...segment.centre,
          ...offset,
        ];
      }),
    );
    return [this.scale, ...rows];
  }

  /** Each bin's hazard. A stratum's own events are few, so it leans on the shape that all strata share. */
  private steps(): number[] {
    const bins = this.segments.flatMap((segment) => segment.bins);
    const count = this.places.length;
    const pooled = this.places.map((_, place) => {
      const own = bins.filter((_, at) => at % count === place);
      const exposure = Math.max(
        total(own.map((bin) => bin.exposure.mean)),
        Math.sqrt(total(own.map((bin) => bin.exposure.variance))),
      );
      return Math.max(0, total(own.map((bin) => bin.events.mean))) / Math.max(exposure, 1e-9);
    });
    let place = 0;
    return this.segments.flatMap(({ bins: own }) => {
      const rates = own.map(() => pooled[place++ % count]!);
      const expected = total(own.map((bin, at) => rates[at]! * bin.exposure.positive));
      const ratio = Math.max(0, total(own.map((bin) => bin.events.mean))) / (expected || 1);
      return own.map(({ events, exposure }, at) => {
        const usual = ratio * rates[at]!;
        const variance =
          (events.variance + usual ** 2 * exposure.variance) / exposure.positive ** 2;
        const step = new Level(usual, 1e-12)
          .moved(1, HAZARD_PRIOR)
          .with(events.mean / exposure.positive, variance);
        return clamp(step.mean, 0, 10);
      });
    });
  }

  size(mass: number): number {
    return EVENT_SCALE ** 2 * mass + (1 + this.width) * (this.spec.entry === undefined ? 1 : 2);
  }

  learn({ whitening: whole, nuisance, probes, variance }: Seen): Correction {
    const { width, first } = this;
    const whitening = whole.subMatrix(first, first + width - 1, first, first + width - 1);
    const unwhitening = inverseLower(whitening);
    let cell = 0;
    for (const segment of this.segments) {
      const cells = nuisance.subarray(cell, (cell += segment.bins.length * (2 + width)));
      segment.read(cells, variance.nuisance, Matrix.div(unwhitening, this.scale));
    }
    return this.correction(whitening, whole.rows, this.anchor(probes, variance.score, unwhitening));
  }

  /**
   * The probes give the level of the hazard and the mean of the covariates over all bins together, far
   * more surely than the bins' own sums do. Gives the variance of what that leaves wrong in the score.
   */
  private anchor(probes: Float64Array, variance: number, unwhitening: Matrix): number {
    const { segments, width, scale } = this;
    const bins = segments.flatMap((segment) => segment.bins);
    const surplus = new Level(
      total(bins.map((bin) => bin.events.mean - expectedIn(bin))),
      total(bins.map((bin) => bin.sent.step * Math.sqrt(bin.exposure.variance))) ** 2 +
        total(bins.map((bin) => bin.events.variance)),
    );
    const perEvent = scale / PROBE_SCALES.surplus;
    const seen = surplus.with(probes[2 * width]! * perEvent, variance * perEvent ** 2);
    const before = Math.max(1e-9, total(bins.map(expectedIn)));
    const growth = clamp(1 + (surplus.mean - seen.mean) / before, 0.2, 5);
    for (const bin of bins) bin.exposure = bin.exposure.moved(growth, 0);

    const weights = segments.map(
      (segment) => total(segment.bins.map(expectedIn)) / (growth * before),
    );
    const shifts = segments.map(({ shift }) => shift);
    const common = {
      values: weightedMean(
        shifts.map(({ values }) => values),
        weights,
      ),
      doubt: this.doubt + total(shifts.map(({ doubt }, at) => weights[at]! ** 2 * doubt)),
    };
    const unit = PROBE_SCALES.centre * growth * before;
    const mean = times(unwhitening, probes.subarray(width, 2 * width)).map((sum) => sum / unit);
    const anchored = averaged(common, mean, (variance * scale ** 2) / unit ** 2);
    this.doubt = anchored.doubt;
    const change = less(common.values, anchored.values);
    segments.forEach((segment, at) => {
      const { values, doubt } = segment.shift;
      segment.shift = {
        values: less(values, change),
        doubt: (1 - weights[at]!) * doubt + 1e-12,
      };
    });
    return ((seen.mean ** 2 + seen.variance) * anchored.doubt) / scale ** 2;
  }

  /**
   * With events D, expected events H and a mean m sent for a risk set whose mean is x̄, the released
   * score exceeds Cox's by Σ (D − H)(x̄ − m), and the information holds H where Cox's has D.
   */
  private correction(whitening: Matrix, size: number, ofLevel: number): Correction {
    const { first, width, segments } = this;
    const score = Array<number>(size).fill(0);
    const between = score.map(() => [...score]);
    let [events, expected, doubt] = [0, 0, ofLevel];
    for (const segment of segments) {
      let [surplus, unsure] = [0, 0];
      segment.offsets().forEach((offset, place) => {
        const bin = segment.bins[place]!;
        const [hazard, mean] = [expectedIn(bin), times(whitening, offset.values)];
        const gaps = less(mean, times(whitening, bin.sent.offset));
        const own = {
          mean: bin.events.mean - hazard,
          variance: bin.events.variance + bin.sent.step ** 2 * bin.exposure.variance,
        };
        gaps.forEach((gap, at) => {
          score[first + at]! -= own.mean * gap;
          mean.forEach(
            (other, k) => (between[first + at]![first + k]! += hazard * mean[at]! * other),
          );
        });
        doubt +=
          ((own.mean ** 2 + own.variance) * offset.doubt) / this.scale ** 2 +
          (dot(gaps, gaps) / width) * own.variance;
        [surplus, unsure] = [surplus + own.mean, unsure + own.variance];
        [events, expected] = [events + Math.max(0, bin.events.mean), expected + hazard];
      });
      if (segments.length > 1)
        doubt += ((surplus ** 2 + unsure) * segment.shift.doubt) / this.scale ** 2;
    }
    const isOwn = (at: number): boolean => at >= first && at < first + width;
    const factors = score.map((_, at) =>
      isOwn(at) ? Math.sqrt(clamp(events / expected || 1, 0.5, 2)) : 1,
    );
    return {
      score,
      variance: score.map((_, at) => (isOwn(at) ? doubt : 0)),
      information: (released) =>
        Matrix.sub(released, new Matrix(between)).mulColumnVector(factors).mulRowVector(factors),
    };
  }

  /** A step Δ tilts each risk set: its mean moves by VΔ, where V is the covariance within it. */
  move(from: number[], wholeStep: number[], wholePull: number[]): void {
    const { actsIn, periods } = this.spec;
    const own = (vector: number[]): number[] => vector.slice(this.first, this.first + this.width);
    const [coefficients, step] = [own(from), own(wholeStep)];
    const events = total(
      this.segments.flatMap(({ bins }) => bins.map((bin) => bin.events.positive)),
    );
    const tilt = own(wholePull).map((pull) => pull / events);
    const square = Math.max(0, dot(step, tilt));
    const unsure = Math.min(0.4, 0.3 * square + 0.1 * Math.sqrt(square));
    this.doubt += unsure ** 2;
    this.segments.forEach((segment, place) => {
      const period = place % periods.length;
      const { shift } = segment;
      // A column that acts in one period has all its events there.
      const pulled = tilt.map((part, at) => {
        const only = actsIn[at] ?? null;
        return only === null ? part : Number(only === period) * part * periods.length;
      });
      const weights = segment.bins.map((bin) => bin.events.positive);
      const depleted = weightedMean(
        segment.bins.map((bin) => [bin.depletion]),
        weights,
      )[0]!;
      const [gains, offsets] = [segment.gains(), segment.offsets()];
      // The step also says who left early, which is news as far as the releases have not shown it.
      const unseen = shift.doubt / MEANS_PRIOR.segment ** 2;
      const drained = pulled.map((part) => -Math.min(1, unseen) * depleted * part);
      // The centre follows the mean.
      const moved = shift.values.map((part, at) =>
        (actsIn[at] ?? period) === period ? part + pulled[at]! + drained[at]! : 0,
      );
      const after = coefficients.map((value, at) => value + step[at]!);
      segment.bins.forEach((bin, at) => {
        const left = pulled.map((part) => (depleted - bin.depletion) * part);
        const growth =
          dot(step, offsets[at]!.values) +
          square / 2 +
          dot(after, less(drained, moved)) +
          (1 - gains[at]!) * dot(after, left);
        bin.exposure = bin.exposure.moved(Math.exp(clamp(growth, -5, 5)), unsure);
        bin.usual = bin.usual.map((part, k) => part + left[k]!);
        bin.offset = {
          values: less(bin.offset.values, shift.values),
          doubt: bin.offset.doubt + unsure ** 2,
        };
      });
      segment.centre = segment.centre.map((part, at) => part + moved[at]!);
      segment.shift = { values: moved.map(() => 0), doubt: shift.doubt + (unsure / 3) ** 2 };
    });
  }
}
