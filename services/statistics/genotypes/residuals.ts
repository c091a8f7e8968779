/** Each person's phenotype less what a public null model expects of it, brought within ±1. */
import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { selectionSchema, type Selection } from "../../data/selection.js";
import type { SiteData, UnhashedFrame } from "../../data/site-data.js";
import { dot, triangleSize } from "../../numerics/linear.js";
import { defineStatistic, recipe, type Block } from "../define.js";
import { checkDesign, designReader, designSchema } from "../design.js";
import { clamp } from "../totals.js";
import { adjustmentSchema, checkAdjustment, NO_ADJUSTMENT, readVector } from "./adjustment.js";

export const nullModelSchema = z.strictObject({
  /** The phenotype is its first value. */
  selection: selectionSchema,
  family: z.enum(["binomial", "gaussian"]),
  design: designSchema,
  coefficients: z.array(z.number()),
  /** The largest residual that counts in full. */
  bound: z.number().min(1e-100),
  /** The sites, if each is a stratum. Otherwise everyone is in one. */
  sites: z.array(z.string().max(200)).min(1).max(10_000).optional(),
  /** For each stratum, a part of the linear predictor. */
  offsets: z.array(z.number()),
  adjustment: adjustmentSchema.optional(),
});
export type NullModel = z.infer<typeof nullModelSchema>;

/** Under the null, and in units of the model's `bound`. Each is within ±1, whatever the model. */
export interface Residual {
  /** Of a yes-or-no phenotype. */
  isCase?: boolean;
  value: number;
  variance: number;
  /** The third moment. */
  skew: number;
  /** How fast `value` grows with the linear predictor, times `bound` for a numeric phenotype. */
  slope: number;
}

/**
 * A yes-or-no residual is scaled, not clamped, by a factor that depends on the covariates alone. So
 * its mean stays zero whatever they are, and a variant that goes with them gains no score.
 */
function binomialResidual(phenotype: number, predictor: number, bound: number): Residual {
  const mean = 1 / (1 + Math.exp(-predictor));
  const scale = 1 / Math.max(bound, mean, 1 - mean);
  const slope = scale * mean * (1 - mean);
  const variance = scale * slope;
  const isCase = phenotype >= 0.5;
  const value = scale * (Number(isCase) - mean);
  return { isCase, value, variance, skew: variance * scale * (1 - 2 * mean), slope };
}

/** Its variance is taken to be one for a whole stratum, which the caller scales. */
function gaussianResidual(phenotype: number, predictor: number, bound: number): Residual {
  const value = clamp((phenotype - predictor) / bound, -1, 1);
  return { value, variance: 1, skew: value ** 3, slope: Number(Math.abs(value) < 1) };
}

export interface ResidualReader {
  reads: Selection[];
  strata: number;
  /** Without covariates, all of a site's controls have one residual, and all its cases another. */
  pairAt(site: string): { stratum: number; residuals: Residual[] } | undefined;
  /** Visits each of the site's people, by their place in its genotypes, with their adjustment's vector. */
  each(
    data: SiteData,
    visit: (residual: Residual, stratum: number, who: number, vector: Float64Array) => void,
  ): Promise<Pick<UnhashedFrame, "people" | "dropped">>;
}

export function residualReader(model: NullModel): ResidualReader {
  const {
    selection,
    design,
    coefficients,
    bound,
    sites,
    offsets,
    adjustment = NO_ADJUSTMENT,
  } = model;
  checkDesign(design, selection, [0]);
  checkAdjustment(adjustment, design.length);
  if (coefficients.length !== design.length || offsets.length !== (sites?.length ?? 1)) {
    throw new BadInput("a null model needs a coefficient a column, and an offset a stratum");
  }
  const residualOf = model.family === "binomial" ? binomialResidual : gaussianResidual;
  const stratumOf = (site: string): number => (sites ? sites.indexOf(site) : 0);
  const isPaired =
    model.family === "binomial" &&
    !model.adjustment &&
    design.length === 1 &&
    design.every(
      ({ values, levels, curves = [] }) => [...values, ...levels, ...curves].length === 0,
    );
  return {
    reads: sites
      ? [selection, { ...selection, groups: [{ of: "site", levels: sites }] }]
      : [selection],
    strata: offsets.length,
    pairAt(site) {
      const stratum = stratumOf(site);
      if (!isPaired || stratum < 0) return undefined;
      const predictor = coefficients[0]! + offsets[stratum]!;
      return { stratum, residuals: [0, 1].map((status) => residualOf(status, predictor, bound)) };
    },
    async each(data, visit) {
      const stratum = stratumOf(data.site);
      if (stratum < 0) return { people: 0, dropped: 0 };
      const frame = await data.selectUnhashed(selection);
      const [read, x] = [designReader(design, frame), new Float64Array(design.length)];
      const vector = new Float64Array(adjustment.coefficients.length);
      frame.who.forEach((who, person) => {
        const row = frame.firstRow[person]!;
        read(row, x);
        readVector(adjustment, x, vector);
        // What is not a number, after an overflow or under `keepMissing`, counts as 0.
        const predictor =
          dot(x, coefficients) + dot(vector, adjustment.coefficients) + offsets[stratum]! || 0;
        visit(residualOf(frame.values[0]![row]! || 0, predictor, bound), stratum, who, vector);
      });
      return frame;
    },
  };
}

const sumsSchema = nullModelSchema.extend({
  /** Whether to add the sums that a Newton step in the adjustment needs. */
  steps: z.literal(true).optional(),
});
type Sum = "people" | "values" | "squares" | "variance" | "skew" | "slope" | "tilt" | "curvature";

/**
 * For each stratum: its people, and the sums of their residuals and of their squares. Over all
 * strata: the sums of the residuals' null variances, third moments and slopes. With `steps`, and u a
 * person's vector: `tilt`, Σ residual × u, and `curvature`, the lower triangle of Σ slope × uuᵀ.
 *
 * Sensitivity: a person is in one stratum, and adds a term within ±1 to one cell of each block. With
 * m the smaller of a yes-or-no phenotype's two chances, its slope is at most m ≤ ½, and its third
 * moment at most m(1 − 2m)/(1 − m)² ≤ ¼. With k entries and |u| ≤ 1, u adds up to at most √k, and
 * the triangle of uuᵀ to at most (k + 1)/2, with a length of at most 1.
 */
export const residualSums = defineStatistic("residual-sums", sumsSchema, (model) => {
  const { reads, strata, each } = residualReader(model);
  const size = model.steps ? (model.adjustment?.coefficients.length ?? 0) : 0;
  const pairs = triangleSize(size);
  const block = (cells: number, weight: number, most = 1) => ({
    cells,
    l1: most,
    l2: most,
    touched: 1,
    weight,
  });
  return recipe<Sum>({
    reads,
    blocks: {
      people: block(strata, 0.15),
      values: block(strata, 1),
      squares: block(strata, model.family === "gaussian" ? 1 : 0.001),
      variance: block(1, 0.05),
      skew: block(1, 0.05, model.family === "binomial" ? 0.25 : 1),
      slope: block(1, 0.1, model.family === "binomial" ? 0.5 : 1),
      ...((size > 0 && {
        tilt: { cells: size, l1: Math.sqrt(size), l2: 1, touched: size, weight: 30 },
        curvature: { cells: pairs, l1: (size + 1) / 2, l2: 1, touched: pairs, weight: 5 },
      }) as Record<"tilt" | "curvature", Block>),
    },
    async compute(data, totals) {
      await each(data, ({ value, variance, skew, slope }, stratum, _, vector) => {
        totals.people.add(stratum, 1);
        totals.values.add(stratum, value);
        totals.squares.add(stratum, value * value);
        totals.variance.add(0, variance);
        totals.skew.add(0, skew);
        totals.slope.add(0, slope);
        for (let row = 0, cell = 0; row < size; row++) {
          totals.tilt.add(row, value * vector[row]!);
          for (let column = 0; column <= row; column++) {
            totals.curvature.add(cell++, slope * vector[row]! * vector[column]!);
          }
        }
      });
    },
  });
});
