import { z } from "zod";
import { CALL, callOf, type Genotypes } from "../../data/genotypes.js";
import { MAX_COMPONENTS, packedLoadingsSchema } from "../../data/loadings.js";
import { groupCount, selectionSchema } from "../../data/selection.js";
import type { Frame } from "../../data/site-data.js";
import { packedVariantsSchema, unpackVariants } from "../../data/variants.js";
import { BadInput } from "../../base/errors.js";
import { triangleSize } from "../../numerics/linear.js";
import { defineStatistic, recipe } from "../define.js";
import { projectionOnto } from "./projection.js";

/** Coordinates are whole multiples of this, so that their sums are exact in fixed point too. */
const GRAIN = 2 ** -12;

const ancestrySchema = z.strictObject({
  selection: selectionSchema,
  loadings: packedLoadingsSchema,
  /** For each component, the score that goes to 0 and the distance from it that goes to 1. */
  axes: z
    .array(
      z.strictObject({ centre: z.number().min(-1e30).max(1e30), radius: z.number().min(1e-30) }),
    )
    .max(MAX_COMPONENTS),
});
export type Ancestry = z.infer<typeof ancestrySchema>;

/** Each of a frame's people's coordinates in turn. A point outside the unit ball is drawn in. */
function coordinatesBy({ loadings, axes }: Ancestry) {
  if (axes.length !== loadings.weights.length) throw new BadInput("each component needs an axis");
  const project = projectionOnto(loadings);
  return async (genotypes: Genotypes, frame: Frame): Promise<Float64Array[]> => {
    const scores = await project(genotypes);
    return Array.from(frame.who, (person) => {
      const point = axes.map(({ centre, radius }, at) => (scores[at]![person]! - centre) / radius);
      const length = Math.max(1, Math.hypot(...point));
      return Float64Array.from(point, (x) => Math.trunc(x / length / GRAIN) * GRAIN);
    });
  };
}

/**
 * For each group: its people, the sums of their coordinates, and the lower triangle of the sums of
 * the coordinates' products.
 *
 * Sensitivity: a person adds to one group 1, a point z in the unit ball, and part of zzᵀ. The L2
 * norms of the last two are at most 1; their L1 norms at most √k and (k + 1)/2.
 */
export const ancestryMoments = defineStatistic("ancestry-moments", ancestrySchema, (ancestry) => {
  const { selection } = ancestry;
  const coordinates = coordinatesBy(ancestry);
  const [groups, k] = [groupCount(selection), ancestry.axes.length];
  const pairs = triangleSize(k);
  return recipe({
    reads: [selection],
    scans: [unpackVariants(ancestry.loadings.variants)],
    blocks: {
      people: { cells: groups, l1: 1, l2: 1, touched: 1, weight: 0.25 },
      sums: { cells: groups * k, l1: Math.sqrt(k), l2: 1, touched: k },
      products: { cells: groups * pairs, l1: (k + 1) / 2, l2: 1, touched: pairs, weight: 2 },
    },
    async compute(data, { people, sums, products }) {
      if (!data.genotypes) return;
      const frame = await data.select(selection);
      (await coordinates(data.genotypes, frame)).forEach((point, person) => {
        const group = frame.group[person]!;
        people.add(group, 1);
        for (let row = 0, cell = group * pairs; row < k; row++) {
          sums.add(group * k + row, point[row]!);
          for (let column = 0; column <= row; column++) {
            products.add(cell++, point[row]! * point[column]!);
          }
        }
      });
    },
  });
});

/**
 * For each variant and each pair of groups (controls and cases together): the sum of the
 * coordinates of people with two copies less that of people with none, then that of the missing.
 *
 * Sensitivity: at each variant a person adds z, −z or nothing to one run of k cells.
 */
export const ancestryCalls = defineStatistic(
  "ancestry-calls",
  ancestrySchema.extend({ variants: packedVariantsSchema }),
  (ancestry) => {
    const { selection } = ancestry;
    const coordinates = coordinatesBy(ancestry);
    const variants = unpackVariants(ancestry.variants);
    const [m, k] = [variants.ids.length, ancestry.axes.length];
    const strata = Math.ceil(groupCount(selection) / 2);
    const cells = m * strata * 2 * k;
    return recipe({
      reads: [selection],
      scans: [variants, unpackVariants(ancestry.loadings.variants)],
      blocks: { sums: { cells, l1: m * Math.sqrt(k), l2: Math.sqrt(m), touched: m * k } },
      async compute(data, { sums }) {
        if (!data.genotypes) return;
        const frame = await data.select(selection);
        const points = await coordinates(data.genotypes, frame);
        const byCall = new Float64Array(strata * 4 * k);
        await data.genotypes.scan(variants, (variant, calls) => {
          byCall.fill(0);
          for (let person = 0; person < points.length; person++) {
            const first =
              (4 * (frame.group[person]! >>> 1) + callOf(calls, frame.who[person]!)) * k;
            const point = points[person]!;
            for (let at = 0; at < k; at++) byCall[first + at]! += point[at]!;
          }
          for (let stratum = 0; stratum < strata; stratum++) {
            const first = (variant * strata + stratum) * 2 * k;
            for (let at = 0; at < k; at++) {
              const sumOf = (call: number): number => byCall[(4 * stratum + call) * k + at]!;
              sums.add(first + at, sumOf(CALL.two) - sumOf(CALL.none));
              sums.add(first + k + at, sumOf(CALL.missing));
            }
          }
        });
      },
    });
  },
);
