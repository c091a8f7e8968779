import type { AnalysisPlan } from "../../planning/schema.js";
import { percent } from "../../base/numbers.js";
import { joined } from "../words.js";
import { plane } from "./axes.js";
import { ACCENT, DASHED, STRIKING, type Chart } from "./chart.js";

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
  const caption = [
    isWidth && term !== undefined && `For ${term}.`,
    own.length > 0
      ? "The orange dot is this study."
      : "This study's budget is too small to have a dot.",
    floor.length > 0 && "The dashed line is the width with no noise.",
  ];
  return [
    plane({
      title: "Precision against budget",
      caption: joined(caption),
      x: {
        label: "Budget (ε, log scale)",
        values: curve.map((point) => point.epsilon),
        isLog: true,
      },
      y: isShare
        ? { label, values: [0, 1], isTight: true, format: percent }
        : { label, values: [...points.map(({ y }) => y), ...floor], isLog: true },
      marks: ({ ruleY, line, dot }) => [
        ruleY(floor, DASHED),
        line(points, { x: "x", y: "y", stroke: ACCENT, strokeWidth: 2 }),
        dot(points, { x: "x", y: "y", fill: ACCENT, r: 2.5 }),
        dot(own, { x: "x", y: "y", fill: STRIKING, r: 6 }),
      ],
    }),
  ];
}
