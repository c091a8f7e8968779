// The mean outcome that a model foretells if everyone had each level of a factor in turn.
import { z } from "zod";
import type { UnhashedFrame } from "../../data/site-data.js";
import type { Family } from "../../numerics/families.js";
import { designReader, type DesignColumn } from "../design.js";
import { predictorOf } from "./glm.js";
import type { AddRow } from "./propensity.js";
import { scratchRow } from "./scratch-row.js";
import type { Terms } from "./terms.js";

export const standardiseSchema = z.strictObject({
  factor: z.int().min(0),
  levels: z.int().min(2).max(10),
});

interface Setting {
  frame: UnhashedFrame;
  terms: Terms;
  design: readonly DesignColumn[];
  /** The place of the design's first parameter. */
  first: number;
  family: Family;
  offset: number | undefined;
}

/** The last parameters are the first level's mean, and each other level's difference from it. */
export function standardised(
  { factor, levels }: z.infer<typeof standardiseSchema>,
  { frame, terms, design, first, family, offset }: Setting,
): AddRow {
  const { scratch, copy } = scratchRow(frame);
  const read = designReader(design, scratch);
  const predictor = predictorOf(frame, terms, offset);
  const [x, z, reference] = [terms.newVector(), terms.newVector(), terms.newVector()];
  const columns = x.subarray(first);
  const own = terms.size - levels;
  const axes = Array.from({ length: levels }, (_, at) => terms.axis(own + at));
  return (row, weight) => {
    copy(row);
    let referenceMean = 0;
    for (let level = 0; level < levels; level++) {
      scratch.factors[factor]![0] = level;
      read(0, columns);
      const mean = family.mean(predictor(row, x));
      const slope = family.slope(mean);
      terms.whiten(x, z);
      for (let at = 0; at < terms.size; at++) {
        z[at] = slope * z[at]! - (level > 0 ? reference[at]! : 0);
      }
      const axis = axes[level]!;
      terms.addScore(axis, weight * (mean - referenceMean - terms.coefficients[own + level]!));
      terms.addInformation(axis, weight);
      terms.addBetween(axis, z, -weight);
      if (level > 0) continue;
      referenceMean = mean;
      reference.set(z);
    }
  };
}
