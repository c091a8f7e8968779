/**
 * A rough model of the chance of finding a feature, for equal arms and normal features. It tunes a
 * study and forecasts it; no p-value depends on it.
 */
import { normal } from "../../numerics/distributions.js";
import { solveIncreasing } from "../../numerics/roots.js";
import { PRODUCT_MOVES } from "../../statistics/features/products.js";
import { rankMoves } from "../../statistics/features/ranks.js";
import { type ScoreBlock, WEIGHT_SHARE } from "../../statistics/features/scores.js";
import type { Question } from "./question.js";
import { varianceMargin } from "./tests.js";

/** Bounds are taken to span this many of a feature's standard deviations. */
export const SPREADS_IN_BOUNDS = 6;
/** The part of the budget that picks features, where they are picked. */
export const PICKING_SHARE = 0.6;
/** A step-up or mirror rule is taken to make this many discoveries. */
const COMPANY = 10;
const LARGEST_EFFECT = 6;

export interface Setting {
  question: Question;
  people: number;
  sites: number;
  pure: boolean;
  /** The standard deviation of the noise on one count, were it given the scores' whole budget. */
  countNoise: number;
}

export interface Design {
  /** How many features a curator picks. Without it, all are released. */
  picks: number | undefined;
  /** Whether one half of the people picks and the other half tests. */
  halves: boolean;
  varianceShare: number;
  /** For rank scores. */
  ranks: { partitions: number; limit: number } | undefined;
}

/** One feature's pooled score before noise. */
interface ScoreModel {
  mean(effect: number): number;
  variance: number;
  moves: Record<ScoreBlock, number>;
}

/** The chance of finding a feature whose arms differ by so many standard deviations. */
export function powerCurve(setting: Setting, design: Design): (effect: number) => number {
  const people = design.halves ? setting.people / 2 : setting.people;
  const score = design.ranks ? rankModel(people, design.ranks) : productModel(people);
  const hurdles = [testHurdle(setting, design, score)];
  if (design.picks) hurdles.push(pickHurdle(setting, design.picks, score));
  return (effect) => {
    const mean = score.mean(effect);
    return hurdles.reduce((all, { at, blur }) => all * normal.cdf((mean - at) / blur), 1);
  };
}

/** The effect that is found four times in five, or Infinity if none is. */
export function smallestEffect(setting: Setting, design: Design): number {
  const power = powerCurve(setting, design);
  if (!(power(LARGEST_EFFECT) > 0.8)) return Infinity;
  return solveIncreasing(power, 0.8, 0, LARGEST_EFFECT);
}

function productModel(people: number): ScoreModel {
  return {
    // Where the arms lie far apart, the bounds clamp them.
    mean: (effect) => (people / 4) * Math.min(1, effect / SPREADS_IN_BOUNDS),
    variance: people / 4 / SPREADS_IN_BOUNDS ** 2,
    moves: PRODUCT_MOVES,
  };
}

/** Each arm of a partition is taken to hold a Poisson number of people. */
function rankModel(
  people: number,
  { partitions, limit }: NonNullable<Design["ranks"]>,
): ScoreModel {
  const size = Math.max(0.1, people / partitions);
  const usable = Math.expm1(-size / 2) ** 2;
  const reach = Math.sqrt((0.75 * (size - 2 - (2 * Math.expm1(-size)) / size)) / usable);
  const excess = (x: number): number => normal.density(x) - x * normal.survival(x);
  const clampedMean = (z: number): number => z - excess(limit - z) + excess(limit + z);
  return {
    mean: (effect) =>
      partitions * usable * clampedMean(reach * (2 * normal.cdf(effect / Math.SQRT2) - 1)),
    variance: partitions * usable * (1 - 2 * normal.survival(limit) - 2 * limit * excess(limit)),
    moves: rankMoves(limit, 1),
  };
}

/** A score is over a hurdle when, blurred by a normal error, it passes `at`. */
interface Hurdle {
  at: number;
  blur: number;
}

function testHurdle(setting: Setting, design: Design, score: ScoreModel): Hurdle {
  const { question, pure, countNoise } = setting;
  const { picks, halves, varianceShare } = design;
  const released = picks ?? question.names.length;
  const whole = (1 + varianceShare + WEIGHT_SHARE) / (picks ? 1 - PICKING_SHARE : 1);
  const noiseOn = (move: number, share: number): number =>
    move * countNoise * ((released * whole) / share) ** (pure ? 1 : 0.5);
  const noise = noiseOn(score.moves.score, 1);
  const tests = halves ? released : question.names.length;
  const company = question.procedure === "bonferroni" ? 1 : Math.min(COMPANY, tests / 2 + 0.5);
  const tail = (question.fdr * company) / tests / (question.alternative === "two-sided" ? 2 : 1);
  const z = normal.upperQuantile(tail);
  const total = score.variance + noise * noise;
  const margin = varianceMargin(total, noiseOn(score.moves.variance, varianceShare), z);
  const heavy = pure ? tailPoint(score.variance + margin, noise / Math.SQRT2, z * z * 0.5) : 0;
  return { at: Math.max(z * Math.sqrt(total + margin), heavy), blur: Math.sqrt(total) };
}

/** Picking by the exponential mechanism is taking the top scores after Gumbel noise. */
function pickHurdle(setting: Setting, picks: number, score: ScoreModel): Hurdle {
  const { pure, countNoise, question } = setting;
  const cost = picks / PICKING_SHARE;
  const scale = score.moves.score * countNoise * (pure ? Math.SQRT2 * cost : Math.sqrt(cost));
  const rivals = tailPoint(score.variance, scale, Math.log(question.names.length / picks));
  return { at: rivals - scale / 2, blur: Math.sqrt(score.variance + (Math.PI * scale) ** 2 / 6) };
}

/** Chernoff's estimate of the point that a normal plus exponential noise passes one time in e^depth. */
function tailPoint(variance: number, scale: number, depth: number): number {
  const rate = Math.min(1 / scale, Math.sqrt((2 * depth) / variance));
  return depth / rate + (variance * rate) / 2;
}
