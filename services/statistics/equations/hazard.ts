// Cox's model, by score residuals. The selection's first value is the time, its second the event.
import { z } from "zod";
import { families } from "../../numerics/families.js";
import { countBelow } from "../../numerics/interpolate.js";
import { exitRow } from "../survival.js";
import { clamp } from "../totals.js";
import type { AddBends } from "./bend.js";
import type { Kernel, Response } from "./response.js";
import type { Terms } from "./terms.js";
import type { UnhashedFrame } from "../../data/site-data.js";

const index = z.int().min(0);
export const MAX_HAZARD_BINS = 200;
export const MAX_STRATA = 200;
/** Among the nuisance sums an event counts this much, since events are fewer than those at risk. */
export const EVENT_SCALE = 4;
/**
 * The probes, and their scales beside the model's own score: the score for a trend with time; the
 * covariates weighted by expected events; and last, events less expected events.
 */
export const PROBE_SCALES = { trend: 0.35, centre: 0.3, surplus: 0.6 };

export const hazardSchema = z.strictObject({
  kind: z.literal("hazard"),
  /** Bins end at these rising times, and one more is open. The hazard is level within each. */
  cuts: z.array(z.number().min(0)).min(1).max(MAX_HAZARD_BINS),
  /** Where times are whole numbers, an event is put half a unit early, which is Efron's rule for ties. */
  isWhole: z.boolean(),
  entry: index.optional(),
  strata: z.strictObject({ factor: index, levels: z.int().min(1).max(MAX_STRATA) }).optional(),
  /** The first bin of each period, from 0; and for each column the one period it acts in, if any. */
  periods: z.array(index).min(1).max(20),
  actsIn: z.array(index.nullable()),
});
export type Hazard = z.infer<typeof hazardSchema>;

/**
 * The layout of `inputs`: a scale for the covariates' sums; then for each stratum and bin the
 * baseline's step, the bin's place in time, the centre c of its period, and the mean of x − c over
 * those at risk. Each stratum and bin has nuisance cells for its events, and for the risk and the
 * risk-weighted covariates of those who leave at its end.
 */
export function hazardLayout(
  { cuts, strata }: Hazard,
  width: number,
): { bins: number; inputsEach: number; cellsEach: number; rows: number } {
  const bins = cuts.length + 1;
  return {
    bins,
    inputsEach: 2 + 2 * width,
    cellsEach: 2 + width,
    rows: bins * (strata?.levels ?? 1),
  };
}

/**
 * A person's term is ∫ (x − x̄(t)) dM(t), M being their events less their cumulative hazard. The
 * baseline and the risk sets' means x̄ come from earlier rounds. An error in either alone cancels in
 * the sum over people, so together they leave only their product.
 */
export function hazard(spec: Hazard, width: number): Response {
  const { rows, inputsEach, cellsEach } = hazardLayout(spec, width);
  return {
    before: 0,
    after: 0,
    inputs: 1 + rows * inputsEach,
    probes: 2 * width + 1,
    nuisance: rows * cellsEach,
    values: [0, 1, spec.entry],
    factors: [spec.strata?.factor],
    onlyRow: exitRow,
    kernel: (frame, terms, first, _, addBends) =>
      new HazardKernel(spec, frame, terms, first, width, addBends),
  };
}

/** Within each stratum, sums over the bins before each one, of what a unit of risk gathers there. */
class Baseline {
  /** For each bin: Λ, ∫g dΛ, then ∫x̄ dΛ and ∫g x̄ dΛ, whitened; g is the bin's place in time. */
  readonly before: Float64Array;
  readonly within: Float64Array;
  readonly means: Float64Array;
  readonly stride: number;

  constructor(spec: Hazard, terms: Terms, first: number, width: number) {
    const { bins, rows, inputsEach } = hazardLayout(spec, width);
    const stride = (this.stride = 2 + 2 * width);
    this.before = new Float64Array(rows * stride);
    this.within = new Float64Array(rows * stride);
    this.means = new Float64Array(rows * width);
    const x = terms.newVector();
    for (let row = 0; row < rows; row++) {
      const inputs = terms.inputs.subarray(1 + row * inputsEach);
      const [step, place] = [inputs[0]!, inputs[1]!];
      x.set(inputs.subarray(2 + width, 2 + 2 * width), first);
      const mean = terms.whiten(x).subarray(first, first + width);
      this.means.set(mean, row * width);
      const gathered = [1, place, ...mean, ...mean.map((value) => place * value)];
      for (const [at, value] of gathered.entries()) {
        const cell = row * stride + at;
        this.within[cell] = step * value;
        if ((row + 1) % bins > 0) this.before[cell + stride] = this.before[cell]! + step * value;
      }
    }
  }
}

/** The path of a person is hot, so it takes nothing apart by destructuring arrays. */
class HazardKernel implements Kernel {
  private readonly baseline: Baseline;
  private readonly layout: ReturnType<typeof hazardLayout>;
  private readonly actsIn: Int32Array;
  private readonly cuts: Float64Array;
  private readonly centred: Float64Array;
  private readonly gathered: Float64Array;
  /** The model's own part of the whitened row, and the cells that a person adds to the probes or to a bin. */
  private readonly z: Float64Array;
  private readonly probes: Float64Array;
  private readonly leaver: Float64Array;

  constructor(
    private readonly spec: Hazard,
    private readonly frame: UnhashedFrame,
    private readonly terms: Terms,
    private readonly first: number,
    private readonly width: number,
    private readonly addBends: AddBends,
  ) {
    this.baseline = new Baseline(spec, terms, first, width);
    this.layout = hazardLayout(spec, width);
    this.actsIn = Int32Array.from({ length: width }, (_, at) => spec.actsIn[at] ?? -1);
    this.cuts = Float64Array.from(spec.cuts);
    this.centred = terms.newVector();
    this.gathered = new Float64Array(this.baseline.stride);
    this.z = terms.z.subarray(first, first + width);
    this.probes = new Float64Array(2 * width + 1);
    this.leaver = new Float64Array(1 + width);
  }

  add(row: number, weight: number): void {
    this.follow(row, weight, true);
  }

  logLikelihood(row: number): number {
    return this.follow(row, 1, false);
  }

  /** A time as its bin plus the part of that bin gone by. The open bin runs on 1 − last cut / time. */
  private place(time: number): number {
    const { cuts } = this;
    const { isWhole } = this.spec;
    const bin = countBelow(cuts, time);
    const start = bin > 0 ? cuts[bin - 1]! : isWhole ? -1 : 0;
    const part = bin < cuts.length ? (time - start) / (cuts[bin]! - start) : 1 - start / time;
    return bin + (part > 1e-9 ? Math.min(part, 1) : 1e-9);
  }

  /** Takes a person through each period that they were seen in. */
  private follow(row: number, weight: number, isAdded: boolean): number {
    const { spec, frame, terms, first, width, centred, actsIn, gathered } = this;
    const { periods, strata, entry, isWhole } = spec;
    const { x, inputs } = terms;
    const { bins, inputsEach } = this.layout;
    const isEvent = frame.values[1]![row] === 1;
    const exit = this.place(frame.values[0]![row]! - (isEvent && isWhole ? 0.5 : 0));
    const start = entry === undefined ? 0 : this.place(frame.values[entry]![row]!);
    const stratum = strata ? Math.min(frame.factors[strata.factor]![row]!, strata.levels - 1) : 0;
    let logLikelihood = 0;
    for (let period = 0; period < periods.length; period++) {
      const opens = periods[period]!;
      const from = Math.max(start, opens);
      const to = Math.min(exit, period + 1 < periods.length ? periods[period + 1]! : bins, bins);
      if (!(from < to)) continue;
      const centre = 3 + (stratum * bins + opens) * inputsEach;
      for (let at = 0; at < width; at++) {
        const value = actsIn[at]! < 0 || actsIn[at] === period ? x[first + at]! : 0;
        centred[first + at] = value - inputs[centre + at]!;
      }
      const eta = terms.predictor(centred);
      const risk = families.poisson.mean(eta);
      const event = Number(isEvent && to === exit);
      this.gather(stratum, to, risk, false);
      if (from > 0) this.gather(stratum, from, -risk, true);
      logLikelihood += event * eta - gathered[0]!;
      if (!isAdded) continue;
      terms.whiten(centred);
      this.addResidual(stratum * bins + Math.ceil(to) - 1, event, weight);
      this.addLeaver(stratum, opens, to, weight * risk);
      if (from > opens) this.addLeaver(stratum, opens, from, -weight * risk);
    }
    return logLikelihood;
  }

  private gather(stratum: number, place: number, risk: number, isAdded: boolean): void {
    const { gathered } = this;
    const { before, within, stride } = this.baseline;
    const bin = Math.ceil(place) - 1;
    const cell = (stratum * this.layout.bins + bin) * stride;
    for (let at = 0; at < stride; at++) {
      const part = risk * (before[cell + at]! + (place - bin) * within[cell + at]!);
      gathered[at] = isAdded ? gathered[at]! + part : part;
    }
  }

  private addResidual(bin: number, event: number, weight: number): void {
    const { terms, first, width, gathered, z, probes, leaver } = this;
    const { score, inputs } = terms;
    const { means } = this.baseline;
    const expected = gathered[0]!;
    const timed = gathered[1]!;
    const place = inputs[2 + bin * this.layout.inputsEach]!;
    const scale = inputs[0]!;
    for (let at = 0; at < width; at++) {
      const own = z[at]!;
      const seen = event * (own - means[bin * width + at]!);
      score[first + at]! += weight * (seen - expected * own + gathered[2 + at]!);
      probes[at] = PROBE_SCALES.trend * (place * seen - timed * own + gathered[2 + width + at]!);
      probes[width + at] = PROBE_SCALES.centre * expected * own;
      leaver[1 + at] = scale * own;
    }
    leaver[0] = 1;
    probes[2 * width] = (PROBE_SCALES.surplus * (event - expected)) / scale;
    terms.probes.addRun(0, probes, weight);
    terms.addInformation(terms.z, weight * expected);
    terms.mass += weight * expected;
    this.addBends(terms.z, weight * (event - expected));
    terms.nuisance.add(bin * this.layout.cellsEach, EVENT_SCALE * weight * event);
  }

  /** Someone who leaves within a bin is shared between its two ends, by the time spent in it. */
  private addLeaver(stratum: number, opens: number, place: number, risk: number): void {
    const bin = Math.ceil(place) - 1;
    const part = clamp(place - bin, 0, 1);
    for (let end = Math.max(opens, bin - 1); end <= bin; end++) {
      const cell = (stratum * this.layout.bins + end) * this.layout.cellsEach + 1;
      this.terms.nuisance.addRun(cell, this.leaver, risk * (end === bin ? part : 1 - part));
    }
  }
}
