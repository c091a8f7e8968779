// Sei and Ohsuga's experiments on significance and power (their figures 2 to 7), at ε = 0.1 and 5%.
// `npm run bench -- papers/randchidist [RUNS] [PATTERN]`
import { chiSquare } from "../../services/numerics/distributions.js";
import { marginsOf, pearson } from "../../services/numerics/pearson.js";
import { publicRandom } from "../../services/numerics/random.js";
import {
  drawSite,
  independent,
  rateOf,
  rejectionRate,
  sampleResults,
  tablePopulation,
} from "../../test/support/samples.js";
import { startTable } from "../support/table.js";

const runs = Number(process.argv[2] ?? 1000);
const wanted = new RegExp(process.argv[3] ?? "");
const EPSILON = 0.1;
const random = publicRandom("randchidist");

const even = (rows: number, columns: number) =>
  independent(Array(rows).fill(1 / rows), Array(columns).fill(1 / columns));
const shifted = (table: number[][], by: number) =>
  table.map((row, i) =>
    row.map((chance, j) => (i < 2 && j < 2 ? chance + (i === j ? by : -by) : chance)),
  );

const TABLES: Record<string, number[][]> = {
  "2 × 2, null": even(2, 2),
  "4 × 4, null": even(4, 4),
  "2 × 2, ±0.01": shifted(even(2, 2), 0.01),
  "2 × 2, ±0.15": shifted(even(2, 2), 0.15),
  "unbalanced, ±0.15": shifted(independent([0.6, 0.4], [0.5, 0.5]), 0.15),
  "3 × 4, ±0.07": shifted(even(3, 4), 0.07),
};

/** Pearson's test with Laplace noise on each cell. As in the paper, a cell under 5 forbids rejection. */
function plainRate(table: number[][], people: number, scale: number, cutoff: number): number {
  const width = table[0].length;
  const samples = Array.from({ length: runs }, () =>
    drawSite(tablePopulation(table), people, random),
  );
  return rateOf(samples, ({ row, column }) => {
    const counts = table.flat().map(() => scale * (random.exponential() - random.exponential()));
    row.forEach((own, at) => counts[own * width + column[at]]++);
    if (scale > 0 && counts.some((count) => count < 5)) return false;
    return pearson(counts, marginsOf(counts, width)) > cutoff;
  });
}

const study = {
  method: "chi-square",
  rows: "row",
  columns: "column",
  trust: "curator",
  tableShare: 0,
  privacy: { epsilon: EPSILON, delta: 0 },
};

const row = startTable(`Rejections at 5%, ε = ${EPSILON}, ${runs} runs`, [
  "Table",
  "People",
  "Not private",
  "RandChiDist",
  "The noisy table",
  "Naive: noisy χ²",
  "Naive: noisy cells",
]);
for (const [name, table] of Object.entries(TABLES)) {
  const cutoff = chiSquare.upperQuantile(0.05, (table.length - 1) * (table[0].length - 1));
  for (const people of [100, 500, 900].filter((size) => wanted.test(`${name} ${size}`))) {
    const [results, usual] = await Promise.all(
      [study, { ...study, tableShare: undefined }].map((fields) =>
        sampleResults(fields, tablePopulation(table), { people, runs, sites: [1] }),
      ),
    );
    row(
      name,
      people,
      plainRate(table, people, 0, cutoff),
      rejectionRate(results, "chi-square"),
      rejectionRate(usual, "chi-square"),
      rateOf(results, ({ estimates }) => estimates[0].statistic! > cutoff),
      plainRate(table, people, 2 / EPSILON, cutoff),
    );
  }
}
