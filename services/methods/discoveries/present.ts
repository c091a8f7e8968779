import type { Fields } from "../../results/about.js";
import { cellsOf } from "../../present/effects.js";
import { decimalsFor, fixed, formatCount, formatPValue } from "../../base/numbers.js";
import { plain } from "../../present/plain.js";
import { plane } from "../../present/plots/axes.js";
import { DASHED, keysOf, type Chart } from "../../present/plots/chart.js";
import { quantileChart, strengthOf } from "../../present/plots/p-values.js";
import type { Shown, Subject } from "../../present/presenter.js";
import { after } from "../../present/report/papers.js";
import { textTable } from "../../present/table.js";
import { capitalised, joined, wordFor } from "../../present/words.js";
import type { Estimate } from "../../results/result.js";
import type { DiscoveriesDetails } from "./details.js";

const MOST_LISTED = 100;
/** The volcano plot names its first discoveries, where the names are short. */
const [MOST_NAMED, LONGEST_NAME] = [10, 10];

const PROCEDURES = {
  bh: "Benjamini and Hochberg's procedure, at a false discovery rate",
  bonferroni: "Bonferroni's correction, at a family-wise error rate",
  adapt: `the AdaPT procedure ${after("Xia and Cai, 2023")}, at a false discovery rate`,
};

/** The first release ranked within random partitions. */
type Details = DiscoveriesDetails & { partitions: number };

function charts(found: Estimate[], details: Partial<Details>, axis: string): Chart[] {
  const { features = 0, released = 0, background = [] } = details;
  const others = background.flatMap(({ estimate, pValue, features: count }) =>
    pValue === null ? [] : { estimate: estimate ?? undefined, pValue, count },
  );
  const tests = [...found.map((row) => ({ pValue: row.pValue!, count: 1 })), ...others];
  if (tests.length === 0) return [];
  const y = (row: { pValue: number }): number => strengthOf(row.pValue);
  const reach = (sign: number) => (row: Estimate) => row.estimate! + sign * row.stdError!;
  const legend = keysOf(["Other features", "Discoveries"]);
  const [rest, striking] = legend.map(({ colour }) => colour);
  const ends = [...found.map(reach(-1)), ...found.map(reach(1))];
  const volcano = plane({
    ...{ title: "Volcano plot", legend },
    caption: `${formatCount(found.length)} of ${formatCount(features)} features are discoveries. Lines reach one standard error each way.`,
    x: { label: axis, values: [0, ...ends, ...others.map(({ estimate }) => estimate)] },
    y: { label: "−log₁₀ p", values: [0, ...tests.map((test) => 1.05 * y(test))] },
    marks: ({ ruleX, ruleY, dot }) => [
      ruleX([0], DASHED),
      dot(others, { x: "estimate", y, fill: rest, fillOpacity: 0.45, r: 2.5 }),
      ruleY(found, { y, x1: reach(-1), x2: reach(1), stroke: striking, strokeOpacity: 0.6 }),
      dot(found, { x: "estimate", y, fill: striking, r: 3.5 }),
    ],
    labels: found
      .slice(0, MOST_NAMED)
      .filter(({ term, estimate }) => term.length <= LONGEST_NAME && estimate !== undefined)
      .map((row) => ({ x: row.estimate!, y: strengthOf(row.pValue!), label: plain(row.term) })),
  });
  // A curator's picks are no sample of the features, so their p-values have no law to compare with.
  return released < features ? [volcano] : [volcano, quantileChart(tests)];
}

export default function present(subject: Subject<Details>): Shown {
  const { names, fields, details } = subject;
  const { features = 0, released = 0 } = details;
  const { column, treated, control } = (fields.group ?? {}) as Fields;
  const contrast = column === undefined ? "the two arms" : names.contrast(column, treated, control);
  const found = subject.take();
  const rows = found.slice(0, MOST_LISTED);
  const effect = capitalised(details.effect ?? "effect");
  const decimals = decimalsFor(
    rows.map(({ stdError = 0 }) => ({ low: -stdError, high: stdError })),
  );
  const even = (value: number | undefined): string =>
    value === undefined ? "?" : fixed(value, decimals);
  const overstated =
    "Estimates tend to overstate the effects, since they were picked for being large.";
  return {
    question: `Which of ${formatCount(features)} features differ (${contrast})`,
    exhibits: [
      ...textTable({
        ...{ title: "Discoveries", notes: [overstated], omitted: found.length - rows.length },
        columns: [
          ["Feature", rows.map(({ term }) => term)],
          [
            `${effect} (SE)`,
            rows.map(({ estimate, stdError }) => `${even(estimate)} (${even(stdError)})`),
          ],
          ["p-value", cellsOf(rows, "pValue", formatPValue)],
          ["Adjusted p", cellsOf(rows, "adjustedPValue", formatPValue)],
        ],
      }),
      ...charts(found, details, joined([effect, column !== undefined && contrast], ", ")),
    ],
    nothing: "There are no discoveries.",
    methods: [
      `Each of ${formatCount(features)} features was compared (${contrast}) within sites, by`,
      details.scores === "products"
        ? "a difference of clamped means,"
        : details.partitions
          ? "rank-sum tests in random partitions,"
          : "van Elteren's stratified rank-sum test,",
      "with p-values that allow for the noise.",
      details.stages &&
        `Features were screened in ${details.stages.length} stages; each survivor was tested on the precision-weighted mean of its stages, and the others were given p = 1.`,
      !details.stages &&
        released < features &&
        `Only ${formatCount(released)} scores were released, picked by the exponential mechanism ${after("Dwork et al., 2021")}.`,
      `Features were selected by ${wordFor(details.procedure, PROCEDURES)} of ${details.fdr}.`,
      found.length > 0 && overstated,
    ],
  };
}
