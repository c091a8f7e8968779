import { cellsOf, effects } from "../../present/effects.js";
import { familyOf, responseOf } from "../../present/models.js";
import { decimalsFor, fixed, formatCount, formatNumber } from "../../present/numbers.js";
import { plane } from "../../present/plots/axes.js";
import { ACCENT, DASHED, MUTED, type Chart } from "../../present/plots/chart.js";
import type { Shown, Subject } from "../../present/presenter.js";
import type { Estimate } from "../../results/result.js";

interface Limit {
  expected: number;
  low95: number;
  high95: number;
  low998: number;
  high998: number;
}

interface Details {
  family: string;
  funnel: Limit[];
  tau2: number;
}

/** Sites are numbered as in the table, since their names would cover each other. */
function funnel(limits: Limit[], rows: Estimate[], outcome: string): Chart[] {
  const points = rows
    .map(({ expected, estimate }, at) => ({
      x: Number(expected),
      y: Number(estimate),
      label: `${at + 1}`,
    }))
    .filter(({ x, y }) => Number.isFinite(x + y));
  if (limits.length === 0 || points.length === 0) return [];
  const [least, most] = [
    Math.min(0.8, ...points.map(({ y }) => y)),
    Math.max(1.2, ...points.map(({ y }) => y)),
  ];
  const margin = (most - least) / 2;
  const [floor, ceiling] = [Math.max(0, least - margin), most + margin];
  const band = (low: keyof Limit, high: keyof Limit): object => ({
    x: "expected",
    y1: (limit: Limit) => Math.max(floor, limit[low]),
    y2: (limit: Limit) => Math.min(ceiling, limit[high]),
    ...{ fill: MUTED, fillOpacity: 0.2 },
  });
  return [
    plane({
      title: `Funnel plot of ${outcome}`,
      caption:
        "The dark band holds 95% of sites that do not truly differ, and the light one 99.8%. Sites are numbered as in the table.",
      x: {
        label: "Expected",
        values: [0, ...limits.map(({ expected }) => expected), ...points.map(({ x }) => x)],
      },
      y: { label: "Observed over expected", values: [floor, ceiling], isTight: true },
      marks: ({ areaY, ruleY, dot }) => [
        areaY(limits, band("low998", "high998")),
        areaY(limits, band("low95", "high95")),
        ruleY([1], DASHED),
        dot(points, { x: "x", y: "y", fill: ACCENT, r: 4 }),
      ],
      labels: points,
    }),
  ];
}

export default function present(subject: Subject<Details>): Shown {
  const { names, fields, details } = subject;
  const outcome = names.label(responseOf(subject));
  const rows = subject.take(({ term }) => term === "observed/expected");
  const between = subject.take(({ term }) => term === "tau2");
  const title = `Observed over expected ${outcome}, by site`;
  const { model } = familyOf(details.family ?? fields.family);
  return {
    question: title,
    exhibits: [
      ...funnel(details.funnel ?? [], rows, outcome),
      ...effects(subject, {
        ...{
          title,
          rows,
          labelled: "Site",
          measure: "Ratio",
          isRatio: true,
          axis: "Observed over expected",
        },
        label: (row) => `${rows.indexOf(row) + 1}. ${row.group}`,
        before: [
          ["Observed", cellsOf(rows, "observed", formatCount)],
          ["Expected", cellsOf(rows, "expected", formatCount)],
        ],
        after: [
          ["Shrunken", cellsOf(rows, "shrunken", (ratio) => fixed(ratio, decimalsFor(rows, 2)))],
        ],
      }),
      ...effects(subject, {
        title: "Variance between sites",
        rows: between,
        measure: "Estimate",
        label: () => "τ²",
      }),
    ],
    methods: rows.some(({ estimate }) => estimate !== undefined)
      ? [
          `Each site's expected total came from a ${model} regression${fields.formula ? ` (${String(fields.formula)})` : ""} fitted to all sites' people together.`,
          details.tau2 !== undefined &&
            `Ratios of observed to expected were also shrunk towards each other, with a variance between sites of ${formatNumber(details.tau2)}.`,
          details.funnel && "The funnel's limits allow for sampling and the privacy noise.",
        ]
      : ["No site could be compared."],
  };
}
