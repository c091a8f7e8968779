import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { nextDown, roundest } from "../../services/numerics/floats.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { readTotals, siteTotals } from "../../services/statistics/layout.js";
import { entriesBeyond } from "../../services/statistics/series/beyond.js";
import { cellFinder, cellsIn, edgesOf } from "../../services/statistics/series/grid.js";
import { peopleOutlying } from "../../services/statistics/series/outlying.js";
import { peopleSeries } from "../../services/statistics/series/people.js";
import { residualSeries } from "../../services/statistics/series/residuals.js";
import { riskSeries } from "../../services/statistics/series/risks.js";
import { dataOf, expectWithinSensitivity } from "../support/neighbours.js";

const dictionary = {
  person: "id",
  columns: {
    x: { type: "number" },
    y: { type: "number" },
    g: { type: "category", levels: ["a", "b"] },
  },
};
const column = (name) => ({ op: "column", name });

const cell = fc.oneof(
  fc.double(),
  fc.integer({ min: -9, max: 9 }),
  fc.constantFrom("text", null, 1e300),
);
const rowsOf = (id, size) =>
  fc.array(fc.record({ id, x: cell, y: cell, g: fc.constantFrom("a", "a", "b", "?") }), size);
const neighbours = fc
  .tuple(
    rowsOf(fc.constantFrom("p", "q", "r"), { maxLength: 8 }),
    rowsOf(fc.constant("new"), { minLength: 1, maxLength: 3 }),
  )
  .map(([rows, added]) => [dataOf(rows, dictionary), dataOf([...added, ...rows], dictionary)]);

const series = fc
  .record({ keepMissing: fc.boolean(), reduce: fc.constantFrom("mean", "sum", "max") })
  .map((fields) =>
    peopleSeries({
      selection: {
        values: [column("x"), column("y")],
        groups: [{ of: column("g"), levels: ["a", "b"] }],
        ...fields,
      },
    }),
  );
const forEachSeries = (request) => fc.array(fc.option(request), { minLength: 4, maxLength: 4 });

const point = fc.oneof(
  fc.double({ min: -1e300, max: 1e300, noNaN: true }),
  fc.integer({ min: -9, max: 9 }),
);
const rising = (length) =>
  fc.array(point, { minLength: length, maxLength: length }).map((all) => all.sort((a, b) => a - b));
const path = fc.record({
  kind: fc.constant("path"),
  from: point,
  to: point,
  ratio: fc.constantFrom(1.1, 2),
});
const grid = fc.oneof(
  fc
    .tuple(point, fc.integer({ min: -1000, max: 990 }), fc.integer({ min: 0, max: 3 }))
    .map(([centre, from, fineness]) => ({
      kind: "octaves",
      centre,
      from,
      to: from + 10,
      fineness,
    })),
  rising(2)
    .filter(([low, high]) => low < high)
    .map(([low, high]) => ({ kind: "even", low, high, bins: 7 })),
  fc.array(point).map((edges) => ({ kind: "edges", edges })),
  path,
);
const clamp = rising(3)
  .filter(([low, , high]) => low < high)
  .map(([low, centre, high]) => ({ low, centre, high }));
const weights = { count: 1, sum: 1, squares: 1, clamped: 1 };

describe("one person, however odd", () => {
  it("moves the counts outside fences by no more than they declare", () => {
    const fence = fc.option(fc.record({ low: point, high: point }));
    const values = [column("x"), column("y")];
    const selection = { values, groups: [], keepMissing: true, reduce: "mean" };
    return fc.assert(
      fc.asyncProperty(fc.tuple(fence, fence), neighbours, (fences, pair) =>
        expectWithinSensitivity(peopleOutlying({ selection, fences }), ...pair),
      ),
      { numRuns: 200 },
    );
  });

  it("moves a histogram by no more than it declares", () =>
    fc.assert(
      fc.asyncProperty(series, forEachSeries(grid), neighbours, (set, grids, pair) =>
        expectWithinSensitivity(set.histogram(grids), ...pair),
      ),
      { numRuns: 200 },
    ));

  it("moves clamped moments by no more than they declare", () =>
    fc.assert(
      fc.asyncProperty(series, forEachSeries(clamp), neighbours, (set, clamps, pair) =>
        expectWithinSensitivity(set.moments(clamps, weights), ...pair),
      ),
      { numRuns: 200 },
    ));

  it("moves a histogram of risks by no more than it declares", () => {
    const selection = { values: [column("y"), column("x")], groups: [], reduce: { maxRows: 1 } };
    const design = [[], [1]].map((values) => ({ values, levels: [] }));
    const risks = fc
      .record({ coefficients: fc.tuple(point, point), isRisk: fc.boolean() })
      .map((fields) => riskSeries({ selection, design, isPooled: false, ...fields }));
    return fc.assert(
      fc.asyncProperty(risks, grid, neighbours, (set, one, pair) =>
        expectWithinSensitivity(set.histogram([one, one]), ...pair),
      ),
      { numRuns: 200 },
    );
  });

  it("moves the sums of a model's residuals by no more than they declare", () => {
    const selection = {
      values: [column("y"), column("x")],
      groups: [{ of: column("g"), levels: ["a", "b"] }],
      reduce: { maxRows: 2 },
    };
    const design = [[], [1]].map((values) => ({ values, levels: [] }));
    const totals = ["excess", "variance"];
    const residuals = fc
      .record({
        coefficients: fc.tuple(point, point),
        family: fc.constantFrom("binomial", "poisson"),
      })
      .map((fields) => residualSeries({ selection, design, totals, isPooled: false, ...fields }));
    return fc.assert(
      fc.asyncProperty(residuals, forEachSeries(clamp), neighbours, (set, clamps, pair) =>
        expectWithinSensitivity(set.moments(clamps, weights), ...pair),
      ),
      { numRuns: 200 },
    );
  });

  it("lowers each value of the curator's search by 1 or not at all", () =>
    fc.assert(
      fc.asyncProperty(series, path, neighbours, async (set, stops, pair) => {
        const { statistic, evaluate } = entriesBeyond(set, 0, stops);
        const valuesOn = async (data) =>
          evaluate(readTotals(statistic, await siteTotals(statistic, data, seededEntropy(0))));
        const [before, after] = [await valuesOn(pair[0]), await valuesOn(pair[1])];
        expect(before.every((value, at) => [0, 1].includes(value - after[at]))).toBe(true);
      }),
    ));
});

describe("a site", () => {
  const selection = { values: [column("x")], groups: [], reduce: "mean" };

  it("refuses a centre outside its clamp, a wrong number of series, and several rows a person", () => {
    const set = peopleSeries({ selection });
    expect(() => set.moments([{ low: 0, centre: 2, high: 1 }], weights)).toThrow();
    expect(() => set.histogram([null, null])).toThrow(/one request for each/);
    const [histogram] = peopleSeries.statistics;
    const of = { selection: { ...selection, reduce: { maxRows: 5 } } };
    expect(() => histogram({ of, grids: [null] })).toThrow(/reduce/);
  });
});

describe("grids", () => {
  it("have a cell for every number", () => {
    fc.assert(
      fc.property(grid, fc.double({ noNaN: true }), (one, x) => {
        const at = cellFinder(one)(x);
        return Number.isInteger(at) && at >= 0 && at < cellsIn(one);
      }),
      { numRuns: 1000 },
    );
  });

  it("put a number between the edges of its cell", () => {
    const grids = [
      { kind: "octaves", centre: 0, from: -2, to: 3, fineness: 1 },
      { kind: "even", low: -4, high: 4, bins: 8 },
      { kind: "path", from: 5, to: -5, ratio: 1.5 },
    ];
    for (const one of grids) {
      for (let x = -10; x <= 10; x += 1 / 8) {
        expect(cellFinder(one)(x)).toBe(edgesOf(one).filter((edge) => edge < x).length);
      }
    }
  });
});

it("steps to the neighbouring double, and finds round numbers", () => {
  expect([1, -1, 3, 0].map(nextDown)).toEqual([1 - 2 ** -53, -1 - 2 ** -52, 3 - 2 ** -51, -5e-324]);
  expect([roundest(2.7, 3.4), roundest(-1, 2), roundest(0.121, 0.139)]).toEqual([3, 0, 0.13]);
  expect(roundest(nextDown(1 / 3), 1 / 3)).toBe(1 / 3);
});
