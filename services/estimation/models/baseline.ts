// What Cox's score residuals take from earlier rounds: the baseline hazard, and who is at risk.
import { dot, inverseLower, Matrix, times } from "../../numerics/linear.js";
import {
  EVENT_SCALE,
  hazardLayout,
  TREND_SCALE,
  type Hazard,
} from "../../statistics/equations/hazard.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../histograms.js";
import { Level } from "../solve/belief.js";
import type { Correction, Inputs, Seen } from "../solve/model.js";
import { CONSTANT, firstWhitening, guessedMeans, describe } from "./geometry.js";
import type { Outcome, Setting } from "./outcomes.js";

/** How far a risk set's mean is thought to lie from its period's, in the covariates' standard deviations. */
const DRIFT_OF_MEANS = 0.25;
/** A life table counts other people than a model may, and unweighted: this is its share of doubt. */
const TABLE_DOUBT = 0.2;

/** A bin of a stratum, from a life table. */
export interface Counted {
  events: number;
  atRisk: number;
  /** The variances of those. */
  noise: { events: number; atRisk: number };
}

/** `tables` has, for each group, the bins of each stratum in turn. */
export function hazardOutcome(
  spec: Hazard,
  tables: Counted[][],
  people: number,
  { layout, design }: Setting,
): Outcome {
  const events = total(tables.flat().map((bin) => bin.events));
  const mass = clamp(events / people, 0.01, 1);
  const { periods, actsIn } = spec;
  // Centring on the risk set takes out a constant, and each period's columns are alike.
  const whitening = Matrix.zeros(design.length, design.length);
  for (const period of new Set(actsIn)) {
    const own = [...design.keys()].filter((at) => actsIn[at] === period);
    const block = firstWhitening(layout, [CONSTANT, ...own.map((at) => design[at]!)]);
    const share = mass / (period === null ? 1 : periods.length);
    own.forEach((row, i) =>
      own.forEach((column, k) =>
        whitening.set(row, column, block.get(i + 1, k + 1) / Math.sqrt(share)),
      ),
    );
  }
  const means = guessedMeans(layout, design);
  return {
    ...{ response: spec, whitening, mass, isLog: true, event: 1, dispersion: 1, isLinear: false },
    parameters: design.map((column) => ({
      start: 0,
      priority: 1,
      ...describe(layout, column),
      isOutcome: true,
    })),
    probeSize: TREND_SCALE ** 2 * design.length,
    inputs: (first) => (group) => new Baseline(spec, tables[group]!, means, first),
  };
}

interface Bin {
  events: Level;
  /** Σ risk × the share of the bin spent at risk. */
  exposure: Level;
  /** The risk set's mean less its period's centre, as released, and the variance of each whitened part. */
  offset: number[];
  doubt: number;
  /** What the sites were last told. */
  sent: { step: number; offset: number[] };
}

/** The bins of one stratum in one period. */
interface Segment {
  bins: Bin[];
  centre: number[];
}

/** The place of each bin in time, as the rank of its events among all: of mean 0 and variance 1. */
export function placesOf(events: number[]): number[] {
  const all = total(events);
  let before = 0;
  const ranks = events.map((count) => ((before += count) - count / 2) / all - 0.5);
  const spread = Math.sqrt(total(ranks.map((rank, at) => rank ** 2 * events[at]!)) / all) || 1;
  return ranks.map((rank) => rank / spread);
}

class Baseline implements Inputs {
  private readonly segments: Segment[] = [];
  private readonly places: number[];
  private readonly width: number;
  private scale = 1;

  constructor(
    private readonly spec: Hazard,
    table: Counted[],
    means: number[],
    private readonly first: number,
  ) {
    this.width = means.length;
    const { bins } = hazardLayout(spec, this.width);
    for (let start = 0; start < table.length; start += bins) {
      spec.periods.forEach((opens, period) => {
        const counted = table.slice(start + opens, start + (spec.periods[period + 1] ?? bins));
        const centre = means.map((mean, at) => ((spec.actsIn[at] ?? period) === period ? mean : 0));
        const offset = means.map(() => 0);
        const known = (mean: number, variance: number): Level =>
          new Level(mean, variance).moved(1, TABLE_DOUBT);
        this.segments.push({
          centre,
          bins: counted.map(({ events, atRisk, noise }) => ({
            ...{
              events: known(events, noise.events + 0.01),
              exposure: known(atRisk, noise.atRisk + 0.01),
            },
            ...{ offset, doubt: Infinity, sent: { step: 0, offset } },
          })),
        });
      });
    }
    const events = Array.from({ length: bins }, (_, bin) =>
      Math.max(1e-9, total(table.filter((_, at) => at % bins === bin).map((one) => one.events))),
    );
    this.places = placesOf(events);
  }

  values(mass: number): number[] {
    this.scale = Math.sqrt(mass);
    const bins = this.segments.flatMap((segment) => segment.bins.map((bin) => ({ bin, segment })));
    return [
      this.scale,
      ...bins.flatMap(({ bin, segment }, at) => {
        const step = clamp(Math.max(0, bin.events.mean) / bin.exposure.positive, 0, 10);
        bin.sent = { step, offset: shrunk(bin) };
        return [step, this.places[at % this.places.length]!, ...segment.centre, ...bin.sent.offset];
      }),
    ];
  }

  size(mass: number): number {
    return EVENT_SCALE ** 2 * mass + (1 + this.width) * (this.spec.entry === undefined ? 1 : 2);
  }

  /**
   * With events D, expected events H and a mean m sent for a risk set whose mean is x̄, the released
   * score exceeds Cox's by Σ (D − H)(x̄ − m), and the information holds H where Cox's has D.
   */
  learn({ whitening: whole, nuisance, variance }: Seen): Correction {
    const { width, first } = this;
    const whitening = whole.subMatrix(first, first + width - 1, first, first + width - 1);
    const unwhitening = inverseLower(whitening).div(this.scale);
    const [score, doubts] = [Array<number>(whole.rows).fill(0), Array<number>(whole.rows).fill(0)];
    const between = Matrix.zeros(whole.rows, whole.rows);
    let [cell, events, expected] = [0, 0, 0];
    for (const { bins } of this.segments) {
      this.read(
        bins,
        nuisance.subarray(cell, (cell += bins.length * (2 + width))),
        variance,
        unwhitening,
      );
      for (const bin of bins) {
        const hazard = bin.sent.step * Math.max(0, bin.exposure.mean);
        const surplus = bin.events.mean - hazard;
        const unsure = bin.events.variance + bin.sent.step ** 2 * bin.exposure.variance;
        const mean = times(whitening, shrunk(bin));
        const gap = times(whitening, bin.sent.offset).map((sent, at) => mean[at]! - sent);
        const doubt = 1 / (1 / bin.doubt + 1 / DRIFT_OF_MEANS ** 2) / this.scale ** 2;
        gap.forEach((part, at) => {
          score[first + at]! -= surplus * part;
          doubts[first + at]! += (surplus ** 2 + unsure) * doubt + part ** 2 * unsure;
          mean.forEach((other, k) => {
            between.set(
              first + at,
              first + k,
              between.get(first + at, first + k) + hazard * mean[at]! * other,
            );
          });
        });
        events += Math.max(0, bin.events.mean);
        expected += hazard;
      }
    }
    const root = Math.sqrt(clamp(events / expected || 1, 0.5, 2));
    const factors = score.map((_, at) => (at >= first && at < first + width ? root : 1));
    const information = (released: Matrix): Matrix =>
      Matrix.sub(released, between).mulColumnVector(factors).mulRowVector(factors);
    return { score, variance: doubts, information };
  }

  /** Whoever leaves at the end of a bin was at risk in it and in all before. */
  private read(bins: Bin[], cells: Float64Array, variance: number, unwhitening: Matrix): void {
    const sums = Array<number>(1 + this.width).fill(0);
    for (let at = bins.length - 1; at >= 0; at--) {
      const [bin, own] = [bins[at]!, cells.subarray(at * (2 + this.width))];
      sums.forEach((_, k) => (sums[k]! += own[1 + k]!));
      const noise = variance * (bins.length - at);
      bin.events = bin.events.with(own[0]! / EVENT_SCALE, variance / EVENT_SCALE ** 2);
      bin.exposure = bin.exposure.with(sums[0]!, noise);
      const exposure = bin.exposure.positive;
      const doubt = noise / exposure ** 2;
      const gain = bin.doubt === Infinity ? 1 : bin.doubt / (bin.doubt + doubt);
      const seen = times(unwhitening, sums.slice(1));
      bin.offset = bin.offset.map((part, k) => part + gain * (seen[k]! / exposure - part));
      bin.doubt = gain * doubt;
    }
  }

  /** A step Δ tilts each risk set: its mean moves by VΔ, where V is the covariance within it. */
  move(from: number[], wholeStep: number[], wholePull: number[]): void {
    const own = (vector: number[]): number[] => vector.slice(this.first, this.first + this.width);
    const [coefficients, step] = [own(from), own(wholeStep)];
    const events = total(
      this.segments.flatMap(({ bins }) => bins.map((bin) => bin.events.positive)),
    );
    const tilt = own(wholePull).map((pull) => pull / events);
    const square = Math.max(0, dot(step, tilt));
    const unsure = 0.4 * square + 0.1 * Math.sqrt(square);
    this.segments.forEach((segment, place) => {
      const { bins } = segment;
      const period = place % this.spec.periods.length;
      // The centre follows the mean over the period's events.
      const weights = bins.map((bin) => bin.events.positive / (bin.doubt + DRIFT_OF_MEANS ** 2));
      const doubt = (1 / total(bins.map((bin) => 1 / bin.doubt))) * bins.length;
      const trust = 1 / (1 + doubt);
      const shift = step.map(
        (_, k) =>
          (trust * total(bins.map((bin, at) => weights[at]! * bin.offset[k]!))) / total(weights),
      );
      const moved = shift.map((part, k) => {
        const actsIn = this.spec.actsIn[k] ?? null;
        return actsIn === null
          ? part + tilt[k]!
          : actsIn === period
            ? part + tilt[k]! * this.spec.periods.length
            : 0;
      });
      segment.centre = segment.centre.map((part, k) => part + moved[k]!);
      for (const bin of bins) {
        const growth =
          dot(step, shrunk(bin)) + square / 2 - dot(step, moved) - dot(coefficients, moved);
        bin.exposure = bin.exposure.moved(Math.exp(clamp(growth, -5, 5)), unsure);
        bin.offset = bin.offset.map((part, k) => part - shift[k]!);
        bin.doubt += unsure ** 2;
      }
    });
  }
}

function shrunk({ offset, doubt }: Bin): number[] {
  const gain = DRIFT_OF_MEANS ** 2 / (DRIFT_OF_MEANS ** 2 + doubt);
  return offset.map((part) => gain * part);
}
