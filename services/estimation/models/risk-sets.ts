// The mean covariates of those at risk in each bin of time, as noisy sums show them.
import { times, type Matrix } from "../../numerics/linear.js";
import { EVENT_SCALE } from "../../statistics/equations/hazard.js";
import { total } from "../histograms.js";
import type { Level } from "../solve/belief.js";

/**
 * Priors, in the covariates' standard deviations: how far a risk set's mean lies from its segment's,
 * that from the mean over all segments, and that from a first guess.
 */
export const MEANS_PRIOR = { bin: 0.2, segment: 0.15, common: 1 };

/** Covariates that are known through noise. `doubt` is the variance of each, in its standard deviations. */
interface Means {
  values: number[];
  doubt: number;
}

export function averaged(known: Means, values: number[], doubt: number): Means {
  const gain = known.doubt === Infinity ? 1 : known.doubt / (known.doubt + doubt);
  return {
    values: known.values.map((value, at) => value + gain * (values[at]! - value)),
    doubt: gain * doubt,
  };
}

export function weightedMean(vectors: number[][], weights: number[]): number[] {
  return vectors[0]!.map(
    (_, k) => total(vectors.map((vector, at) => weights[at]! * vector[k]!)) / (total(weights) || 1),
  );
}

export const less = (a: number[], b: number[]): number[] => a.map((value, at) => value - b[at]!);

export interface Bin {
  events: Level;
  /** Σ risk × the share of the bin spent at risk. */
  exposure: Level;
  /** The risk set's mean less the centre, as released. */
  offset: Means;
  /** The cumulative hazard at its middle, less the stratum's mean of that over events. */
  depletion: number;
  /** The offset that is expected before any is released: those at most risk leave first. */
  usual: number[];
  /** What the sites were last told. */
  sent: { step: number; offset: number[] };
}

/** The bins of one stratum in one period. */
export class Segment {
  /** The mean over the period's expected events, less the centre. */
  shift: Means;

  constructor(
    readonly bins: Bin[],
    public centre: number[],
  ) {
    this.shift = { values: centre.map(() => 0), doubt: MEANS_PRIOR.segment ** 2 };
  }

  /** Each risk set's mean less the centre: the period's, and as much of its own as noise lets show. */
  offsets(): Means[] {
    const { bins } = this;
    const weights = bins.map((bin) => bin.events.positive);
    const released = this.released();
    const gains = this.gains();
    const own = bins.map(({ offset, usual }, at) =>
      less(offset.values, released).map((part, k) => usual[k]! + gains[at]! * (part - usual[k]!)),
    );
    const common = less(weightedMean(own, weights), this.shift.values);
    return own.map((values, at) => ({
      values: less(values, common),
      doubt: (1 - gains[at]!) * MEANS_PRIOR.bin ** 2,
    }));
  }

  /** How much of each bin's released offset is believed. */
  gains(): number[] {
    return this.bins.map(
      ({ offset }) => MEANS_PRIOR.bin ** 2 / (MEANS_PRIOR.bin ** 2 + offset.doubt),
    );
  }

  /** Whoever leaves at the end of a bin was at risk in it and in all before. */
  read(cells: Float64Array, variance: number, unwhitening: Matrix): void {
    const { bins } = this;
    const each = cells.length / bins.length;
    const sums = Array<number>(each - 1).fill(0);
    const seen = bins.map(({ offset }) => offset);
    for (let at = bins.length - 1; at >= 0; at--) {
      const [bin, own] = [bins[at]!, cells.subarray(at * each)];
      sums.forEach((_, k) => (sums[k]! += own[1 + k]!));
      const noise = variance * (bins.length - at);
      bin.events = bin.events.with(own[0]! / EVENT_SCALE, variance / EVENT_SCALE ** 2);
      bin.exposure = bin.exposure.with(sums[0]!, noise);
      const exposure = bin.exposure.positive;
      seen[at] = {
        values: times(unwhitening, sums.slice(1)).map((sum) => sum / exposure),
        doubt: noise / exposure ** 2,
      };
      bin.offset = averaged(bin.offset, seen[at]!.values, seen[at]!.doubt);
    }
    const weights = bins.map(
      (bin, at) => bin.events.positive / (seen[at]!.doubt + MEANS_PRIOR.bin ** 2),
    );
    const error =
      total(seen.map(({ doubt }, at) => weights[at]! * Math.sqrt(doubt))) / total(weights);
    this.shift = averaged(
      this.shift,
      weightedMean(
        seen.map(({ values }, at) => less(values, bins[at]!.usual)),
        weights,
      ),
      error ** 2,
    );
  }

  private released(): number[] {
    const weights = this.bins.map(
      ({ events, offset }) => events.positive / (offset.doubt + MEANS_PRIOR.bin ** 2),
    );
    return weightedMean(
      this.bins.map(({ offset, usual }) => less(offset.values, usual)),
      weights,
    );
  }
}
