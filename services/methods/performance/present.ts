import { cellsOf, effects } from "../../present/effects.js";
import { fixed, formatCount, inPercent, percent } from "../../base/numbers.js";
import { plane } from "../../present/plots/axes.js";
import { ACCENT, DASHED, type Chart } from "../../present/plots/chart.js";
import type { Shown, Subject } from "../../present/presenter.js";
import { wordFor } from "../../present/words.js";
import type { Estimate } from "../../results/result.js";
import type { PerformanceDetails } from "./details.js";

const MEASURES = {
  auc: "Area under the ROC curve",
  brier: "Brier score",
  "calibration slope": "Calibration slope",
};

function calibration({ interval }: Subject, bands: Estimate[], outcome: string): Chart {
  const top = Math.max(
    ...bands.flatMap(({ predicted, high }) => [Number(predicted) || 0, high ?? 0]),
  );
  const axis = { values: [0, Math.min(1, 1.05 * top)], isTight: true, format: percent };
  return plane({
    title: `Calibration for ${outcome}`,
    caption: `Each dot is a band of predicted risk, with its ${interval}. The dashed line is perfect calibration.`,
    x: { ...axis, label: "Predicted risk" },
    y: { ...axis, label: "Observed risk" },
    marks: ({ line, ruleX, dot }) => [
      line(
        axis.values.map((end) => [end, end]),
        DASHED,
      ),
      ruleX(bands, { x: "predicted", y1: "low", y2: "high", stroke: ACCENT, strokeWidth: 2 }),
      dot(bands, { x: "predicted", y: "estimate", fill: ACCENT, r: 4 }),
    ],
  });
}

export default function present(subject: Subject<PerformanceDetails>): Shown {
  const { names, fields, details } = subject;
  const outcome = names.label(fields.outcome);
  const score =
    fields.model === undefined
      ? names.label(fields.risk, "the score")
      : `the model “${String(fields.model)}”`;
  const bands = subject.take(({ term }) => term === "calibration");
  const rows = subject.take(({ term }) => Object.hasOwn(MEASURES, term));
  const has = (name: string): boolean =>
    rows.some(({ term, estimate }) => term === name && estimate !== undefined);
  return {
    question: `How well ${score} predicts ${outcome}`,
    exhibits: [
      ...effects(subject, {
        ...{
          title: "Discrimination and calibration",
          rows,
          labelled: "Measure",
          measure: "Estimate",
        },
        label: ({ term }) => wordFor(term, MEASURES),
      }),
      ...effects(subject, {
        ...{
          title: "Risk by band of prediction",
          rows: bands,
          labelled: "Predicted risk",
          value: inPercent,
        },
        ...{ measure: "Observed, %", label: ({ group }) => `Band ${group}` },
        before: [
          ["People", cellsOf(bands, "people", formatCount)],
          ["Predicted, %", cellsOf(bands, "predicted", (risk) => fixed(100 * risk, 1))],
        ],
      }),
      ...(bands.length > 0 ? [calibration(subject, bands, outcome)] : []),
    ],
    methods: has("auc")
      ? [
          `Predictions of ${outcome} by ${score} were judged from noisy histograms, in ${details.bins} bins, of the people with and without the outcome.`,
          "The area under the ROC curve had DeLong's variance, with the noise added.",
          has("brier") &&
            `The Brier score${has("calibration slope") ? ", the calibration slope" : ""} and observed risks in ${bands.length} bands came from the same counts.`,
          fields.model !== undefined && "No correction was made for optimism.",
        ]
      : [`Predictions of ${outcome} by ${score} could not be judged.`],
  };
}
