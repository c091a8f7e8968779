import { cellsOf } from "../../present/effects.js";
import {
  formatBayesFactor,
  formatCount,
  formatNumber,
  journalP,
  NOT_ESTIMATED,
} from "../../base/numbers.js";
import { plane } from "../../present/plots/axes.js";
import { ACCENT, DASHED, MUTED, type Chart } from "../../present/plots/chart.js";
import { forest } from "../../present/plots/forest.js";
import type { Shown, Subject } from "../../present/presenter.js";
import { after } from "../../present/report/papers.js";
import { textTable } from "../../present/table.js";
import { capitalised } from "../../present/words.js";
import type { BayesFactorDetails as Details } from "./details.js";

/** Between this and its inverse, a Bayes factor is by custom weak evidence. */
const WEAK = 3;
const LARGEST_LOG = Math.log(1e280);

function charts(details: Required<Details>): Chart[] {
  const { curve, effectSize, meanLogBayesFactor: estimate, noiseStdDev, cutoff } = details;
  const points = curve.map((point) => ({
    effect: point.effectSize,
    factor: Math.exp(Math.max(-LARGEST_LOG, Math.min(LARGEST_LOG, point.logBayesFactor))),
  }));
  const own = points.filter(({ effect }) => Math.abs(effect / effectSize - 1) < 1e-5);
  const [low, high] = [estimate - 2 * noiseStdDev, estimate + 2 * noiseStdDev];
  return [
    plane({
      title: "Bayes factor curve",
      caption:
        "The likelihood ratio of the released value, noise included. Above 1 favours an effect; the grey band is weak evidence either way. The dot is the study's effect size.",
      x: { label: "Standardised effect under the alternative", values: [0, points.at(-1)!.effect] },
      y: {
        ...{ label: "Bayes factor (log scale)", isLog: true },
        values: [1 / WEAK, WEAK, ...points.map(({ factor }) => factor)],
      },
      marks: ({ rect, ruleY, line, dot }) => [
        rect([0], { y1: 1 / WEAK, y2: WEAK, fill: MUTED, fillOpacity: 0.2 }),
        ruleY([1], DASHED),
        line(points, { x: "effect", y: "factor", stroke: ACCENT, strokeWidth: 2 }),
        dot(own, { x: "effect", y: "factor", fill: ACCENT, r: 5 }),
      ],
    }),
    ...forest({
      title: "The released value",
      caption:
        "The line reaches two standard deviations of the privacy noise each way. The test rejects the null when the dot is beyond the dashed cut-off.",
      ...{ axis: "Mean log Bayes factor of the partitions", heading: "Value", reference: cutoff },
      rows: noiseStdDev
        ? [{ label: "Released", estimate, low, high, text: formatNumber(estimate) }]
        : [],
    }),
  ];
}

export default function present(subject: Subject<Details>): Shown {
  const { details } = subject;
  const { null: hypothesis, partitions, effectSize, reject } = details;
  const rows = subject.take(({ term }) => term === "bayes factor");
  const prior = `under a non-local prior with its mode at an effect size of ${effectSize}`;
  const named = hypothesis ? ` (${hypothesis})` : "";
  return {
    question: `Evidence against the null hypothesis${named}`,
    exhibits: [
      ...textTable({
        title: "Bayes factor",
        columns: [
          ["Null hypothesis", rows.map(() => capitalised(hypothesis ?? "no effect"))],
          [
            "Bayes factor against it",
            cellsOf(rows, "estimate", formatBayesFactor).map((text) => text ?? NOT_ESTIMATED),
          ],
          ["p-value", cellsOf(rows, "pValue", journalP)],
        ],
        notes: [
          hypothesis && `The test ${reject ? "rejects" : "does not reject"} the null hypothesis.`,
        ],
      }),
      ...(details.curve ? charts(details as Required<Details>) : []),
    ],
    methods: !details.curve
      ? ["Too few people could be tested to give a Bayes factor."]
      : details.mechanism === "sums"
        ? [
            `Evidence against the null hypothesis${named} was weighed by the Bayes factor of one test on noisy sums`,
            `over all people, with the privacy noise in its null distribution, ${prior} ${after("Chakraborty and Datta, 2024")}.`,
          ]
        : [
            `Evidence against the null hypothesis${named} was weighed by a noisy sum of truncated log Bayes factors`,
            `from ${formatCount(partitions!)} random partitions of the people ${after("Chakraborty and Datta, 2024")},`,
            `${prior}.`,
            "The Bayes factor reported is that of the released sum, noise included.",
          ],
  };
}
