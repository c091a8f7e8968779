import type { Fields } from "../../results/about.js";
import { cellsOf, effects } from "../../present/effects.js";
import {
  decimalsFor,
  fixed,
  formatBayesFactor,
  formatNumber,
  journalP,
  NOT_ESTIMATED,
  percent,
} from "../../base/numbers.js";
import { plane } from "../../present/plots/axes.js";
import { ACCENT, DASHED, type Chart } from "../../present/plots/chart.js";
import type { Shown, Subject } from "../../present/presenter.js";
import { after } from "../../present/report/papers.js";
import { textTable } from "../../present/table.js";
import { capitalised, joined } from "../../present/words.js";
import type { Estimate } from "../../results/result.js";
import type { PosteriorDetails as Details } from "./details.js";

function histogram(
  { details, result }: Subject<Details>,
  row: Estimate | undefined,
  label: string,
): Chart[] {
  if (!details.histogram || row?.low === undefined) return [];
  const { start, binWidth, masses, noise } = details.histogram;
  const edge = (at: number): number => start + at * binWidth;
  const bars = masses.map((mass, at) => ({ mass, left: edge(at), right: edge(at + 1) }));
  const noisy =
    noise > 0 ? ` Each bar has noise with a standard deviation of ${formatNumber(noise)}.` : "";
  return [
    plane({
      title: "Posterior distribution",
      caption: `Dashed lines bound the ${percent(result.level)} interval.${noisy}`,
      x: { label, values: [start, edge(masses.length), row.low, row.high] },
      y: { label: "Probability", values: [0, ...masses] },
      marks: ({ rect, ruleX, ruleY }) => [
        rect(bars, { x1: "left", x2: "right", y1: 0, y2: "mass", fill: ACCENT, fillOpacity: 0.6 }),
        ruleX([row.low, row.high], DASHED),
        ruleY([0]),
      ],
    }),
  ];
}

export default function present(subject: Subject<Details>): Shown {
  const { names, fields, details, result } = subject;
  const parameter = String(details.parameter ?? fields.parameter ?? "parameter");
  const given = subject.take(({ probability }) => probability !== undefined);
  // The first release kept the quantiles in the details alone.
  const quantiles: Estimate[] =
    given.length > 0
      ? given
      : (details.quantiles ?? []).map(({ probability, value }) => ({
          term: percent(probability),
          estimate: value,
        }));
  const [benefit] = subject.take(({ term }) => term === "probability of benefit");
  const [factor] = subject.take(({ term }) => term === "bayes factor");
  const rows = subject.take();
  const { column, treated, control } = (fields.group ?? {}) as Fields;
  const contrast = column !== undefined && names.contrast(column, treated, control);
  const on = fields.predictor === undefined ? "" : ` on ${names.withUnit(fields.predictor)}`;
  const what = `${benefit ? "difference in the " : ""}${parameter} of ${names.withUnit(fields.column ?? rows[0]?.term)}${on}`;
  const [title, level] = [capitalised(what), percent(result.level)];
  const isNoisy = (details.histogram?.noise ?? 0) > 0;
  const decimals = decimalsFor(rows);
  return {
    question: joined([title, contrast && `(${contrast})`]),
    exhibits: [
      ...effects(subject, {
        ...{
          title,
          rows,
          axis: joined([title, contrast], ", "),
          label: () => contrast || title,
          labelled: "Parameter",
        },
        ...{ measure: "Posterior median", reference: benefit && 0, interval: `${level} CrI` },
      }),
      ...textTable({
        title: "Evidence of benefit",
        columns: [
          [
            "Measure",
            benefit
              ? [`Probability of ${details.benefit ?? "benefit"}`, "Bayes factor for a difference"]
              : [],
          ],
          [
            "Value",
            [
              cellsOf(benefit ? [benefit] : [], "estimate", journalP)[0] ?? NOT_ESTIMATED,
              cellsOf(factor ? [factor] : [], "estimate", formatBayesFactor)[0] ?? NOT_ESTIMATED,
            ],
          ],
        ],
      }),
      ...textTable({
        title: "Posterior quantiles",
        columns: [
          ["Probability", quantiles.map(({ term }) => term)],
          [
            "Quantile",
            quantiles.map(({ estimate }) =>
              estimate === undefined ? "" : fixed(estimate, decimals),
            ),
          ],
        ],
      }),
      ...histogram(subject, rows[0], title),
    ],
    methods: [
      `The ${what} was estimated by its posterior median and central credible interval,`,
      isNoisy
        ? `read from a noisy histogram of the posterior ${after("Zhou and Liu, 2025")}.`
        : `given noisy sufficient statistics ${after("Bernstein and Sheldon, 2018")}.`,
      details.prior &&
        `The prior${parameter === "mean" && !fields.prior ? " was flat, but for the Bayes factor, where it" : ""} was ${details.prior}.`,
    ],
    intervals: isNoisy
      ? `The ${level} credible interval (CrI) makes no allowance for the noise in that histogram.`
      : `The ${level} credible interval (CrI) has the privacy noise as part of its model.`,
  };
}
