// The plots of a result, for the console and for reports. `STYLESHEET` has the rules they need.
import type { AnalysisResult } from "../../results/result.js";
import { bayesFactorCharts } from "./bayes-factor.js";
import { draw, type Chart, type Drawn, type Surface } from "./chart.js";
import { contingencyCharts, estimateCharts, modelCharts } from "./effects.js";
import { crossedCharts, posteriorCharts, tableCharts } from "./histogram.js";
import { genomeCharts } from "./manhattan.js";
import { survivalCharts } from "./survival.js";
import { discoveryCharts } from "./volcano.js";

type Charter = (result: AnalysisResult) => Chart[];

const plain: Charter = ({ estimates, level }) => estimateCharts(estimates, level);

const BY_METHOD = new Map<string, Charter[]>([
  ["regression", [modelCharts]],
  ["subsample", [modelCharts]],
  ["posterior-interval", [plain, posteriorCharts]],
  ["chi-square", [contingencyCharts, crossedCharts]],
  ["table", [tableCharts]],
  ["survival", [survivalCharts]],
  ["bayes-factor", [bayesFactorCharts]],
  ["discoveries", [discoveryCharts]],
  ["gwas", [genomeCharts]],
]);

/** A method with no plots of its own gets a forest of its estimates. */
export function chartsOf(result: AnalysisResult): Chart[] {
  return (BY_METHOD.get(result.method) ?? [plain]).flatMap((charter) => charter(result));
}

export interface Figure {
  title: string;
  /** A <figure> with the title, legend, SVG and caption. */
  element: Drawn;
}

export function figuresOf(
  result: AnalysisResult,
  document: Surface["document"],
  width = 760,
): Figure[] {
  return chartsOf(result).map((chart) => ({
    title: chart.title,
    element: draw(chart, { document, width }),
  }));
}
