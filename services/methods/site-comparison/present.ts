import { cellsOf, effects } from "../../present/effects.js";
import { familyOf, JOINT_SOLVER, responseOf } from "../../present/models.js";
import { decimalsFor, fixed, formatCount, formatNumber } from "../../base/numbers.js";
import { plane } from "../../present/plots/axes.js";
import { ACCENT, DASHED, type Chart } from "../../present/plots/chart.js";
import type { Shown, Subject } from "../../present/presenter.js";
import { after } from "../../present/report/papers.js";
import type { Estimate } from "../../results/result.js";
import type { FunnelLimit as Limit, SiteComparisonDetails } from "./details.js";

/** The figure names its sites up to this many; beyond, the table does. */
const MOST_NAMED = 40;
const [INNER, OUTER] = [
  { label: "95% limits", colour: "#c5ccd0" },
  { label: "99.8% limits", colour: "#e4e8ea" },
];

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
  const band = (low: keyof Limit, high: keyof Limit, fill: string): object => ({
    x: "expected",
    y1: (limit: Limit) => Math.max(floor, limit[low]),
    y2: (limit: Limit) => Math.min(ceiling, limit[high]),
    ...{ fill, fillOpacity: 0.85 },
  });
  return [
    plane({
      title: `Funnel plot of ${outcome}`,
      caption:
        "The dark band holds 95% of sites that do not truly differ, and the light one 99.8%. Sites are numbered as in the table.",
      legend: [INNER, OUTER],
      key:
        rows.length <= MOST_NAMED
          ? rows.map(({ group }, at) => `${at + 1}.\u00a0${group}`).join(", ")
          : undefined,
      x: {
        label: `Expected total of ${outcome}`,
        values: [...limits.map(({ expected }) => expected), ...points.map(({ x }) => x)],
      },
      y: { label: "Observed over expected", values: [floor, ceiling], isTight: true },
      marks: ({ areaY, ruleY, dot }) => [
        areaY(limits, band("low998", "high998", OUTER.colour)),
        areaY(limits, band("low95", "high95", INNER.colour)),
        ruleY([1], DASHED),
        dot(points, { x: "x", y: "y", fill: ACCENT, r: 4 }),
      ],
      labels: points,
    }),
  ];
}

export default function present(subject: Subject<SiteComparisonDetails>): Shown {
  const { names, fields, details } = subject;
  const outcome = names.label(responseOf(subject));
  const rows = subject.take(({ term }) => term === "observed/expected");
  const isCompared = rows.some(({ estimate }) => estimate !== undefined);
  const tau2 = details.tau2 === undefined ? undefined : formatNumber(+details.tau2.toPrecision(2));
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
        notes: [
          tau2 &&
            `Counts are noisy. Shrunken ratios allow for chance, given a variance between sites (τ²) of ${tau2}.`,
        ],
      }),
    ],
    solver: isCompared ? JOINT_SOLVER : undefined,
    methods: isCompared
      ? [
          `Each site's expected total came from a ${model} regression${fields.formula ? ` (${String(fields.formula)})` : ""}, which was the same for all sites.`,
          tau2 &&
            `Ratios of observed to expected were also shrunk towards 1, with DerSimonian and Laird's estimate of the variance between sites (τ² = ${tau2}).`,
          details.funnel &&
            `The funnel's limits allow for sampling and the privacy noise ${after("Spiegelhalter, 2005")}.`,
        ]
      : ["No site could be compared."],
  };
}
