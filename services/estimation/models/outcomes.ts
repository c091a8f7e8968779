// Where the fit of each kind of outcome starts.
import { families, type FamilyName } from "../../numerics/families.js";
import { inverseLower, lowerRoot, Matrix } from "../../numerics/linear.js";
import type { DesignColumn } from "../../statistics/design.js";
import type { EquationSpec } from "../../statistics/equations/equation.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../histograms.js";
import type { Link, Model, Parameter } from "../solve/model.js";
import { CONSTANT, constantOf, firstWhitening, guessedMeans, guessedMoments } from "./geometry.js";
import { describe, unitOf, type Layout } from "./geometry.js";

/** Some of a model's parameters, with the whitening that makes their guessed information the identity. */
export interface Block {
  parameters: Parameter[];
  whitening: Matrix;
}

/** The outcome's own part of a model. */
export interface Outcome extends Block, Pick<Model, "mass" | "event" | "isLog"> {
  response: EquationSpec["response"];
  dispersion: number;
  isLinear: boolean;
  /** Over the outcome's own parameters. */
  link?: Link | undefined;
  constrain?(coefficients: number[], before: number[]): number[];
  /** `first` is the place of the outcome's first parameter. */
  inputs?(first: number): Model["inputs"];
  probeSize?: number;
}

export interface Setting {
  layout: Layout;
  design: DesignColumn[];
  offset: number | undefined;
  /** A guess at the rows that a person has. */
  rows: number;
  /** Whether the model must be a whole likelihood, with its scale as a parameter. */
  isLikelihood: boolean;
}

/** A design's parameters, for rows whose weights add up to `mass` a person. */
export function designBlock(
  layout: Layout,
  design: DesignColumn[],
  {
    mass,
    predictor = 0,
    ...role
  }: { mass: number; predictor?: number; priority: number; isOutcome: boolean },
): Block {
  const constant = constantOf(layout, design);
  return {
    parameters: design.map((column, at) => ({
      ...role,
      start: predictor * constant[at]!,
      ...describe(layout, column),
    })),
    whitening: firstWhitening(layout, design).div(Math.sqrt(mass)),
  };
}

/** One parameter outside any linear predictor. A `step` of 1 marks a logarithm that may be known only poorly. */
export const single = (start: number, information: number, priority: number, step = 0): Block => ({
  parameters: [{ start, priority, step, isOutcome: false }],
  whitening: new Matrix([[1 / Math.sqrt(information)]]),
});

/** The logarithm of a standard deviation, or of a negative binomial's size. */
export function spreadBlock(...given: Parameters<typeof single>): Block {
  const { parameters, whitening } = single(...given);
  return { parameters: [{ ...parameters[0]!, isSpread: true }], whitening };
}

/** The parameters of a normal variable's mean, whose steps are measured in its standard deviations. */
export const inUnitsOf = (spread: number, { parameters }: Block): Parameter[] =>
  parameters.map((own) => ({ ...own, step: own.step / spread }));

export function joined(...blocks: Block[]): Block {
  const parameters = blocks.flatMap((block) => block.parameters);
  const whitening = Matrix.zeros(parameters.length, parameters.length);
  let first = 0;
  for (const block of blocks) {
    whitening.setSubMatrix(block.whitening, first, first);
    first += block.parameters.length;
  }
  return { parameters, whitening };
}

const OWN = { priority: 1, isOutcome: true };
/** A dispersion's own parameter matters less than the coefficients do. */
const DISPERSION_PRIORITY = 0.7;
const LOG_SIZE = { least: -5, most: 9 };

/** A score is linear in the mean, which is kept as far from its limits as noise could move it. */
const BENDS: Record<string, Link["bend"]> = {
  logit(change, noise, isFirst) {
    if (!isFirst) return { change: clamp(change, -2, 2), growth: 1 };
    const margin = clamp(noise / 4, 0.002, 0.4);
    const mean = clamp(0.5 + change / 4, margin, 1 - margin);
    return { change: families.binomial.predictor(mean), growth: 4 * mean * (1 - mean) };
  },
  log(change, noise) {
    const growth = clamp(1 + change, clamp(noise, 0.01, 1), 100);
    return { change: Math.log(growth), growth };
  },
};

export function glmOutcome(name: FamilyName | "negative-binomial", setting: Setting): Outcome {
  const { layout, design, offset, rows, isLikelihood } = setting;
  const family = families[name === "negative-binomial" ? "poisson" : name];
  const { centre, spread, isDiscrete } = layout.scales[0]!;
  const mean =
    name === "binomial" ? 0.5 : name === "gaussian" ? centre : Math.max(centre, spread / 4);
  const weight = name === "negative-binomial" ? mean / (1 + mean) : family.weight(mean);
  const mass = rows * weight;
  const predictor =
    family.predictor(mean) - (offset === undefined ? 0 : layout.scales[offset]!.centre);
  const block = designBlock(layout, design, { mass, predictor, ...OWN });
  const constant = constantOf(layout, design);
  // Where the weight does not grow with the mean as the score does, only the step is bent.
  const bend: Link["bend"] | undefined =
    name === "gamma" || name === "negative-binomial"
      ? (...seen) => ({ ...BENDS.log!(...seen), growth: 1 })
      : BENDS[family.link];
  const common = {
    mass,
    isLog: family.link === "log",
    event: 1,
    dispersion: 1,
    isLinear: false,
    link: bend && { constant, bend },
  };
  if (name === "negative-binomial") {
    return {
      ...common,
      ...joined(block, spreadBlock(0, 0.15 * rows, DISPERSION_PRIORITY, 1)),
      response: { kind: name, offset },
      constrain: (all) => all.with(-1, clamp(all.at(-1)!, LOG_SIZE.least, LOG_SIZE.most)),
    };
  }
  const response = { kind: "glm" as const, family: name, offset };
  if (name === "gaussian" && isLikelihood) {
    const scaled = { parameters: inUnitsOf(spread, block), whitening: block.whitening.mul(spread) };
    const sigma = spreadBlock(Math.log(spread), 2 * rows, DISPERSION_PRIORITY);
    return {
      ...common,
      ...joined(scaled, sigma),
      response: { ...response, hasScale: true },
      event: 0,
    };
  }
  const dispersion = {
    gaussian: spread ** 2,
    binomial: 1,
    poisson: clamp(spread ** 2 / mean, 1, 1e6),
    gamma: clamp((spread / mean) ** 2, 0.01, 4),
  }[name];
  const event = family.hasDispersion ? Number(name === "gaussian" && isDiscrete) * 2 * spread : 1;
  // A person's rows are alike, so their scores add up more than their informations do.
  const clustered = dispersion * (1 + (rows - 1) / 2);
  return {
    ...common,
    ...block,
    response,
    event,
    dispersion: clustered,
    isLinear: name === "gaussian",
  };
}

/** Thresholds start at the grades' counted shares, and stay apart. */
export function ordinalOutcome({ layout, design, offset, rows }: Setting): Outcome {
  const each = layout.levels[0]!.shares;
  const grades = each.length;
  const shares = each.slice(1).map((_, at) => total(each.slice(0, at + 1)));
  const cuts = shares.length;
  const means = guessedMeans(layout, design);
  const information = Matrix.zeros(cuts + design.length, cuts + design.length);
  const bends = shares.map((share, at) => share * (1 - share) * (each[at]! + each[at + 1]!));
  const mass = bends.reduce((sum, bend) => sum + bend);
  information.setSubMatrix(guessedMoments(layout, design).mul(mass), cuts, cuts);
  const add = (row: number, column: number, value: number): void =>
    void information.set(row, column, information.get(row, column) + value);
  shares.forEach((share, at) => {
    add(at, at, bends[at]!);
    means.forEach((mean, column) => add(cuts + column, at, -bends[at]! * mean));
    if (at === 0) return;
    const slope =
      1 /
      Math.expm1(families.binomial.predictor(share) - families.binomial.predictor(shares[at - 1]!));
    const bend = slope * (1 + slope) * each[at]!;
    add(at, at, bend);
    add(at - 1, at - 1, bend);
    add(at, at - 1, -bend);
  });
  const floors = [...shares.map(() => CONSTANT), ...design].map(
    (column) => 1e-3 * unitOf(layout, column),
  );
  return {
    response: { kind: "ordinal", factor: 0, grades, offset },
    parameters: [
      ...shares.map((share) => ({ ...OWN, start: families.binomial.predictor(share), step: 0 })),
      ...design.map((column) => ({ ...OWN, start: 0, ...describe(layout, column) })),
    ],
    whitening: inverseLower(lowerRoot(information, floors)).div(Math.sqrt(rows)),
    ...{ mass: rows * mass, isLog: false, event: 1, dispersion: 1, isLinear: false },
    constrain: (all, before) => {
      // Near a gap of 0 the score is far from straight, so a step may close only most of a gap.
      const kept = [...all];
      for (let at = 1; at < cuts; at++) {
        const gap = Math.max(all[at]! - all[at - 1]!, (before[at]! - before[at - 1]!) / 4);
        kept[at] = kept[at - 1]! + gap;
      }
      return kept;
    },
  };
}
