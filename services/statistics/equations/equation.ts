// The closed set of estimating equations: an outcome, a design, and what is stacked around them.
import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { levelCount, selectionSchema } from "../../data/selection.js";
import type { UnhashedFrame } from "../../data/site-data.js";
import { families } from "../../numerics/families.js";
import { checkDesign, designReader, designSchema, type DesignColumn } from "../design.js";
import { clamp } from "../totals.js";
import { bendAdder, bendsSchema } from "./bend.js";
import { glm, glmSchema, negativeBinomial, negativeBinomialSchema } from "./glm.js";
import { hazard, hazardSchema } from "./hazard.js";
import { imputeSchema, imputing, parametersOf } from "./impute.js";
import { ordinal, ordinalSchema } from "./ordinal.js";
import { balanceCells, propensitySchema, weighted, type AddRow } from "./propensity.js";
import type { Kernel, Response } from "./response.js";
import { standardised, standardiseSchema } from "./standardise.js";
import type { Terms } from "./terms.js";

const index = z.int().min(0);

export const equationSchema = z.strictObject({
  selection: selectionSchema,
  design: designSchema,
  response: z.discriminatedUnion("kind", [
    glmSchema,
    negativeBinomialSchema,
    ordinalSchema,
    hazardSchema,
  ]),
  /** Case weights: a value, clamped to [0, max] and divided by `unit`. */
  weights: z
    .strictObject({ value: index, max: z.number().positive(), unit: z.number().positive() })
    .optional(),
  propensity: propensitySchema.optional(),
  impute: imputeSchema.optional(),
  standardise: standardiseSchema.optional(),
  bends: bendsSchema.optional(),
  /** For each level of a factor, a count and the score times `scale`. */
  clusters: z.strictObject({ factor: index, scale: z.number() }).optional(),
});
export type EquationSpec = z.infer<typeof equationSchema>;

/** Where an equation's parameters and probes lie. */
export interface Shape {
  size: number;
  /** The places of the first parameter of any propensity, and of the design. Imputation's come before. */
  propensity: number;
  design: number;
  inputs: number;
  nuisance: number;
  probes: { cells: number; bends: number; balance: number; clusters: number; perCluster: number };
}

export interface Equation extends Shape {
  /** Gives the function that adds a person, by their place in the frame, to `terms`. */
  reader(frame: UnhashedFrame, terms: Terms): (person: number) => void;
}

function responseOf({ response, design }: EquationSpec): Response {
  switch (response.kind) {
    case "glm":
      return glm(response);
    case "negative-binomial":
      return negativeBinomial(response);
    case "ordinal":
      return ordinal(response);
    case "hazard":
      return hazard(response, design.length);
  }
}

export function equationFrom(spec: EquationSpec): Equation {
  const { selection, design, propensity, impute = [], standardise, clusters } = spec;
  const response = responseOf(spec);
  check(spec, response);
  const ofImputation = impute.reduce((sum, one) => sum + parametersOf(one), 0);
  const first = ofImputation + (propensity?.design.length ?? 0);
  const size =
    first + response.before + design.length + response.after + (standardise?.levels ?? 0);
  const perCluster = 1 + size;
  const afterBends = response.probes + (spec.bends?.length ?? 0);
  const afterBalance = afterBends + (propensity ? balanceCells(propensity) : 0);
  const clusterCount = clusters ? levelCount(selection.factors![clusters.factor]!) : 0;
  const shape: Shape = {
    size,
    propensity: ofImputation,
    design: first + response.before,
    inputs: response.inputs,
    nuisance: response.nuisance,
    probes: {
      cells: afterBalance + clusterCount * perCluster,
      bends: response.probes,
      balance: afterBends,
      clusters: afterBalance,
      perCluster,
    },
  };
  return { ...shape, reader: (frame, terms) => personReader(spec, response, shape, frame, terms) };
}

function check(spec: EquationSpec, response: Response): void {
  const { selection, design, weights, propensity, impute = [], standardise, clusters } = spec;
  const columns: DesignColumn[] = [
    design,
    propensity?.design ?? [],
    ...impute.map((one) => one.design),
  ].flat();
  const imputed = (kind: "value" | "factor"): (number | undefined)[] =>
    impute.map((one) => (one as Partial<Record<typeof kind, number>>)[kind]);
  checkDesign(
    columns,
    selection,
    [...response.values, weights?.value, propensity?.arm, ...imputed("value")],
    [...response.factors, standardise?.factor, clusters?.factor, ...imputed("factor")],
  );
  if (spec.bends?.some((column) => column >= design.length)) {
    throw new BadInput("a column to check for a bend is not in the design");
  }
  if (standardise && !meanOf(spec)) {
    throw new BadInput("only a model of a mean foretells outcomes");
  }
}

function meanOf({ response }: EquationSpec) {
  if (response.kind === "glm")
    return { family: families[response.family], offset: response.offset };
  if (response.kind === "negative-binomial")
    return { family: families.poisson, offset: response.offset };
  return undefined;
}

function personReader(
  spec: EquationSpec,
  response: Response,
  shape: Shape,
  frame: UnhashedFrame,
  terms: Terms,
): (person: number) => void {
  const { weights, clusters } = spec;
  const addRow = rowAdder(spec, response, shape, frame, terms);
  const given = weights && frame.values[weights.value]!;
  // Under `keepMissing`, which imputation needs, a row may lack a value that is not imputed.
  const imputed = new Set(spec.impute?.map((one) => ("value" in one ? one.value : -1)));
  const needed = spec.selection.keepMissing ? frame.values.filter((_, at) => !imputed.has(at)) : [];
  const { firstRow } = frame;
  return (person) => {
    const from = response.onlyRow ? response.onlyRow(frame, person) : firstRow[person]!;
    const to = response.onlyRow ? from + 1 : firstRow[person + 1]!;
    for (let row = from; row < to; row++) {
      if (needed.length > 0 && needed.some((values) => Number.isNaN(values[row]))) continue;
      addRow(row, weights ? clamp(given![row]!, 0, weights.max) / weights.unit : 1);
    }
    if (!clusters) return;
    const { probes } = shape;
    const first = probes.clusters + frame.factors[clusters.factor]![from]! * probes.perCluster;
    terms.probes.add(first, CLUSTER_COUNT);
    terms.probes.addRun(first + 1, terms.score, clusters.scale);
  };
}

function rowAdder(
  spec: EquationSpec,
  response: Response,
  shape: Shape,
  frame: UnhashedFrame,
  terms: Terms,
): AddRow {
  const modelOn = (rows: UnhashedFrame): Kernel => completeRows(spec, response, shape, rows, terms);
  if (!spec.impute) return modelOn(frame).add;
  // A weighted model is no likelihood, so there the imputation's own models are all of it.
  const likelihood = spec.propensity
    ? shape.propensity
    : shape.size - (spec.standardise?.levels ?? 0);
  return imputing(spec.impute, { frame, terms, modelOn, likelihood });
}

/** The outcome's model, with any propensity and standardised means, on rows that lack nothing. */
function completeRows(
  spec: EquationSpec,
  response: Response,
  shape: Shape,
  frame: UnhashedFrame,
  terms: Terms,
): Kernel {
  const { design, propensity, standardise } = spec;
  const last = shape.design + design.length + response.after - 1;
  const places = (spec.bends ?? []).map((column) => shape.design + column);
  const addBends = bendAdder(places, terms, shape.probes.bends);
  const kernel = response.kernel(frame, terms, shape.design - response.before, last, addBends);
  const [read, columns] = [designReader(design, frame), terms.x.subarray(shape.design)];
  const addMeans =
    standardise &&
    standardised(standardise, { frame, terms, design, first: shape.design, ...meanOf(spec)! });
  const add: AddRow = (row, weight) => {
    read(row, columns);
    kernel.add(row, weight);
    addMeans?.(row, weight);
  };
  if (propensity) {
    const setting = { frame, terms, first: shape.propensity, firstProbe: shape.probes.balance };
    return { add: weighted(propensity, setting, add), logLikelihood: () => 0 };
  }
  return {
    add,
    logLikelihood(row) {
      read(row, columns);
      return kernel.logLikelihood(row);
    },
  };
}

/** What a person adds to their cluster's count. */
export const CLUSTER_COUNT = 0.5;
