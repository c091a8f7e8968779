// Which estimates may share an axis.
import type { AnalysisResult, Estimate } from "../../results/result.js";
import { percent, type Chart } from "./chart.js";
import { forest, intervalOf, labelOf, type Interval } from "./forest.js";

const INTERCEPT = "(Intercept)";
const RATIO_TERMS = ["odds ratio", "risk ratio"];

export const intervalCaption = (level: number): string =>
  `Lines are ${percent(level)} intervals, which include the privacy noise.`;

/** For estimates on one scale. Zero is marked where it is the null. */
export function estimateCharts(rows: Estimate[], level: number, title = "Estimates"): Chart[] {
  const reference = rows.some((row) => row.pValue !== undefined && row.estimate !== undefined)
    ? 0
    : undefined;
  return forest({ title, caption: intervalCaption(level), rows: rows.map(intervalOf), reference });
}

export function ratioCharts(rows: Interval[], level: number, title: string): Chart[] {
  const caption = `${intervalCaption(level)} The dashed line is no effect.`;
  return forest({ title, caption, rows, reference: 1, isLog: true, axis: "Ratio (log scale)" });
}

/** The exponentiated coefficients of a model with a log or logit link. */
export const ratiosIn = (rows: Estimate[]): Interval[] =>
  rows
    .filter((row) => row.ratio !== undefined)
    .map((row) => ({
      label: labelOf(row),
      estimate: Number(row.ratio),
      low: Number(row.ratioLow),
      high: Number(row.ratioHigh),
    }));

/** The intercept is on another scale, so it is drawn only when it is all there is. */
export function modelCharts({ estimates, level }: AnalysisResult): Chart[] {
  const slopes = estimates.filter((row) => row.term !== INTERCEPT && row.estimate !== undefined);
  if (slopes.length === 0) return estimateCharts(estimates, level);
  const hasRatios = slopes.every((row) => row.ratio !== undefined);
  return hasRatios
    ? ratioCharts(ratiosIn(slopes), level, "Ratios")
    : estimateCharts(slopes, level, "Coefficients");
}

export function contingencyCharts({ estimates, level }: AnalysisResult): Chart[] {
  const ratios = estimates.filter((row) => RATIO_TERMS.includes(row.term));
  const rows = estimates.filter((row) => !ratios.includes(row)).map(intervalOf);
  return [
    ...ratioCharts(ratios.map(intervalOf), level, "Ratios"),
    ...forest({ title: "Risk difference", caption: intervalCaption(level), rows, reference: 0 }),
  ];
}
