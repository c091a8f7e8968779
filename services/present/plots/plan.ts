import { dot, line, ruleY } from "@observablehq/plot";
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
  const logAxis = (values: number[]): object => {
    const domain = [Math.min(...values) / 1.15, Math.max(...values) * 1.15] as const;
    return { type: "log", domain, ticks: logTicks(...domain, 5), tickFormat: formatTick };
  };
  const caption = [
    isWidth && term !== undefined && `For ${term}.`,
    own.length > 0
      ? "The orange dot is this study."
      : "This study's budget is too small to have a dot.",
    floor.length > 0 && "The dashed line is the width with no noise.",
  ];
  const options: Chart["options"] = () => ({
    height: 220,
    x: { ...logAxis(curve.map((point) => point.epsilon)), label: "Budget (ε)" },
    y: {
      ...(isShare
        ? { domain: [0, 1], tickFormat: percent, ticks: 5 }
        : logAxis([...points.map(({ y }) => y), ...floor])),
      label,
      grid: true,
    },
    marks: [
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
