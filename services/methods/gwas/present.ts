import { cellsOf } from "../../present/effects.js";
import { formatCount, formatIntervals, formatPValue, scaled } from "../../base/numbers.js";
import { forest } from "../../present/plots/forest.js";
import { manhattan } from "../../present/plots/manhattan.js";
import {
  bunched,
  quantileChart,
  smallestPValues,
  sortedPValues,
} from "../../present/plots/p-values.js";
import type { Exhibit, Shown, Subject } from "../../present/presenter.js";
import { after } from "../../present/report/papers.js";
import { textTable } from "../../present/table.js";
import { capitalised, joined, listed, wordFor } from "../../present/words.js";
import type { Estimate } from "../../results/result.js";
import type { GwasDetails as Details } from "./details.js";

const [MOST_LISTED, MOST_DRAWN] = [20, 10];

const TESTS = {
  score: "a score test against a null model of the phenotype",
  allelic: "the allelic test",
  genotypic: "the genotypic test with two degrees of freedom",
  trend: "the Cochran–Armitage trend test",
  tdt: "the transmission disequilibrium test",
  eigenstrat: "the trend test, adjusted for ancestry by public principal-component loadings",
};

function strongest(subject: Subject<Details>, all: Estimate[]): Exhibit[] {
  const { details } = subject;
  const { effect = "log odds ratio" } = details;
  const isRatio = effect === "log odds ratio";
  const tested = smallestPValues(all, MOST_LISTED).filter(({ excluded }) => !excluded);
  const rows = tested.length > 0 ? tested : all.slice(0, MOST_LISTED);
  const values = rows.map((row) => scaled(row, isRatio ? Math.exp : Number));
  const texts = values.some(({ estimate }) => estimate !== undefined)
    ? formatIntervals(values, isRatio)
    : [];
  const measure = isRatio ? "Odds ratio" : "Difference";
  const [title, heading] = ["The strongest variants", `${measure} (${subject.interval})`];
  const note = joined([
    texts.length > 0 && "These were picked for their p-values, so their effects may be overstated.",
    texts.length > 0 &&
      values.some(({ estimate }) => estimate === undefined) &&
      "An effect is not estimated where its counts are too near the noise.",
  ]);
  const drawn = values.slice(0, MOST_DRAWN).map((value, at) => ({
    ...{ ...value, text: texts[at] ?? "" },
    label: `${rows[at]!.term} (${rows[at]!.allele})`,
  }));
  return [
    ...textTable({
      ...{ title, notes: [note || undefined], omitted: all.length - rows.length },
      columns: [
        ["Variant", rows.map(({ term }) => term)],
        ["Position", rows.map(({ chromosome, position }) => `${chromosome}:${position}`)],
        [
          "Effect / other allele",
          rows.map(({ allele, otherAllele }) => `${allele} / ${otherAllele}`),
        ],
        ["Frequency", cellsOf(rows, "frequency", (frequency) => frequency.toFixed(3))],
        [heading, texts],
        ["p-value", cellsOf(rows, "pValue", formatPValue)],
      ],
    }),
    ...forest({
      ...{ title, heading, rows: drawn, caption: note, isLog: isRatio, reference: Number(isRatio) },
      axis: `${capitalised(isRatio ? "odds ratio" : effect)} for each copy of the allele`,
    }),
  ];
}

export default function present(subject: Subject<Details>): Shown {
  const { fields, details, result } = subject;
  const { inflation, significance = 0.05, covariates = [], stages } = details;
  const all = subject.take();
  const tested = all.filter(({ pValue }) => pValue !== undefined);
  const remark =
    typeof inflation === "number" ? ` Genomic inflation was ${inflation.toFixed(2)}.` : "";
  const scan =
    tested.length > 0
      ? [manhattan(tested, significance), quantileChart(bunched(sortedPValues(tested)), remark)]
      : [];
  return {
    question: `Association at ${formatCount(all.length)} variants`,
    exhibits: [...scan, ...strongest(subject, all)],
    methods: [
      `Association was tested at ${formatCount(tested.length)} of ${formatCount(all.length)} listed variants`,
      `by ${wordFor(details.test, TESTS)}${covariates.length > 0 ? ` on ${listed(covariates)}` : ""}${fields.stratify ? ", stratified by site" : ""},`,
      result.privacy.trust === "local"
        ? `on counts recovered from randomized records ${after("Yamamoto and Shibuya, 2023")}.`
        : "on noisy totals.",
      stages &&
        `Variants were screened in ${stages.length} stages, and those that were set aside were given p = 1.`,
      `The p-values allow for the noise, and the threshold was ${formatPValue(significance)}.${remark}`,
    ],
  };
}
