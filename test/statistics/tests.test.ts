import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { publicRandom } from "../../services/numerics/random.js";
import { partitionEvidence } from "../../services/statistics/bayes-factors.js";
import { categoryCounts } from "../../services/statistics/categories.js";
import { siteTotals, readTotals } from "../../services/statistics/layout.js";
import { outcomeCounts } from "../../services/statistics/outcome-queries.js";
import {
  oneSampleTest,
  regressionTest,
  tableTest,
  twoSampleTest,
} from "../../services/statistics/partition-tests.js";
import { dataOf, expectWithinSensitivity } from "../support/neighbours.js";
import { rateSlack } from "../support/tolerance.js";

const dictionary = {
  person: "id",
  columns: {
    y: { type: "number" },
    x: { type: "number" },
    a: { type: "category" },
    b: { type: "category" },
  },
};
const column = (name) => ({ op: "column", name });
const a = { of: column("a"), levels: ["p", "q"] };
const b = { of: column("b"), levels: ["p", "q", "r"] };

const number = fc.oneof(
  { weight: 6, arbitrary: fc.integer({ min: -5, max: 5 }) },
  fc.double(),
  fc.constantFrom(1e308, -1e308, 1e-300, null),
);
const label = fc.constantFrom("p", "q", "p", "q", "r", "odd", null);
const row = fc.record({ y: number, x: number, a: label, b: label });
const people = fc
  .array(fc.array(row, { minLength: 1, maxLength: 2 }), { maxLength: 40, size: "max" })
  .map((all) => all.flatMap((rows, id) => rows.map((own) => ({ ...own, id }))));
const newcomer = fc
  .array(row, { minLength: 1, maxLength: 4 })
  .map((rows) => rows.map((own) => ({ ...own, id: 99 })));

const holdsForNeighbours = (statistics) =>
  fc.assert(
    fc.asyncProperty(statistics, people, newcomer, (statistic, rows, added) =>
      expectWithinSensitivity(
        statistic,
        dataOf(rows, dictionary),
        dataOf([...added, ...rows], dictionary),
      ),
    ),
    { numRuns: 80 },
  );

const evidence = {
  selection: { values: [column("y")], groups: [], reduce: "mean" },
  test: { kind: "mean", null: 0 },
  partitions: [{ site: "a", count: 1 }],
  reference: { df1: 1, df2: 10, priorScale: 1 },
  truncation: 1,
  filler: 0,
};

describe("sensitivity", () => {
  it("holds for category counts", () =>
    holdsForNeighbours(
      fc
        .record({
          groups: fc.subarray([a, b]),
          columns: fc.array(fc.constantFrom(a, b), { minLength: 1, maxLength: 4 }),
        })
        .map(categoryCounts),
    ));

  it("holds for a changed outcome, which leaves the row totals alone", () => {
    const query = outcomeCounts({ rows: a, columns: b });
    const tableOf = async (rows) =>
      query.evaluate(
        readTotals(query.statistic, await siteTotals(query.statistic, dataOf(rows, dictionary))),
      );
    return fc.assert(
      fc.asyncProperty(
        people,
        newcomer,
        fc.array(label, { minLength: 4 }),
        async (rows, person, outcomes) => {
          const before = await tableOf([...rows, ...person]);
          const after = await tableOf([
            ...rows,
            ...person.map((own, at) => ({ ...own, b: outcomes[at] })),
          ]);
          const moves = [...after].map((count, at) => count - before[at]);
          expect(moves.reduce((sum, move) => sum + Math.abs(move), 0)).toBeLessThanOrEqual(
            query.l1,
          );
          expect(Math.hypot(...moves)).toBeLessThanOrEqual(query.l2 + 1e-12);
          for (const start of [0, 4])
            expect(moves.slice(start, start + 4).reduce((x, y) => x + y)).toBe(0);
        },
      ),
    );
  });

  const predictors = [
    { values: [1], levels: [] },
    { values: [1, 1], levels: [{ factor: 0, level: 1 }] },
  ];

  it.each([
    [{}, { kind: "mean", null: 0 }],
    [
      { reduce: { maxRows: 3 }, keepMissing: true },
      { kind: "mean", null: 1e308, sd: 1e-300 },
    ],
    [{ groups: [a] }, { kind: "mean", null: 1 }],
    [
      { groups: [a], reduce: "sum" },
      { kind: "mean", null: 0, sd: 0.5 },
    ],
    [{ values: [], groups: [a, { ...b, missingLevel: true }] }, { kind: "table" }],
    [
      { values: [column("y"), column("x")], factors: [a], reduce: { maxRows: 2 } },
      { kind: "regression", predictors, offset: 1 },
    ],
  ])("holds for Bayes factors over %j", (selection, test) =>
    holdsForNeighbours(
      fc
        .record({
          partitions: fc.integer({ min: 0, max: 4 }).map((count) => [{ site: "a", count }]),
          reference: fc.record({
            df1: fc.constantFrom(1, 2, 400),
            df2: fc.constantFrom(1, 10, 1e12),
            priorScale: fc.constantFrom(1e-300, 0.1, 5, 1e12),
          }),
          truncation: fc.constantFrom(0.01, 1, 50),
          filler: fc.constantFrom(-1e300, 0, 1e300),
        })
        .map((rest) =>
          partitionEvidence({ ...rest, test, selection: { ...evidence.selection, ...selection } }),
        ),
    ),
  );

  it.each([
    { test: { kind: "table" } },
    { selection: { values: [], groups: [], reduce: "mean" } },
    { selection: { ...evidence.selection, groups: [b] } },
    { test: { kind: "regression", predictors } },
    { partitions: [{ site: "a", count: 50_000 }] },
    { truncation: 0 },
  ])("refuses the parameters %j", (fields) => {
    expect(() => partitionEvidence(evidence)).not.toThrow();
    expect(() => partitionEvidence({ ...evidence, ...fields })).toThrow();
  });
});

describe("a partition's p-value", () => {
  const random = publicRandom(1);
  const skewed = (length) => Array.from({ length }, () => Math.exp(2 * random.normal()));

  it("matches R's t.test, lm and chisq.test (times (n − 1)/n) where samples are large", () => {
    const wave = (length, shift, size) =>
      Array.from({ length }, (_, at) => shift + size * Math.sin(at + 1));
    expect(oneSampleTest(Float64Array.from(wave(12, 0.4, 1))).pValue).toBeCloseTo(0.1018596945, 8);
    expect(
      twoSampleTest([wave(600, 0.1, 2), wave(900, 0, 1)], undefined, random).pValue,
    ).toBeCloseTo(0.0939433002, 8);
    const x = Float64Array.from(wave(900, 0, 1));
    const y = x.map((value, at) => 0.06 * value + Math.cos(3 * (at + 1)));
    expect(regressionTest(y, [x, x.map((value) => value ** 2)], random).pValue).toBeCloseTo(
      0.2085086288,
      8,
    );
    const cells = Uint32Array.from(
      [30, 20, 25, 35].flatMap((count, cell) => Array(count).fill(cell)),
    );
    expect(tableTest(cells, [2, 2], random).pValue).toBeCloseTo(0.0566332816, 8);
  });

  it.each([
    ["two skewed arms", () => twoSampleTest([skewed(3), skewed(15)], undefined, random)],
    [
      "a sparse table",
      () =>
        tableTest(
          Uint32Array.from({ length: 20 }, () => 3 * random.integer(2) + (random.poisson(0.3) % 3)),
          [2, 3],
          random,
        ),
    ],
    [
      "a skewed regression",
      () => regressionTest(Float64Array.from(skewed(12)), [Float64Array.from(skewed(12))], random),
    ],
  ])("is uniform under the null for %s", (_, test) => {
    const values = Array.from({ length: 3000 }, () => test().pValue).filter(
      (p) => !Number.isNaN(p),
    );
    for (const level of [0.01, 0.05, 0.25, 0.5, 0.9]) {
      const rate = values.filter((p) => p <= level).length / values.length;
      expect(Math.abs(rate - level)).toBeLessThan(rateSlack(level, values.length));
    }
  });
});
