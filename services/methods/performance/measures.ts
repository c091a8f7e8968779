/** Discrimination and calibration, read from noisy counts of a score's even bins by outcome. */
import { total } from "../../estimation/histograms.js";
import type { Measured } from "../../estimation/measured.js";
import { families } from "../../numerics/families.js";
import type { NoiseLaw } from "../../privacy/law.js";

export interface Bins {
  /** The middle of each bin, and their width. */
  scores: number[];
  width: number;
  /** For those without the outcome, and those with it. */
  counts: [Float64Array, Float64Array];
  noise: NoiseLaw;
}

export const riskOf = (logOdds: number): number => families.binomial.mean(logOdds);

const sumOver = ({ counts }: Bins, term: (outcome: number, bin: number) => number): number =>
  total(counts.map((own, outcome) => total(own.map((count, bin) => count * term(outcome, bin)))));

/** The delta method. `influence` is the change that one more person in a cell makes. */
function measured(
  bins: Bins,
  estimate: number,
  influence: (outcome: number, bin: number) => number,
): Measured {
  const squares = bins.counts.map((own, outcome) =>
    own.map((_, bin) => influence(outcome, bin) ** 2),
  );
  const count = 2 * bins.scores.length;
  return {
    estimate,
    samplingVariance: Math.max(
      0,
      sumOver(bins, (outcome, bin) => squares[outcome]![bin]!),
    ),
    noise: [{ law: bins.noise, weight: Math.sqrt(total(squares.map(total)) / count), count }],
    varianceOfVariance: 0,
  };
}

/**
 * The chance that someone with the outcome scores above someone without; its sampling variance is
 * DeLong's. Within a bin that chance is ½ + slope × width / 12, for log odds that rise by `slope`.
 */
export function areaUnderCurve(bins: Bins, slope: number): Measured {
  const [without, having] = bins.counts;
  const [n0, n1] = [total(without), total(having)];
  const tied = 0.5 + Math.max(-0.25, Math.min(0.25, (slope * bins.width) / 12));
  let [below, above] = [0, n1];
  const beaten = without.map((count) => ((below += count) - (1 - tied) * count) / n0);
  const beating = having.map((count) => ((above -= count) + tied * count) / n1);
  const area = total(having.map((count, bin) => count * beaten[bin]!)) / n1;
  return measured(bins, area, (outcome, bin) =>
    outcome ? (beaten[bin]! - area) / n1 : (beating[bin]! - area) / n0,
  );
}

export function brierScore(bins: Bins): Measured {
  const loss = (outcome: number, bin: number): number => (outcome - riskOf(bins.scores[bin]!)) ** 2;
  const people = sumOver(bins, () => 1);
  const score = sumOver(bins, loss) / people;
  return measured(bins, score, (outcome, bin) => (loss(outcome, bin) - score) / people);
}

const NEWTON_STEPS = 50;

/**
 * The slope of a logistic model of the outcome on the score, with Sheppard's correction for the
 * bins. Undefined if it does not converge, as when the score separates the outcomes or is constant.
 */
export function logisticSlope(bins: Bins): Measured | undefined {
  const people = sumOver(bins, () => 1);
  const mean = sumOver(bins, (_, bin) => bins.scores[bin]!) / people;
  const variance = sumOver(bins, (_, bin) => (bins.scores[bin]! - mean) ** 2) / people;
  const correction = variance / (variance - bins.width ** 2 / 12);
  if (!(correction > 0 && correction < 1.2)) return undefined;
  const x = bins.scores.map((score) => (score - mean) / Math.sqrt(variance));
  let [intercept, slope] = [0, 0];
  for (let step = 0; step < NEWTON_STEPS; step++) {
    const p = x.map((one) => riskOf(intercept + slope * one));
    const [a, b, c] = [0, 1, 2].map((power) =>
      sumOver(bins, (_, bin) => p[bin]! * (1 - p[bin]!) * x[bin]! ** power),
    ) as [number, number, number];
    const determinant = a * c - b * b;
    if (!(determinant > 0 && a > 0)) return undefined;
    const pull = (y: number, bin: number): number =>
      ((y - p[bin]!) * (a * x[bin]! - b)) / determinant;
    const change = sumOver(bins, pull);
    const lift = sumOver(bins, (y, bin) => ((y - p[bin]!) * (c - b * x[bin]!)) / determinant);
    if (Math.hypot(change, lift) < 1e-8) {
      const unit = correction / Math.sqrt(variance);
      return measured(bins, unit * slope, (y, bin) => unit * pull(y, bin));
    }
    const damping = 1 / Math.max(1, Math.hypot(change, lift));
    [intercept, slope] = [intercept + damping * lift, slope + damping * change];
  }
  return undefined;
}

/** Runs of bins, from `first` to before `end`, that hold about as many people each. */
export function bandsOf({ counts }: Bins, bands: number): { first: number; end: number }[] {
  const sizes = counts[0].map((count, bin) => count + counts[1][bin]!);
  const each = total(sizes) / bands;
  const ends: number[] = [];
  let [before, band] = [0, 1];
  sizes.forEach((size, bin) => {
    before += size;
    if (before < band * each || before > (bands - 0.5) * each) return;
    ends.push(bin + 1);
    band = Math.floor(before / each + 0.5) + 1;
  });
  return [...ends, sizes.length].map((end, at) => ({ first: ends[at - 1] ?? 0, end }));
}
