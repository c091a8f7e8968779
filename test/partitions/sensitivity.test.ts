import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { fitChecks, fitSeries, fitSums } from "../../services/statistics/fit-summaries.js";
import { readTotals, siteTotals } from "../../services/statistics/layout.js";
import {
  censoredCounts,
  censoredSums,
  differenceRanks,
  nearnessToQuantile,
} from "../../services/statistics/partition-differences.js";
import { dataOf, expectWithinSensitivity } from "../support/neighbours.js";

const number = { type: "number" };
const dictionary = { person: "id", columns: { y: number, x: number, arm: number, ward: number } };
const column = (name) => ({ op: "column", name });
const factor = (name) => ({ of: column(name), levels: ["0", "1"] });

const odd = fc.constantFrom(1e300, -1e300, 1e150, 1e-300, Infinity, NaN, "text", null);
const cell = fc.oneof(
  { arbitrary: fc.integer({ min: 0, max: 1 }), weight: 12 },
  { arbitrary: fc.double({ min: -3, max: 9, noNaN: true }), weight: 3 },
  odd,
);
const level = fc.integer({ min: 0, max: 1 });
const visit = fc.record({ y: cell, x: cell });
const person = fc.record({
  arm: level,
  ward: level,
  visits: fc.array(visit, { minLength: 1, maxLength: 4 }),
});

/** A site's data without and with one more person, who is put first so that every row moves. */
const neighbours = fc.array(person, { minLength: 1, maxLength: 40, size: "max" }).map((people) => {
  const rows = people.flatMap(({ visits, ...rest }, id) =>
    visits.map((one) => ({ id, ...rest, ...one })),
  );
  return [rows.filter(({ id }) => id > 0), rows].map((own) => dataOf(own, dictionary));
});

const point = fc.oneof(
  fc.double({ min: -2, max: 2, noNaN: true }),
  fc.constantFrom(0, 1e308, -1e308),
);
const size = fc.constantFrom(5e-324, 1e-3, 0.5, 2, 1e308);
const window = fc.record({ centre: point, radius: size }, { noNullPrototype: true });
const allotted = fc.integer({ min: 0, max: 3 }).map((count) => [{ site: "a", count }]);
const pair = (item) => fc.tuple(item, item);

const differenceSource = (partitions, ward = [factor("ward")]) => ({
  selection: { values: [column("y")], groups: [...ward, factor("arm")], reduce: "mean" },
  partitions,
});

const fitSource = (model, partitions) => ({
  selection: {
    values: [column("y"), column("x")],
    groups: [factor("ward")],
    reduce: { maxRows: 3 },
  },
  design: [[], [1]].map((values) => ({ values, levels: [] })),
  model,
  partitions,
});
const fitSources = fc
  .tuple(fc.constantFrom("gaussian", "binomial", "poisson", "random-intercept"), pair(allotted))
  .map(([model, partitions]) => fitSource(model, partitions));

/** Some repeat, and some name a group or a term that there is not. */
const targets = (fields) =>
  fc.array(fc.record({ group: fc.nat(2), term: fc.nat(4), ...fields }), {
    minLength: 1,
    maxLength: 6,
  });

const cut = fc.record({ at: point, probability: fc.double({ min: 0, max: 1, noNaN: true }) });
const source = pair(allotted).map((partitions) => differenceSource(partitions));
const censored = fc.record({
  source,
  windows: pair(window),
  censored: fc.constantFrom("clamp", "omit"),
});

describe("one person, added to partitions", () => {
  it.each(
    [
      [differenceRanks, fc.record({ source, cuts: pair(pair(cut)) })],
      [censoredSums, censored],
      [censoredCounts, censored],
      [fitChecks, fc.record({ source: fitSources })],
      [fitSums, fc.record({ source: fitSources, targets: targets({ window }) })],
      [
        fitSeries.statistics[0],
        fc.record({
          of: fc.record({
            source: fitSources,
            of: fc.constantFrom("estimate", "error"),
            terms: fc.constant(3),
          }),
          grids: fc.array(fc.option(fc.constant({ kind: "edges", edges: [-1, 0, 0.1, 1] })), {
            minLength: 6,
            maxLength: 6,
          }),
        }),
      ],
    ].map(([kind, parameters]) => [kind.kind, kind, parameters]),
  )("moves %s by no more than it declares", (_, kind, parameters) =>
    fc.assert(
      fc.asyncProperty(parameters, neighbours, (chosen, [data, neighbour]) =>
        expectWithinSensitivity(kind(chosen), data, neighbour),
      ),
    ),
  );

  it("moves a curator's scores by no more than they declare", () =>
    fc.assert(
      fc.asyncProperty(allotted, neighbours, async (partitions, sites) => {
        const source = differenceSource([partitions], []);
        const { statistic, evaluate, each } = nearnessToQuantile(source, [-1, 0, 0.5, 2], 0.1);
        const scores = async (data) =>
          evaluate(readTotals(statistic, await siteTotals(statistic, data, seededEntropy(0))));
        const [before, after] = [await scores(sites[0]), await scores(sites[1])];
        expect(
          Math.max(...after.map((score, at) => Math.abs(score - before[at]))),
        ).toBeLessThanOrEqual(each);
      }),
    ));

  it("can move the censored sum by all that it declares", async () => {
    const statistic = censoredSums({
      source: differenceSource([[{ site: "a", count: 1 }]], []),
      windows: [{ centre: 0, radius: 1 }],
      censored: "clamp",
    });
    const rows = [
      { id: 1, arm: 0, y: -5 },
      { id: 2, arm: 1, y: 0 },
      { id: 3, arm: 0, y: 99 },
    ];
    const sumOf = async (own) =>
      readTotals(statistic, await siteTotals(statistic, dataOf(own, dictionary), seededEntropy(0)))
        .sum[0];
    expect((await sumOf(rows)) - (await sumOf(rows.slice(0, 2)))).toBe(statistic.blocks.sum.l1);
  });
});

describe("a site refuses", () => {
  const one = [{ site: "a", count: 2 }];
  it.each([
    ["groups without partitions", () => fitChecks({ source: fitSource("gaussian", [one]) })],
    [
      "an offset outside the selection",
      () => fitChecks({ source: { ...fitSource("poisson", [one, one]), offset: 2 } }),
    ],
    [
      "groups without windows",
      () => censoredSums({ source: differenceSource([one, one]), windows: [], censored: "omit" }),
    ],
    [
      "more cuts in one group than in the first",
      () => {
        const half = { at: 0, probability: 0.5 };
        return differenceRanks({
          source: differenceSource([one, one]),
          cuts: [[half], [half, half]],
        });
      },
    ],
  ])("%s", (_, build) => expect(build).toThrow(/group|design/));
});
