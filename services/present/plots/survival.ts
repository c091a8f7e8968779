import { areaY, dot, line } from "@observablehq/plot";
import type { AnalysisResult } from "../../results/result.js";
import { byColours, heightFor, percent, seriesColour, type Chart } from "./chart.js";
import { estimateCharts, ratioCharts, ratiosIn } from "./effects.js";

interface Curve {
  group?: string;
  points: { time: number; estimate: number; low: number; high: number }[];
}

const START = { time: 0, estimate: 1, low: 1, high: 1 };

export function survivalCharts({ estimates, level, details }: AnalysisResult): Chart[] {
  const all = ((details.curves ?? []) as Curve[]).filter(({ points }) => points.length > 0);
  const groups = all.filter(({ group }) => group !== undefined);
  const gaps = estimates.filter(({ term }) => term.startsWith("restricted mean: "));
  return [
    ...byColours(groups.length > 0 ? groups : all).map((curves) => curveChart(curves, level)),
    ...ratioCharts(ratiosIn(estimates), level, "Hazard ratios"),
    ...estimateCharts(gaps, level, "Differences in restricted mean survival"),
  ];
}

/** A life table knows survival only at its cuts, so they are joined by lines and not by steps. */
function curveChart(curves: Curve[], level: number): Chart {
  return {
    title: "Survival",
    caption: `Bands are pointwise ${percent(level)} intervals, which include the privacy noise. Dots mark the life table's cuts.`,
    legend: curves.map(({ group }) => group ?? "everyone"),
    options: (width) => ({
      height: heightFor(width),
      x: { label: "Time", ticks: width / 100 },
      y: { label: "Event-free", grid: true, nice: true, tickFormat: percent, ticks: 6 },
      marks: curves.flatMap(({ points }, at) => {
        const [path, colour] = [[START, ...points], seriesColour(at)];
        return [
          areaY(path, { x: "time", y1: "low", y2: "high", fill: colour, fillOpacity: 0.15 }),
          line(path, { x: "time", y: "estimate", stroke: colour, strokeWidth: 2 }),
          dot(points, { x: "time", y: "estimate", fill: colour, r: 2.5 }),
        ];
      }),
    }),
  };
}
