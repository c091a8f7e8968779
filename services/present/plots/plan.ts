import { axisX, axisY, dot, gridY, line, ruleY, type ScaleOptions } from "@observablehq/plot";
import type { AnalysisPlan } from "../../planning/schema.js";
import { ACCENT, DASHED, percent, STRIKING, type Chart } from "./chart.js";
import { formatTick, logTicks } from "./forest.js";

type Point = AnalysisPlan["curve"][number];

/** What a plan may say about precision. The first that it gives is drawn. */
const MEASURES: { label: string; isShare?: true; read(point: Point): unknown }[] = [
  { label: "Interval width", read: (point) => point.width },
  { label: "Power", isShare: true, read: (point) => point.power ?? point.details?.power },
  { label: "Smallest odds ratio found", read: (point) => point.details?.detectableOddsRatio },
];

const SHARES = { scale: { domain: [0, 1] }, ticks: [0, 0.25, 0.5, 0.75, 1] };

function logScale(values: number[]): { scale: ScaleOptions; ticks: number[] } {
  const domain = [Math.min(...values) / 1.15, Math.max(...values) * 1.15] as const;
  return { scale: { type: "log", domain }, ticks: logTicks(...domain, 5) };
}

/** Precision against budget. `epsilon` is the study's own. */
export function planCharts(
  { curve, term, noiselessWidth }: AnalysisPlan,
  epsilon: number,
): Chart[] {
  const drawable = MEASURES.map(({ label, isShare, read }) => {
    const points = curve.map((point) => ({ x: point.epsilon, y: Number(read(point) ?? NaN) }));
    return { label, isShare, points: points.filter(({ y }) => (isShare ? y >= 0 : y > 0)) };
  });
  const measure = drawable.find(({ points }) => points.length > 0);
  if (!measure) return [];
  const { label, isShare, points } = measure;
  const isWidth = measure === drawable[0];
  const floor = isWidth && noiselessWidth ? [noiselessWidth] : [];
  const own = points.filter(({ x }) => x === epsilon);
  const across = logScale(curve.map((point) => point.epsilon));
  const up = isShare ? SHARES : logScale([...points.map(({ y }) => y), ...floor]);
  const caption = [
    isWidth && term !== undefined && `For ${term}.`,
    own.length > 0
      ? "The orange dot is this study."
      : "This study's budget is too small to have a dot.",
    floor.length > 0 && "The dashed line is the width with no noise.",
  ];
  const options: Chart["options"] = () => ({
    height: 220,
    x: across.scale,
    y: up.scale,
    marks: [
      gridY(up.ticks),
      axisX(across.ticks, { text: formatTick, label: "Budget (ε)" }),
      axisY(up.ticks, { text: isShare ? percent : formatTick, label }),
      ruleY(floor, DASHED),
      line(points, { x: "x", y: "y", stroke: ACCENT, strokeWidth: 2 }),
      dot(points, { x: "x", y: "y", fill: ACCENT, r: 2.5 }),
      dot(own, { x: "x", y: "y", fill: STRIKING, r: 6 }),
    ],
  });
  return [
    { title: "Precision against budget", caption: caption.filter(Boolean).join(" "), options },
  ];
}
