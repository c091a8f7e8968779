/**
 * Statistics of the models fitted in partitions.
 *
 * A person is in one group and one of its partitions. Adding them replaces that partition's fit,
 * or changes whether it has one, and leaves every other as it was. So a person changes one term in
 * each of their own group's cells, by no more than the term's range with 0 in it.
 */
import { z } from "zod";
import { defineStatistic, recipe } from "./define.js";
import { fitSourceSchema, partitionFits } from "./partition-fits.js";
import { defineSeries } from "./series/define.js";
import { addPlace, placeIn, windowBlocks, windowSchema } from "./windows.js";

const MAX_TARGETS = 100_000;
const MAX_TARGETS_A_GROUP = 64;

/** One coefficient, or variance, of one group's fits. */
const targetSchema = z.strictObject({ group: z.int().min(0), term: z.int().min(0) });
export type Target = z.infer<typeof targetSchema>;

/** The most targets that share a group, which is how many one person touches. */
function mostShared(targets: readonly Target[]): number {
  const counts = new Map<number, number>();
  for (const { group } of targets) counts.set(group, (counts.get(group) ?? 0) + 1);
  return [...counts.values()].reduce((most, count) => Math.max(most, count), 0);
}

const areFew = (targets: readonly Target[]): boolean => mostShared(targets) <= MAX_TARGETS_A_GROUP;

/**
 * For each target, the sums over the estimates' places in its window, and how many were clamped.
 *
 * Sensitivity: see `windowBlocks`; a partition adds 0 or 1 to each count.
 */
export const fitSums = defineStatistic(
  "fit-sums",
  z.strictObject({
    source: fitSourceSchema,
    targets: z
      .array(targetSchema.extend({ window: windowSchema }))
      .min(1)
      .max(MAX_TARGETS)
      .refine(areFew, "a group has too many"),
  }),
  ({ source, targets }) => {
    const [cells, touched] = [targets.length, mostShared(targets)];
    const clamped = { cells, l1: touched, l2: Math.sqrt(touched), touched, bound: 1 };
    return recipe({
      reads: [source.selection],
      blocks: { ...windowBlocks(cells, touched), clamped },
      async compute(data, totals) {
        const fits = await partitionFits(data, source);
        targets.forEach(({ group, term, window }, at) => {
          for (const { estimate } of fits[group] ?? []) {
            if (estimate[term] === undefined) continue;
            const place = placeIn(window, estimate[term]);
            addPlace(totals, at, place);
            totals.clamped.add(at, Number(Math.abs(place) === 1));
          }
        });
      },
    });
  },
);

/**
 * Each group's usable partitions, and those of them that separate or have long-tailed residuals.
 *
 * Sensitivity: a partition adds 0 or 1 to its group's cell in each block.
 */
export const fitChecks = defineStatistic(
  "fit-checks",
  z.strictObject({ source: fitSourceSchema }),
  ({ source }) => {
    const count = { cells: source.partitions.length, l1: 1, l2: 1, touched: 1 };
    return recipe({
      reads: [source.selection],
      blocks: { usable: count, separated: count, longTailed: count },
      async compute(data, { usable, separated, longTailed }) {
        (await partitionFits(data, source)).forEach((fits, group) => {
          for (const fit of fits) {
            usable.add(group, 1);
            separated.add(group, Number(fit.separated));
            longTailed.add(group, Number(fit.longTailed));
          }
        });
      },
    });
  },
);

/** Each term's estimates, or their standard errors, as series with one entry a partition. */
export const fitSeries = defineSeries(
  "fits",
  z.strictObject({
    source: fitSourceSchema,
    of: z.enum(["estimate", "error"]),
    terms: z.int().min(1).max(MAX_TARGETS_A_GROUP),
  }),
  ({ source, of, terms }) => ({
    reads: [source.selection],
    values: terms,
    groups: source.partitions.length,
    replaces: true,
    async load(data) {
      const groups = await partitionFits(data, source);
      const fits = groups.flat();
      return {
        values: Array.from({ length: terms }, (_, term) => fits.map((fit) => fit[of][term] ?? NaN)),
        group: groups.flatMap((own, group) => own.map(() => group)),
        dropped: 0,
      };
    },
  }),
);
