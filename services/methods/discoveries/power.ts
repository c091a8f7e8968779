/**
 * A rough model of the chance of finding a feature, for equal arms and normal features. It tunes a
 * study and forecasts it; no p-value depends on it.
 */
import { normal } from "../../numerics/distributions.js";
import { solveIncreasing } from "../../numerics/roots.js";
import { PRODUCT_MOVES } from "../../statistics/features/products.js";
import { RANK_MOVES } from "../../statistics/features/ranks.js";
import { type ScoreBlock, WEIGHT_SHARE } from "../../statistics/features/scores.js";
import type { Question } from "./question.js";
import { chanceOfClearing, screeningHurdles, type Hurdle, type Stage } from "./screen.js";
import { varianceMargin } from "./null-law.js";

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
  /** How many features are tested. Without it, all are. */
  picks?: number;
  /** The stages that screen for them. Without stages, a curator picks them. */
  stages?: Stage[] | undefined;
  /** Whether one half of the people chooses and the other half tests. */
  halves: boolean;
  varianceShare: number;
}

/** The part of the scores' budget that each stage takes. A test on fresh people needs a good part. */
export function stagesOf({ names }: Question, { picks, stages, halves }: Design): Stage[] {
  if (!stages) return [{ size: picks ?? names.length, share: picks ? 1 - PICKING_SHARE : 1 }];
  if (!halves) return stages;
  const choosing = stages.map(({ size, share }) => ({ size, share: share * PICKING_SHARE }));
  return [...choosing, { size: picks!, share: 1 - PICKING_SHARE }];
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
  const score = setting.question.bounds ? productModel(people) : rankModel(people);
  const hurdles = testHurdles(setting, design, score);
  if (design.picks && !design.stages) hurdles.push(pickHurdle(setting, design.picks, score));
  return (effect) => chanceOfClearing(hurdles, score.mean(effect));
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

function rankModel(people: number): ScoreModel {
  return {
    mean: (effect) => (people / 4) * (2 * normal.cdf(effect / Math.SQRT2) - 1),
    variance: people / 12,
    moves: RANK_MOVES,
  };
}

function testHurdles(setting: Setting, design: Design, score: ScoreModel): Hurdle[] {
  const { question, pure, countNoise } = setting;
  const { halves, varianceShare } = design;
  const stages = stagesOf(question, design);
  const last = stages.at(-1)!;
  /** Only the last stage spends on the variances. */
  const noiseOn = (stage: Stage, move: number, share = 1): number => {
    const whole = 1 + WEIGHT_SHARE + (stage === last ? varianceShare : 0);
    return move * countNoise * ((stage.size * whole) / (stage.share * share)) ** (pure ? 1 : 0.5);
  };
  const noiseAt = (stage: Stage): number => noiseOn(stage, score.moves.score) ** 2;
  const screened = screeningHurdles(stages, score.variance, noiseAt);
  const noise = Math.sqrt(halves ? noiseAt(last) : screened.noise);
  const tests = halves ? last.size : question.names.length;
  const company = question.procedure === "bonferroni" ? 1 : Math.min(COMPANY, tests / 2 + 0.5);
  const tail = (question.fdr * company) / tests / (question.alternative === "two-sided" ? 2 : 1);
  const z = normal.upperQuantile(tail);
  const total = score.variance + noise * noise;
  const margin = varianceMargin(total, noiseOn(last, score.moves.variance, varianceShare), z);
  const heavy = pure ? tailPoint(score.variance + margin, noise / Math.SQRT2, z * z * 0.5) : 0;
  const test = { at: Math.max(z * Math.sqrt(total + margin), heavy), blur: Math.sqrt(total) };
  // A stage that drops nobody sets no hurdle.
  return [...screened.hurdles.filter((_, at) => stages[at + 1]!.size < stages[at]!.size), test];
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
