/** The posterior of a difference between two arms, and its Bayes factor, on a grid. */
import { logGamma, normal } from "../../numerics/distributions.js";
import { logSumExp } from "../../numerics/lattice.js";
import { dot } from "../../numerics/linear.js";
import type { Law, NoiseLaw } from "../../privacy/law.js";
import { clamp } from "../../statistics/totals.js";

export interface NormalPrior {
  mean: number;
  sd: number;
}

export interface BetaPrior {
  alpha: number;
  beta: number;
}

/** Masses in cells of one width, the first centred on `first`. They need not add up to 1. */
export interface GridPosterior {
  first: number;
  step: number;
  masses: Float64Array;
  /** For a difference, against none. */
  logBayesFactor: number;
}

const CELLS = 1200;
/** A grid reaches this many standard deviations past what it must hold. */
const MARGIN = 9;

const cellsFrom = (low: number, high: number): Float64Array =>
  Float64Array.from({ length: CELLS }, (_, at) => low + ((at + 0.5) * (high - low)) / CELLS);

function exponentiated(logs: Float64Array): Float64Array {
  const peak = Math.max(...logs);
  return logs.map((log) => Math.exp(log - peak));
}

const normalLogDensity = (x: number, { mean, sd }: NormalPrior): number =>
  -(((x - mean) / sd) ** 2) / 2 - Math.log(sd * Math.sqrt(2 * Math.PI));

/** From the law's tail, and like a normal's where that underflows. */
function logDensity(law: Law, x: number): number {
  const width = law.stdDev / 100;
  const mass = law.survival(Math.abs(x) - width / 2) - law.survival(Math.abs(x) + width / 2);
  return mass > 1e-290 ? Math.log(mass / width) : normalLogDensity(x, { mean: 0, sd: law.stdDev });
}

/** For an estimate whose error follows `law`. With `isFlat`, the prior serves the Bayes factor alone. */
export function shiftPosterior(
  estimate: number,
  law: Law,
  prior: NormalPrior,
  isFlat: boolean,
): GridPosterior {
  const posteriorUnder = (given: NormalPrior | undefined) => {
    // The grid lies where the posterior would for a normal error. A long-tailed one gives way more.
    const trust = given ? given.sd ** 2 / (given.sd ** 2 + law.stdDev ** 2) : 1;
    const pull = (1 - trust) * ((given?.mean ?? 0) - estimate);
    const [centre, reach] = [estimate + pull, MARGIN * law.stdDev * Math.sqrt(trust)];
    const towards = given ? given.mean - centre : 0;
    const extra = clamp(towards, -10 * reach, 10 * reach);
    const cells = cellsFrom(
      centre - reach + Math.min(0, extra),
      centre + reach + Math.max(0, extra),
    );
    const logs = cells.map(
      (shift) => logDensity(law, estimate - shift) + (given ? normalLogDensity(shift, given) : 0),
    );
    return { first: cells[0]!, step: cells[1]! - cells[0]!, logs };
  };
  const proper = posteriorUnder(prior);
  const { first, step, logs } = isFlat ? posteriorUnder(undefined) : proper;
  const logBayesFactor = logSumExp(proper.logs) + Math.log(proper.step) - logDensity(law, estimate);
  return { first, step, masses: exponentiated(logs), logBayesFactor };
}

/** An arm's noisy counts of people with the event and without. */
export interface ArmCounts {
  yes: number;
  no: number;
}

const NOISE_POINTS = 81;

/** The binomial likelihood of a risk, summed over the true counts that the noise may hide. */
function riskLikelihood({ yes, no }: ArmCounts, noise: NoiseLaw): (risk: number) => number {
  const people = Math.max(1, yes + no);
  const share = clamp(yes / people, 0, 1);
  // Given the noisy total, what matters of the two noises is (1 − share)·one − share·other.
  const error = noise.scaled(Math.hypot(share, 1 - share));
  const centre = share * people;
  const [least, most] = [-MARGIN, MARGIN].map((by) => clamp(centre + by * error.stdDev, 0, people));
  const counts = Float64Array.from(
    { length: NOISE_POINTS },
    (_, at) => least! + ((at + 0.5) * (most! - least!)) / NOISE_POINTS,
  );
  const weights = counts.map(
    (count) => error.logDensity(yes - count) - logGamma(count + 1) - logGamma(people - count + 1),
  );
  return (risk) => {
    const [ofYes, ofNo] = [Math.log(risk), Math.log1p(-risk)];
    return logSumExp(
      counts.map((count, at) => weights[at]! + count * ofYes + (people - count) * ofNo),
    );
  };
}

/**
 * Treated less control. A beta prior is on each arm's risk, and under the null on their common one.
 * A normal prior is on the difference, with every possible pair of risks alike otherwise.
 */
export function riskPosterior(
  arms: [treated: ArmCounts, control: ArmCounts],
  noise: NoiseLaw,
  prior: BetaPrior | NormalPrior,
): GridPosterior {
  const risks = riskGrid(arms, noise, prior);
  const step = risks[1]! - risks[0]!;
  const { alpha, beta } = "alpha" in prior ? prior : { alpha: 1, beta: 1 };
  const scale = logGamma(alpha + beta) - logGamma(alpha) - logGamma(beta) + Math.log(step);
  const logPrior = risks.map(
    (p) => scale + (alpha - 1) * Math.log(p) + (beta - 1) * Math.log1p(-p),
  );
  const [treated, control] = arms.map((arm) => {
    const likelihood = riskLikelihood(arm, noise);
    return risks.map((risk, at) => likelihood(risk) + logPrior[at]!);
  }) as [Float64Array, Float64Array];
  const [ofTreated, ofControl] = [exponentiated(treated), exponentiated(control)];
  const peaks = Math.max(...treated) + Math.max(...control);
  const logs = Float64Array.from({ length: 2 * CELLS - 1 }, (_, cell) => {
    const apart = cell - CELLS + 1;
    const [from, to] = [Math.max(0, -apart), CELLS - Math.max(0, apart)];
    const mass = dot(ofControl.subarray(from, to), ofTreated.subarray(from + apart));
    // What underflows can still matter, under a prior that the data contradict.
    const log =
      mass > 1e-200
        ? peaks + Math.log(mass)
        : logSumExp(control.subarray(from, to).map((own, at) => own + treated[from + apart + at]!));
    return "sd" in prior ? log + logShiftPrior(apart * step, step, prior) : log;
  });
  const logNull = logSumExp(risks.map((_, at) => treated[at]! + control[at]! - logPrior[at]!));
  const logBayesFactor = logSumExp(logs) - logNull;
  return { first: (1 - CELLS) * step, step, masses: exponentiated(logs), logBayesFactor };
}

/** It holds both arms' risks, and wherever the prior could pull them. */
function riskGrid(
  arms: ArmCounts[],
  noise: NoiseLaw,
  prior: BetaPrior | NormalPrior,
): Float64Array {
  const ends = arms.flatMap(({ yes, no }) =>
    ["alpha" in prior ? prior : { alpha: 1, beta: 1 }, { alpha: 1, beta: 1 }].flatMap(
      ({ alpha, beta }) => {
        const [some, others] = [Math.max(0, yes) + alpha, Math.max(0, no) + beta];
        const people = some + others;
        const reach = (MARGIN * Math.sqrt((some * others) / people + noise.variance + 1)) / people;
        return [some / people - reach, some / people + reach];
      },
    ),
  );
  const pull = "sd" in prior ? Math.abs(prior.mean) : 0;
  return cellsFrom(Math.max(0, Math.min(...ends) - pull), Math.min(1, Math.max(...ends) + pull));
}

/** The prior's mean density over a cell, scaled for the pairs of risks that lie outside [0, 1]. */
function logShiftPrior(shift: number, step: number, { mean, sd }: NormalPrior): number {
  const excess = (x: number): number => {
    const z = (x - mean) / sd;
    return sd * (normal.density(z) - z * normal.survival(z));
  };
  // E max(0, 1 − |shift|), as a second difference of E max(0, shift − x).
  const possible = excess(-1) - 2 * excess(0) + excess(1);
  const [near, far] = [-0.5, 0.5].map((side) =>
    normal.logSurvival((Math.abs(shift - mean) + side * step) / sd),
  );
  return near! + Math.log(-Math.expm1(far! - near!) / step / possible);
}

/** The posterior's spread and quantiles, and its mass above zero. */
export function summarize({ first, step, masses }: GridPosterior): {
  stdDev: number;
  above(sign: number): number;
  quantile(probability: number): number;
} {
  const expectation = (of: (value: number) => number): number =>
    masses.reduce((sum, mass, at) => sum + mass * of(first + at * step), 0) /
    masses.reduce((sum, mass) => sum + mass);
  const mean = expectation((value) => value);
  return {
    stdDev: Math.sqrt(expectation((value) => (value - mean) ** 2)),
    above: (sign: number): number =>
      expectation((value) => clamp(0.5 + (sign * value) / step, 0, 1)),
    quantile(probability: number): number {
      let left = probability * masses.reduce((sum, mass) => sum + mass);
      const cell = masses.findIndex((mass) => (left -= mass) < 0);
      return first + (cell + 0.5 + left / masses[cell]!) * step;
    },
  };
}
