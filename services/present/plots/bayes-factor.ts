import { axisY, dot, gridY, line, rect, ruleY } from "@observablehq/plot";
import type { AnalysisResult } from "../../results/result.js";
import { ACCENT, DASHED, heightFor, MUTED, type Chart } from "./chart.js";
import { forest, formatTick, logTicks } from "./forest.js";

/** Between this and its inverse, a Bayes factor is by custom weak evidence. */
const WEAK = 3;
const LARGEST_LOG = Math.log(1e300);

interface Evidence {
  curve?: { effectSize: number; logBayesFactor: number }[];
  effectSize: number;
  meanLogBayesFactor: number;
  noiseStdDev: number;
  cutoff: number;
}

export function bayesFactorCharts({ details }: AnalysisResult): Chart[] {
  const {
    curve,
    effectSize,
    meanLogBayesFactor: estimate,
    noiseStdDev,
    cutoff,
  } = details as unknown as Evidence;
  if (!curve) return [];
  const points = curve.map((point) => ({
    effect: point.effectSize,
    factor: Math.exp(Math.max(-LARGEST_LOG, Math.min(LARGEST_LOG, point.logBayesFactor))),
  }));
  const factors = points.map((point) => point.factor);
  const [least, most] = [Math.min(1 / WEAK, ...factors) / 2, 2 * Math.max(WEAK, ...factors)];
  const ticks = logTicks(least, most, 6);
  const own = points.filter(({ effect }) => Math.abs(effect / effectSize - 1) < 1e-5);
  const options: Chart["options"] = (width) => ({
    height: heightFor(width),
    marginLeft: 60,
    x: { label: "Effect size under the alternative", zero: true, ticks: width / 100 },
    y: { type: "log", domain: [least, most] },
    marks: [
      gridY(ticks),
      axisY(ticks, { text: formatTick, label: "Bayes factor" }),
      rect([0], { y1: 1 / WEAK, y2: WEAK, fill: MUTED, fillOpacity: 0.2 }),
      ruleY([1], DASHED),
      line(points, { x: "effect", y: "factor", stroke: ACCENT, strokeWidth: 2 }),
      dot(own, { x: "effect", y: "factor", fill: ACCENT, r: 5 }),
    ],
  });
  return [
    {
      title: "Bayes factor curve",
      caption:
        "The likelihood ratio of the released value, noise included. Above 1 favours an effect; the grey band is weak evidence either way. The dot is the study's effect size.",
      options,
    },
    ...forest({
      title: "The released value",
      caption:
        "The line reaches two standard deviations of the privacy noise each way. The test rejects the null when the dot is beyond the dashed cut-off.",
      axis: "Mean log Bayes factor of the partitions",
      reference: cutoff,
      rows: [
        {
          label: "released",
          estimate,
          low: estimate - 2 * noiseStdDev,
          high: estimate + 2 * noiseStdDev,
        },
      ],
    }),
  ];
}
