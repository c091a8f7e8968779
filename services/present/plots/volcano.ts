import { dot, ruleX, ruleY } from "@observablehq/plot";
import type { AnalysisResult, Estimate } from "../../results/result.js";
import { DASHED, heightFor, seriesColour, type Chart } from "./chart.js";
import { P_AXIS, quantileChart, strengthOf } from "./p-values.js";

interface Scan {
  effect: string;
  features: number;
  released: number;
  background?: { estimate: number | null; pValue: number | null; features: number }[];
}

export function discoveryCharts({ estimates, details }: AnalysisResult): Chart[] {
  const { effect, features, released, background = [] } = details as unknown as Scan;
  const others = background.flatMap(({ estimate, pValue, features: count }) =>
    pValue === null ? [] : { estimate, pValue, count },
  );
  const tests = [...estimates.map((row) => ({ pValue: row.pValue!, count: 1 })), ...others];
  if (tests.length === 0) return [];
  const y = (row: { pValue: number }): number => strengthOf(row.pValue);
  const reach = (sign: number) => (row: Estimate) => row.estimate! + sign * row.stdError!;
  const [rest, found] = [seriesColour(0), seriesColour(1)];
  const volcano: Chart = {
    title: "Volcano plot",
    caption: `${estimates.length} of ${features.toLocaleString("en")} features are discoveries. Lines reach one standard error each way, noise included; the effects of discoveries are overstated by their selection.`,
    legend: ["other features", "discoveries"],
    options: (width) => ({
      height: heightFor(width),
      x: { label: `Effect: ${effect}`, nice: true, ticks: width / 100 },
      y: P_AXIS,
      marks: [
        ruleX([0], DASHED),
        dot(others, { x: "estimate", y, fill: rest, fillOpacity: 0.45, r: 2.5 }),
        ruleY(estimates, { y, x1: reach(-1), x2: reach(1), stroke: found, strokeOpacity: 0.6 }),
        dot(estimates, { x: "estimate", y, fill: found, r: 3.5, title: "term" }),
      ],
    }),
  };
  // A curator's picks are no sample of the features, so their p-values have no law to compare with.
  return released < features ? [volcano] : [volcano, quantileChart(tests)];
}
