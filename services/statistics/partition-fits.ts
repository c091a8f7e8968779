/** A model fitted in each partition. A fit reads its own partition's rows and nothing else. */
import { z } from "zod";
import { groupCount, selectionSchema } from "../data/selection.js";
import type { Frame, SiteData } from "../data/site-data.js";
import { FITTED_FAMILIES, fitGlm } from "../numerics/fits/glm.js";
import { fitRandomIntercept } from "../numerics/fits/random-intercept.js";
import { quadraticForm, zeros, type Sample } from "../numerics/fits/sample.js";
import { dot } from "../numerics/linear.js";
import { checkDesign, designReader, designSchema } from "./design.js";
import { groupPartitionsSchema, partitionsAt, rememberLast, splitGroups } from "./partitions.js";

export const MAX_FITTED_COEFFICIENTS = 30;

export const fitSourceSchema = z
  .strictObject({
    /** Its first value is the outcome. */
    selection: selectionSchema,
    design: designSchema.max(MAX_FITTED_COEFFICIENTS),
    offset: z.int().min(0).optional(),
    model: z.enum([...FITTED_FAMILIES, "random-intercept"]),
    partitions: groupPartitionsSchema,
  })
  .refine(({ selection, design, offset, partitions }) => {
    checkDesign(design, selection, [0, offset]);
    return groupCount(selection) === partitions.length;
  }, "each group needs its partitions");
export type FitSource = z.infer<typeof fitSourceSchema>;

/** A usable partition's coefficients, and after them any variances. */
export interface PartitionFit {
  estimate: number[];
  error: number[];
  separated: boolean;
  longTailed: boolean;
}

function sampleReader(frame: Frame, source: FitSource): (members: Uint32Array) => Sample {
  const readRow = designReader(source.design, frame);
  const offsets = source.offset === undefined ? undefined : frame.values[source.offset]!;
  const cells = new Float64Array(source.design.length);
  return (members) => {
    const sample: Sample = { width: cells.length, x: [], y: [], offset: [], firstRow: [0] };
    for (const person of members) {
      for (let row = frame.firstRow[person]!; row < frame.firstRow[person + 1]!; row++) {
        readRow(row, cells);
        sample.x.push(source.design.map((_, column) => cells[column]!));
        sample.y.push(frame.values[0]![row]!);
        sample.offset.push(offsets?.[row] ?? 0);
      }
      sample.firstRow.push(sample.y.length);
    }
    return sample;
  };
}

/**
 * Measures columns from the partition's first row, so that a timestamp keeps its digits. Returns
 * what was taken from the outcome, and the weights that turn coefficients into the old intercept.
 */
function moveOrigin(sample: Sample, isLinear: boolean): { shift: number; weights: number[] } {
  const first = sample.x[0] ?? zeros(sample.width);
  const weights = first.map((value, column) => (column === 0 ? 1 : -value));
  for (const row of sample.x) {
    for (let column = 1; column < row.length; column++) row[column]! += weights[column]!;
  }
  const shift = isLinear ? (sample.y[0] ?? 0) : 0;
  for (let row = 0; row < sample.y.length; row++) sample.y[row]! -= shift;
  return { shift, weights };
}

function fitPartition(sample: Sample, { design, model }: FitSource): PartitionFit | undefined {
  const hasIntercept = design[0]!.values.length + design[0]!.levels.length === 0;
  const isLinear = model === "gaussian" || model === "random-intercept";
  const origin = hasIntercept ? moveOrigin(sample, isLinear) : undefined;
  const fit = model === "random-intercept" ? fitRandomIntercept(sample) : fitGlm(sample, model);
  const { coefficients, covariance, variances, separated, longTailed } = fit;
  const estimate = [...coefficients, ...variances.map((variance) => variance.estimate)];
  const error = [
    ...covariance.map((line, at) => Math.sqrt(line[at]!)),
    ...variances.map((one) => one.error),
  ];
  if (origin) {
    estimate[0] = origin.shift + dot(origin.weights, coefficients);
    error[0] = Math.sqrt(quadraticForm(covariance, origin.weights));
  }
  const isUsable = [...estimate, ...error].every(Number.isFinite) && fit.isUsable;
  return isUsable ? { estimate, error, separated, longTailed } : undefined;
}

const fitsIn = rememberLast((frame: Frame, source: FitSource, site) => {
  const sampleOf = sampleReader(frame, source);
  const counts = source.partitions.map((partitions) => partitionsAt(partitions, site));
  return splitGroups(frame, counts, (person) => frame.group[person]!).map((group) =>
    group.flatMap((members) => fitPartition(sampleOf(members), source) ?? []),
  );
});

/** For each group, the fits of the partitions that determine every coefficient. */
export async function partitionFits(data: SiteData, source: FitSource): Promise<PartitionFit[][]> {
  return fitsIn(await data.select(source.selection), source, data.site);
}
