/**
 * Statistics of the difference between two arms' means in each partition.
 *
 * A person is in one group and one of its partitions. Adding them replaces that partition's
 * difference, or makes a partition usable that was not, and leaves every other as it was. So each
 * bound below is the range of one partition's term, with the 0 of an unusable partition in it.
 */
import { z } from "zod";
import { groupCount, selectionSchema } from "../data/selection.js";
import type { Frame, SiteData } from "../data/site-data.js";
import { defineStatistic, pooledQuery, recipe, type PooledQuery } from "./define.js";
import { groupPartitionsSchema, partitionsAt, rememberLast, splitGroups } from "./partitions.js";
import { clamp } from "./totals.js";
import { addPlace, placeIn, windowBlocks, windowSchema } from "./windows.js";

const MAX_CUTS = 1024;

const sourceSchema = z
  .strictObject({
    /** Its last factor is the arm: treated, then control. */
    selection: selectionSchema,
    bounds: z.tuple([z.number(), z.number()]).optional(),
    partitions: groupPartitionsSchema,
  })
  .refine(
    ({ selection, partitions }) =>
      selection.values.length === 1 && groupCount(selection) === 2 * partitions.length,
    "differences need one value, and two arms in each group",
  );
export type DifferenceSource = z.infer<typeof sourceSchema>;

const differencesIn = rememberLast((frame: Frame, source: DifferenceSource, site) => {
  const [low, high] = source.bounds ?? [-Infinity, Infinity];
  const values = frame.values[0]!;
  const difference = (members: Uint32Array): number => {
    let [treated, control, treatedSum, controlSum] = [0, 0, 0, 0];
    for (const person of members) {
      const value = clamp(values[frame.firstRow[person]!]!, low, high);
      if (frame.group[person]! % 2 === 0) {
        treated++;
        treatedSum += value;
      } else {
        control++;
        controlSum += value;
      }
    }
    return treatedSum / treated - controlSum / control;
  };
  const counts = source.partitions.map((partitions) => partitionsAt(partitions, site));
  return splitGroups(frame, counts, (person) => frame.group[person]! >> 1).map((group) =>
    group.map(difference),
  );
});

/** For each group, its partitions' differences, which are finite where they hold both arms. */
async function differences(data: SiteData, source: DifferenceSource): Promise<number[][]> {
  return differencesIn(await data.select(source.selection), source, data.site);
}

const cutSchema = z.strictObject({ at: z.number(), probability: z.number().min(0).max(1) });

/**
 * For each cut, how many more partitions lie below it than would if it were its quantile.
 *
 * Sensitivity: a partition's term is −p, 0 or 1 − p in each of its own group's cells.
 */
export const differenceRanks = defineStatistic(
  "difference-ranks",
  z
    .strictObject({ source: sourceSchema, cuts: z.array(z.array(cutSchema).min(1).max(MAX_CUTS)) })
    .refine(
      ({ source, cuts }) =>
        cuts.length === source.partitions.length &&
        cuts.every(({ length }) => length === cuts[0]!.length),
      "each group needs as many cuts",
    ),
  ({ source, cuts }) => {
    const width = cuts[0]!.length;
    const cells = cuts.length * width;
    return recipe({
      reads: [source.selection],
      blocks: { excess: { cells, l1: width, l2: Math.sqrt(width), touched: width, bound: 1 } },
      async compute(data, { excess }) {
        (await differences(data, source)).forEach((values, group) => {
          cuts[group]!.forEach(({ at, probability }, cut) => {
            for (const value of values) {
              const term = Number.isFinite(value) ? Number(value < at) - probability : 0;
              excess.add(group * width + cut, term);
            }
          });
        });
      },
    });
  },
);

/**
 * Scores candidates for one group's quantile by their distance from it in rank. A distance moves
 * by no more than the rank does, which is by 1.
 */
export function nearnessToQuantile(
  source: DifferenceSource,
  candidates: number[],
  probability: number,
): PooledQuery {
  return pooledQuery("nearness-to-quantile", {
    statistic: differenceRanks({ source, cuts: [candidates.map((at) => ({ at, probability }))] }),
    each: 1,
    evaluate: ({ excess }) => excess.map((ranks) => -Math.abs(ranks)),
  });
}

const censoredSchema = z
  .strictObject({
    source: sourceSchema,
    windows: z.array(windowSchema),
    /** Whether a censored partition counts as its cut, or adds nothing to the sums. */
    censored: z.enum(["clamp", "omit"]),
  })
  .refine(
    ({ source, windows }) => windows.length === source.partitions.length,
    "each group needs one window",
  );
type Censored = z.infer<typeof censoredSchema>;

/** Calls `visit` with each difference's place in its group's window. */
async function eachPlace(
  data: SiteData,
  { source, windows }: Censored,
  visit: (group: number, place: number) => void,
): Promise<void> {
  (await differences(data, source)).forEach((values, group) => {
    for (const value of values.filter(Number.isFinite))
      visit(group, placeIn(windows[group]!, value));
  });
}

/** The usable partitions of each group, each of which adds 1, and the sums over their places. */
export const censoredSums = defineStatistic("censored-sums", censoredSchema, (parameters) => {
  const cells = parameters.windows.length;
  return recipe({
    reads: [parameters.source.selection],
    blocks: { usable: { cells, l1: 1, l2: 1, touched: 1 }, ...windowBlocks(cells, 1) },
    compute: (data, totals) =>
      eachPlace(data, parameters, (group, place) => {
        totals.usable.add(group, 1);
        addPlace(
          totals,
          group,
          parameters.censored === "omit" && Math.abs(place) === 1 ? 0 : place,
        );
      }),
  });
});

/**
 * The partitions censored below and above, two cells a group.
 *
 * Sensitivity: a partition leaves at most one cell and enters at most one.
 */
export const censoredCounts = defineStatistic("censored-counts", censoredSchema, (parameters) =>
  recipe({
    reads: [parameters.source.selection],
    blocks: {
      tails: { cells: 2 * parameters.windows.length, l1: 2, l2: Math.SQRT2, touched: 2, bound: 1 },
    },
    compute: (data, { tails }) =>
      eachPlace(data, parameters, (group, place) => {
        if (Math.abs(place) === 1) tails.add(2 * group + Number(place > 0), 1);
      }),
  }),
);
