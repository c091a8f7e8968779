// Where a row is a person, identical rows are told apart by their occurrence. One more of them, put
// first, gives each of the others the hash and the partition that the one before it had.
import { it } from "vitest";
import { partitionEvidence } from "../../services/statistics/bayes-factors.js";
import { fitSums } from "../../services/statistics/fit-summaries.js";
import { censoredSums } from "../../services/statistics/partition-differences.js";
import { dataOf, expectWithinSensitivity } from "../support/neighbours.js";

const column = (name) => ({ op: "column", name });
const partitions = [{ site: "a", count: 40 }];
const window = { centre: 0, radius: 0.1 };
const repeated = (kinds, count) =>
  Array.from({ length: count }, (_, at) => kinds[at % kinds.length]);

function expectBounded(statistic, rows, columns) {
  const [without, joined] = [rows.slice(1), rows].map((own) => dataOf(own, { columns }));
  return expectWithinSensitivity(statistic, without, joined);
}

const differences = (of, levels) =>
  censoredSums({
    source: {
      selection: { values: [column("y")], groups: [{ of: column(of), levels }], reduce: "mean" },
      partitions: [partitions],
    },
    windows: [window],
    censored: "clamp",
  });

const evidence = (of, levels) =>
  partitionEvidence({
    selection: { values: [column("y")], groups: [{ of: column(of), levels }], reduce: "mean" },
    test: { kind: "mean", null: 0 },
    partitions,
    reference: { df1: 1, df2: 10, priorScale: 1 },
    truncation: 0.01,
    filler: 0,
  });

const SPELLINGS = [
  ["250.1", "250.10"],
  ["042", "42"],
  ["250", "250.0"],
  ["1", "1.0"],
];

it.each(SPELLINGS)("rows that differ only as %s and %s keep their partitions", async (...codes) => {
  const kinds = [0, 1, 2].flatMap((y) => codes.map((dx) => ({ dx, y })));
  for (const levels of [codes, undefined]) {
    const columns = { dx: { type: "category", levels }, y: { type: "number" } };
    for (const statistic of [differences, evidence])
      await expectBounded(statistic("dx", codes), repeated(kinds, 600), columns);
  }
});

it("the rounding in a partition's fit owes nothing to where its rows stand", async () => {
  // Where x is 0, y is too, so the intercept is nothing but rounding error.
  const kinds = [1, 2, 3].flatMap((y) => [1, 0].map((x) => ({ x, y: x * y * 1e17 })));
  const statistic = fitSums({
    source: {
      selection: { values: [column("y"), column("x")], groups: [], reduce: { maxRows: 1 } },
      design: [[], [1]].map((values) => ({ values, levels: [] })),
      model: "gaussian",
      partitions: [partitions],
    },
    targets: [{ group: 0, term: 0, window }],
  });
  const columns = { x: { type: "number" }, y: { type: "number" } };
  await expectBounded(
    statistic,
    repeated([{ x: 1, y: 7e17 }, ...repeated(kinds, 30)], 4000),
    columns,
  );
});
