import { z } from "zod";
import { groupCount, levelCount, selectionSchema, type Selection } from "../data/selection.js";
import type { Frame } from "../data/site-data.js";
import { BadInput } from "../base/errors.js";
import {
  evidenceRange,
  KNOWN_VARIANCE,
  logBayesFactor,
  shareAt,
  truncated,
} from "../numerics/moment-prior.js";
import { publicRandom } from "../numerics/random.js";
import { defineStatistic, recipe } from "./define.js";
import { checkDesign, designReader, designSchema } from "./design.js";
import {
  oneSampleTest,
  regressionTest,
  tableTest,
  twoSampleTest,
  type PartitionTest,
} from "./partition-tests.js";
import { partitionsAt, partitionsSchema, splitPeople } from "./partitions.js";
import { clamp } from "./totals.js";

export const MAX_TESTED_CELLS = 400;
export const MAX_TESTED_PARTITIONS = 2000;
export const MAX_TRUNCATION = 50;
export const MAX_PRIOR_SCALE = 1e12;

const localTestSchema = z.discriminatedUnion("kind", [
  /** Of the first value's mean, or with two groups, of the first's mean less the second's. */
  z.strictObject({
    kind: z.literal("mean"),
    null: z.number(),
    sd: z.number().positive().optional(),
  }),
  /** Of the cross of two groups. */
  z.strictObject({ kind: z.literal("table") }),
  /** Of the first value on the predictors and an intercept. */
  z.strictObject({
    kind: z.literal("regression"),
    predictors: designSchema,
    offset: z.int().min(0).optional(),
  }),
]);
export type LocalTest = z.infer<typeof localTestSchema>;

const parametersSchema = z.strictObject({
  selection: selectionSchema,
  test: localTestSchema,
  partitions: partitionsSchema,
  reference: z.strictObject({
    df1: z.int().min(1).max(MAX_TESTED_CELLS),
    df2: z.number().min(1).max(KNOWN_VARIANCE),
    priorScale: z.number().positive().max(MAX_PRIOR_SCALE),
  }),
  truncation: z.number().min(0.01).max(MAX_TRUNCATION),
  /** What a partition adds if it cannot be tested: the mean under the null, so that it is neutral. */
  filler: z.number(),
});

/**
 * The sum over partitions of truncated log Bayes factors; and the counts of partitions that could
 * not be tested, and of those tested on fewer degrees of freedom. Each partition's p-value is mapped
 * to one reference law, so the sum's null law does not depend on the partitions' sizes.
 *
 * Sensitivity: a person changes one partition, shuffles included, since those are seeded by its own
 * members. Its term is clamped to [low, high], and it leaves at most one count for the other.
 */
export const partitionEvidence = defineStatistic(
  "partition-bayes-factors",
  parametersSchema,
  ({ selection, test, partitions, reference, truncation, filler }) => {
    checkTest(test, selection);
    if (partitions.some(({ count }) => count > MAX_TESTED_PARTITIONS)) {
      throw new BadInput(`a site tests ${MAX_TESTED_PARTITIONS} partitions at most`);
    }
    const [low, high] = evidenceRange(reference, truncation);
    return recipe({
      reads: [selection],
      blocks: {
        evidence: { cells: 1, l1: high - low, l2: high - low, touched: 1, weight: 0.97 },
        faults: { cells: 2, l1: 2, l2: Math.SQRT2, touched: 2, weight: 0.03 },
      },
      async compute(data, { evidence, faults }) {
        const frame = await data.select(selection);
        for (const members of splitPeople(frame, partitionsAt(partitions, data.site))) {
          const { pValue, isReduced } = testPartition(test, selection, frame, members);
          const share = shareAt(Number.isNaN(pValue) ? 0.5 : pValue, reference);
          const found = truncated(logBayesFactor(share, reference), truncation);
          const term = Number.isNaN(pValue) ? NaN : found;
          evidence.add(0, clamp(Number.isNaN(term) ? filler : term, low, high));
          if (Number.isNaN(term)) faults.add(0, 1);
          else if (isReduced) faults.add(1, 1);
        }
      },
    });
  },
);

function checkTest(test: LocalTest, selection: Selection): void {
  const cells = groupCount(selection);
  const fits =
    test.kind === "table"
      ? selection.groups.length === 2 && cells <= MAX_TESTED_CELLS
      : selection.values.length > 0 && cells <= 2;
  if (!fits) throw new BadInput(`the selection does not suit a test of a ${test.kind}`);
  if (test.kind === "regression") checkDesign(test.predictors, selection, [test.offset]);
}

/** Reads each person's first row, so that people are the independent units. */
function testPartition(
  test: LocalTest,
  selection: Selection,
  frame: Frame,
  members: Uint32Array,
): PartitionTest {
  const hashes = frame.hashes();
  const random = publicRandom(members.reduce((sum, person) => sum + hashes[person]!, 0));
  if (test.kind === "table") {
    const shape = selection.groups.map(levelCount) as [number, number];
    return tableTest(
      members.map((person) => frame.group[person]!),
      shape,
      random,
    );
  }
  const rows = members.map((person) => frame.firstRow[person]!);
  const values = new Float64Array(rows.length);
  rows.forEach((row, at) => (values[at] = frame.values[0]![row]!));
  if (test.kind === "regression") {
    const offsets = test.offset === undefined ? undefined : frame.values[test.offset]!;
    const outcome = values.map((value, at) => value - (offsets?.[rows[at]!] ?? 0));
    return regressionTest(outcome, predictorsOf(test.predictors, frame, rows), random);
  }
  if (selection.groups.length === 0) {
    return oneSampleTest(
      values.map((value) => value - test.null),
      test.sd,
    );
  }
  const arms: [number[], number[]] = [[], []];
  members.forEach((person, at) => {
    if (frame.group[person] === 0) arms[0].push(values[at]! - test.null);
    else arms[1].push(values[at]!);
  });
  return twoSampleTest(arms, test.sd, random);
}

function predictorsOf(
  design: z.infer<typeof designSchema>,
  frame: Frame,
  rows: Uint32Array,
): Float64Array[] {
  const read = designReader(design, frame);
  const line = new Float64Array(design.length);
  const columns = design.map(() => new Float64Array(rows.length));
  rows.forEach((row, at) => {
    read(row, line);
    for (let column = 0; column < line.length; column++) columns[column]![at] = line[column]!;
  });
  return columns;
}
