/**
 * Each parameter's sufficient statistics, and its posterior given them. The priors are those of
 * Zhou and Liu. Where their model's variance can be too small for real data, the sums also carry
 * what shows it, and the posterior widens.
 */
import type { Selection } from "../../data/selection.js";
import type { PublicRandom } from "../../numerics/random.js";
import type { Statistic } from "../../statistics/index.js";
import { powerSums, yesAndNo, type Window } from "../../statistics/power-sums.js";
import { clamp } from "../../statistics/totals.js";

interface Draw {
  /** What the sums say, with no prior. */
  centre: number;
  value: number;
}

export interface Model {
  statistic: Statistic;
  /** The values that the parameter can take. */
  support: [number, number];
  people(sums: number[]): { used: number; dropped: number };
  /** Moves noisy sums, in place, to ones that people could have given. */
  repair(sums: number[]): void;
  /** A draw from the posterior, or nothing where the sums do not determine the parameter. */
  draw(sums: number[], random: PublicRandom): Draw | undefined;
}

/** Where every model's sums hold the people whose value was out of range. */
export const OUTSIDE = 2;
/** Places in the sums of powers. */
const PEOPLE = 0;
const POWERS = 3;
const FEWEST_PEOPLE = 3;
const RATE_PRIOR = 0.1;
/** A noisy fourth moment is not trusted to take the degrees of freedom below this. */
const FEWEST_DF = 10;

const peopleOf = ([used, dropped]: number[]): ReturnType<Model["people"]> => ({
  used: used!,
  dropped: dropped!,
});

/** The means of the powers, or nothing for too few people. */
function momentsOf(sums: number[]): number[] | undefined {
  const people = sums[PEOPLE]!;
  if (people < FEWEST_PEOPLE) return undefined;
  const moments: number[] = [];
  for (let at = POWERS; at < sums.length; at++) moments.push(sums[at]! / people);
  return moments;
}

/** The value's sum comes first and its square's next, at `at`. */
function repairPair(sums: number[], at = POWERS): void {
  const people = sums[PEOPLE]!;
  if (people < FEWEST_PEOPLE) return;
  const sum = (sums[at] = clamp(sums[at]!, -people, people));
  sums[at + 1] = clamp(sums[at + 1]!, (sum * sum) / people, people);
}

const drawT = (df: number, random: PublicRandom): number =>
  random.normal() / Math.sqrt(random.chiSquare(df) / df);

function oneValue(selection: Selection, windows: Window[], weights: number[]): Statistic {
  const [people, ...ofPowers] = weights;
  return powerSums({
    selection,
    windows,
    weights: { people: people!, clamped: 0.04 },
    powers: ofPowers.map((weight, at) => [at + 1, 0, weight]),
  });
}

/** Noise in the count moves a mean as far as the mean lies from its window's centre. */
const MEAN_WEIGHTS = [0.26, 0.6, 0.1];

function proportion(
  selection: Selection,
  _: Window[],
  { alpha, beta } = { alpha: 1, beta: 1 },
): Model {
  return {
    statistic: yesAndNo({ selection }),
    support: [0, 1],
    people: ([yes, no, stray, dropped]) => ({ used: yes! + no!, dropped: stray! + dropped! }),
    repair(sums) {
      for (const at of [0, 1]) sums[at] = Math.max(0, sums[at]!);
    },
    draw: ([yes = 0, no = 0], random) => ({
      centre: yes + no > 0 ? yes / (yes + no) : 0.5,
      value: random.beta(alpha + yes, beta + no),
    }),
  };
}

function mean(selection: Selection, windows: Window[]): Model {
  const { centre, radius } = windows[0]!;
  return {
    statistic: oneValue(selection, windows, MEAN_WEIGHTS),
    support: [centre - radius, centre + radius],
    people: peopleOf,
    repair: repairPair,
    draw(sums, random) {
      const [first, second = 0] = momentsOf(sums) ?? [];
      if (first === undefined) return undefined;
      const df = sums[PEOPLE]! - 1;
      const error = Math.sqrt(Math.max(0, second - first * first) / df);
      return {
        centre: centre + radius * first,
        value: centre + radius * (first + error * drawT(df, random)),
      };
    },
  };
}

/** Poisson's likelihood, tempered by how much more the counts vary than Poisson's do. */
function rate(selection: Selection, windows: Window[]): Model {
  const { centre, radius } = windows[0]!;
  return {
    ...mean(selection, windows),
    draw(sums, random) {
      const [first, second = 0] = momentsOf(sums) ?? [];
      if (first === undefined) return undefined;
      const people = sums[PEOPLE]!;
      const each = Math.max(0, centre + radius * first);
      const dispersion = each > 0 ? Math.max(1, (radius ** 2 * (second - first ** 2)) / each) : 1;
      const shape = (people * each + RATE_PRIOR) / dispersion;
      return {
        centre: each,
        value: (random.gamma(shape) * dispersion) / (people + RATE_PRIOR),
      };
    },
  };
}

/** The inverse gamma, with fewer degrees of freedom where the tails are heavier than normal. */
function variance(selection: Selection, windows: Window[]): Model {
  const { radius } = windows[0]!;
  return {
    statistic: oneValue(selection, windows, [0.13, 0.2, 0.5, 0.05, 0.08]),
    support: [0, radius ** 2],
    people: peopleOf,
    repair: repairPair,
    draw(sums, random) {
      const [m1, m2 = 0, m3 = 0, m4 = 0] = momentsOf(sums) ?? [];
      if (m1 === undefined) return undefined;
      const people = sums[PEOPLE]!;
      const second = Math.max(0, m2 - m1 * m1);
      const fourth = m4 - 4 * m1 * m3 + 6 * m1 * m1 * m2 - 3 * m1 ** 4;
      const kurtosis = Math.max(3, fourth / second ** 2 || 3);
      const df = Math.min(people - 1, Math.max(FEWEST_DF, (2 * people) / (kurtosis - 1)));
      const centre = (radius ** 2 * second * people) / (people - 1);
      return { centre, value: (centre * df) / random.chiSquare(df) };
    },
  };
}

/** Powers of the outcome y and the predictor x, with their weights. The last six serve the sandwich. */
const SLOPE_POWERS: [number, number, number][] = [
  [1, 0, 0.1],
  [2, 0, 0.05],
  [0, 1, 0.1],
  [0, 2, 0.17],
  [1, 1, 0.32],
  [2, 1, 0.02],
  [1, 2, 0.02],
  [0, 3, 0.02],
  [2, 2, 0.04],
  [1, 3, 0.04],
  [0, 4, 0.02],
];

/** Student's t about the least-squares slope, by the larger of the usual and the sandwich variance. */
function slope(selection: Selection, windows: Window[]): Model {
  const scale = windows[0]!.radius / windows[1]!.radius;
  const weights = { people: 0.08, clamped: 0.02 };
  return {
    statistic: powerSums({ selection, windows, weights, powers: SLOPE_POWERS }),
    support: [-Infinity, Infinity],
    people: peopleOf,
    repair(sums) {
      for (const at of [POWERS, POWERS + 2]) repairPair(sums, at);
    },
    draw(sums, random) {
      const moments = momentsOf(sums);
      if (!moments) return undefined;
      const [y = 0, yy = 0, x = 0, xx = 0, yx = 0] = moments;
      const spread = xx - x * x;
      if (!(spread > 1e-12)) return undefined;
      const b = (yx - x * y) / spread;
      const usual = Math.max(0, yy - y * y - b * b * spread) * spread;
      const df = sums[PEOPLE]! - 2;
      const error = Math.sqrt(Math.max(usual, squaredScore(moments, b)) / df) / spread;
      return { centre: scale * b, value: scale * (b + error * drawT(df, random)) };
    },
  };
}

/** The mean of (x − x̄)²·r², where r is the residual about the line of slope b. */
function squaredScore(moments: number[], b: number): number {
  const [y = 0, yy = 0, x = 0, xx = 0, yx = 0] = moments;
  const [yyx = 0, yxx = 0, xxx = 0, yyxx = 0, yxxx = 0, xxxx = 0] = moments.slice(5);
  const a = y - b * x;
  const rr = yy - 2 * (a * y + b * yx) + a * a + 2 * a * b * x + b * b * xx;
  const rrx = yyx - 2 * (a * yx + b * yxx) + a * a * x + 2 * a * b * xx + b * b * xxx;
  const rrxx = yyxx - 2 * (a * yxx + b * yxxx) + a * a * xx + 2 * a * b * xxx + b * b * xxxx;
  return rrxx - 2 * x * rrx + x * x * rr;
}

export const MODELS = { proportion, rate, mean, variance, slope };
export type Parameter = keyof typeof MODELS;
