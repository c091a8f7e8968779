import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { publicRandom } from "../../services/numerics/random.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { featureProducts } from "../../services/statistics/features/products.js";
import { RankSum } from "../../services/statistics/features/rank-sum.js";
import { featureRanks } from "../../services/statistics/features/ranks.js";
import { promiseOf } from "../../services/statistics/features/scores.js";
import { readTotals, siteTotals } from "../../services/statistics/layout.js";
import { dataOf, expectWithinSensitivity } from "../support/neighbours.js";

const column = (name) => ({ op: "column", name });
const dictionary = {
  person: "id",
  columns: { x: { type: "number" }, y: { type: "number" }, arm: { type: "category" } },
};
const fields = {
  features: [column("x")],
  arms: { of: column("arm"), levels: ["c", "t"] },
  reduce: "mean",
  varianceShare: 0.1,
};
const totalsOf = async (statistic, rows) =>
  readTotals(statistic, await siteTotals(statistic, dataOf(rows, dictionary), seededEntropy(0)));

const value = fc.oneof(fc.constantFrom(0, 1, -1e308, 1e308, NaN, Infinity, null), fc.double());
const cells = { x: value, y: value, arm: fc.constantFrom("c", "t", "c", "t", "other", null) };
const neighbours = fc.record({
  rows: fc.array(fc.record({ ...cells, id: fc.nat(30) }), { maxLength: 30 }),
  added: fc.array(fc.record({ ...cells, id: fc.constant("new") }), { minLength: 1, maxLength: 2 }),
  person: fc.boolean(),
});
const hostile = {
  features: fc.constantFrom([column("x")], [column("x"), column("x"), column("y")]),
  reduce: fc.constantFrom("mean", "sum", "max", "first"),
  half: fc.constantFrom(undefined, 0, 1),
};

function expectBounded(kind, parameters) {
  const property = fc.asyncProperty(
    neighbours,
    parameters,
    async ({ rows, added, person }, own) => {
      const known = person ? dictionary : { columns: dictionary.columns };
      const statistic = kind({ ...fields, ...own });
      const pair = [rows, [...added.slice(0, person ? 2 : 1), ...rows]].map((r) =>
        dataOf(r, known),
      );
      await expectWithinSensitivity(statistic, ...pair);
      const query = promiseOf(statistic, "either");
      const promise = async (data) =>
        query.evaluate(readTotals(statistic, await siteTotals(statistic, data, seededEntropy(0))));
      const [before, after] = await Promise.all(pair.map(promise));
      before.forEach((old, at) =>
        expect(Math.abs(after[at] - old)).toBeLessThanOrEqual(query.each),
      );
    },
  );
  return fc.assert(property, { numRuns: 250 });
}

describe("sensitivity", () => {
  it("holds for products", () => {
    const bounds = fc.constantFrom([0, 1], [-1e100, 1e100], [0, 5e-324], [1e15, 1e15 + 1]);
    return expectBounded(featureProducts, fc.record({ ...hostile, bounds }));
  });

  it("holds for ranks", () => expectBounded(featureRanks, fc.record(hostile)));

  it("is nearly reached by one extreme treated person among controls", async () => {
    const controls = Array.from({ length: 999 }, (_, id) => ({ id, x: 0, arm: "c" }));
    const rows = [...controls, { id: "new", x: 7, arm: "t" }];
    expect((await totalsOf(featureRanks(fields), rows)).score[0]).toBeCloseTo(999 / 1001, 6);
    const { score } = await totalsOf(featureProducts({ ...fields, bounds: [0, 1] }), rows);
    expect(score[0]).toBeCloseTo(0.999, 6);
  });

  it("holds for the variance in every table of up to six people at the bounds", async () => {
    const statistic = featureProducts({ ...fields, bounds: [0, 1] });
    const kinds = [0, 1].flatMap((x) => ["c", "t"].map((arm) => ({ x, arm })));
    let largest = 0;
    const grow = async (rows, from, before) => {
      for (const [at, kind] of kinds.entries()) {
        const more = [...rows, { ...kind, id: rows.length }];
        const [after] = (await totalsOf(statistic, more)).variance;
        largest = Math.max(largest, Math.abs(after - before));
        if (at >= from && more.length < 6) await grow(more, at, after);
      }
    };
    await grow([], 0, 0);
    expect(largest).toBeCloseTo(statistic.blocks.variance.bound, 5);
  });

  it.each([
    { bounds: [1, 0] },
    { bounds: [-1e308, 1e308] },
    { reduce: { maxRows: 5 } },
    { arms: { ...fields.arms, levels: ["a", "b", "c"] } },
    { features: [] },
  ])("refuses %j", (odd) => {
    expect(() => featureProducts({ ...fields, bounds: [0, 1], ...odd })).toThrow(/statistic/);
  });
});

describe("scores", () => {
  // R: x <- c(1.1, 2.5, 3, 4.2, 9); y <- c(0.3, 1.5, 2.7, 0.9)
  const rows = [
    ...[1.1, 2.5, 3, 4.2, 9, NaN].map((x) => ({ x, arm: "t" })),
    ...[0.3, 1.5, 2.7, 0.9].map((x) => ({ x, arm: "c" })),
  ].map((row, id) => ({ ...row, id }));

  it("gives the difference of means, and cor(x, arm)·√(n − 1) as z", async () => {
    const statistic = featureProducts({ ...fields, bounds: [0, 10] });
    const { score, variance, weight } = await totalsOf(statistic, rows);
    expect((10 * score[0]) / weight[0]).toBeCloseTo(2.61, 4);
    expect(score[0] / Math.sqrt(variance[0])).toBeCloseTo(1.484146855, 4);
  });

  it("gives wilcox.test's W = 17 as a normal score and a rank-biserial correlation", async () => {
    const { score, variance, weight } = await totalsOf(featureRanks(fields), rows);
    expect(score[0] / Math.sqrt(variance[0])).toBeCloseTo(7 / Math.sqrt(200 / 12), 4);
    expect(score[0] / weight[0]).toBeCloseTo(0.7, 4);
  });

  it("counts each pair once, with ties and gaps", () => {
    const random = publicRandom(1);
    const values = new Float64Array(400).map(() => random.integer(6) || NaN);
    const hashes = new Uint32Array(400).map(() => random.integer(2 ** 32));
    const people = Uint32Array.from(values.keys());
    const test = new RankSum(values, hashes, "x");
    const against = (from, to) =>
      test.count({ treated: people.subarray(from, to), control: people.subarray(200) });
    expect(against(0, 200)).toBe(against(0, 70) + against(70, 140) + against(140, 200));
  });
});
