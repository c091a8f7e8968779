import { axisY, barX, gridX, rect, ruleX, ruleY } from "@observablehq/plot";
import type { AnalysisResult, Estimate } from "../../results/result.js";
import { binLabels } from "../../methods/table/labels.js";
import { formatNumber } from "../numbers.js";
import {
  ACCENT,
  byColours,
  DASHED,
  heightFor,
  percent,
  seriesColour,
  type Chart,
} from "./chart.js";
import { estimateCharts, intervalCaption } from "./effects.js";
import { labelOf, LETTER_WIDTH } from "./forest.js";

const MOST_BARS = 60;
const WHISKER = { stroke: "#1c2a30", strokeWidth: 1.25 };
const MEAN = "mean of ";

interface Binned {
  column: string;
  breaks?: number[];
}

interface Bin {
  row: Estimate;
  at: number;
  series: string;
}

/** Histograms of a table's binned numbers, bars for its categories, and a forest for each mean. */
export function tableCharts({ estimates, level, details }: AnalysisResult): Chart[] {
  const binned = ((details.columns ?? []) as Binned[]).filter(({ breaks }) => breaks);
  const bins = binned.map((column) => binsOf(estimates, column));
  const inBins = new Set(bins.flat().map((bin) => bin.row));
  const rest = estimates.filter((row) => !inBins.has(row));
  const isMean = (row: Estimate): boolean =>
    row.term.startsWith(MEAN) && row.shareLow === undefined;
  const meanTerms = new Set(rest.filter(isMean).map((row) => row.term));
  const counts = rest.filter((row) => !isMean(row)).map((row) => ({ ...row, term: labelOf(row) }));
  return [
    ...binned.flatMap((column, at) => histograms(column, bins[at]!, level)),
    ...countBars(counts, `${intervalCaption(level)} Noise can take a small count below zero.`),
    ...[...meanTerms].flatMap((term) =>
      estimateCharts(
        rest.filter((row) => row.term === term),
        level,
        `Mean of ${term.slice(MEAN.length)}`,
      ),
    ),
  ];
}

/** A cell's term is its categories, if any, and then its bin. */
function binsOf(estimates: Estimate[], { column, breaks = [] }: Binned): Bin[] {
  const labels = binLabels(column, breaks);
  return estimates.flatMap((row) => {
    const at = labels.findIndex((label) => row.term === label || row.term.endsWith(`, ${label}`));
    if (at < 0) return [];
    const categories = row.term.slice(0, -labels[at]!.length - 2);
    return { row, at, series: [row.group, categories].filter(Boolean).join(", ") };
  });
}

function histograms({ column, breaks = [] }: Binned, bins: Bin[], level: number): Chart[] {
  return byColours([...new Set(bins.map((bin) => bin.series))]).map((legend) => {
    const slot = 0.9 / legend.length;
    const bars = bins
      .filter(({ series }) => legend.includes(series))
      .map(({ row, at, series }) => {
        const place = legend.indexOf(series);
        const left = at + 0.05 + slot * place;
        return {
          ...row,
          left,
          right: left + slot,
          middle: left + slot / 2,
          colour: seriesColour(place),
        };
      });
    return {
      title: `Histogram of ${column}`,
      caption: `${intervalCaption(level)} The outer bins are open, and all are drawn equally wide.`,
      legend,
      options(width) {
        const stride = Math.ceil((breaks.length * 56) / width);
        const ticks = breaks.map((_, at) => at + 1).filter((edge) => (edge - 1) % stride === 0);
        const tickFormat = (edge: number): string => `${breaks[edge - 1]}`;
        return {
          height: heightFor(width),
          x: { domain: [0, breaks.length + 1], ticks, tickFormat, label: column },
          y: { grid: true, label: "People" },
          color: { type: "identity" },
          marks: [
            rect(bars, {
              x1: "left",
              x2: "right",
              y1: 0,
              y2: "estimate",
              fill: "colour",
              fillOpacity: 0.75,
            }),
            ruleX(bars, { x: "middle", y1: "low", y2: "high", ...WHISKER }),
            ruleY([0]),
          ],
        };
      },
    };
  });
}

function countBars(all: Estimate[], caption: string): Chart[] {
  if (all.length === 0) return [];
  const rows = all.slice(0, MOST_BARS).map((row, at) => ({ ...row, at }));
  const cut =
    rows.length < all.length ? ` The first ${rows.length} of ${all.length} are drawn.` : "";
  const longest = Math.max(...rows.map((row) => row.term.length));
  const options: Chart["options"] = (width) => {
    const marginLeft = Math.min(0.45 * width, LETTER_WIDTH * longest) + 16;
    const ticks = Math.max(2, Math.floor((width - marginLeft) / 90));
    return {
      ...{ marginLeft, marginTop: 8, height: 58 + 26 * rows.length },
      x: { label: "People", ticks },
      y: { type: "band", domain: rows.map((row) => row.at), padding: 0.25 },
      marks: [
        gridX({ ticks }),
        axisY({
          tickSize: 0,
          label: null,
          tickFormat: (at: number) => rows[at]!.term,
          lineWidth: (marginLeft - 8) / 12,
          textOverflow: "ellipsis",
        }),
        barX(rows, { y: "at", x1: 0, x2: "estimate", fill: ACCENT, fillOpacity: 0.6 }),
        ruleY(rows, { y: "at", x1: "low", x2: "high", ...WHISKER }),
        ruleX([0]),
      ],
    };
  };
  return [{ title: "Counts", caption: caption + cut, options }];
}

interface Crossed {
  rows: string[];
  columns: string[];
  counts: number[][];
  noiseStdDev: number;
}

/** The noisy table behind a χ² test. */
export function crossedCharts({ details }: AnalysisResult): Chart[] {
  if (!details.table) return [];
  const { rows, columns, counts, noiseStdDev } = details.table as Crossed;
  const cells = rows.flatMap((row, i) =>
    columns.map((column, j) => {
      const estimate = counts[i]![j]!;
      return {
        term: `${row}, ${column}`,
        estimate,
        low: estimate - 2 * noiseStdDev,
        high: estimate + 2 * noiseStdDev,
      };
    }),
  );
  return countBars(cells, "Lines reach two standard deviations of the privacy noise each way.");
}

interface Masses {
  start: number;
  binWidth: number;
  masses: number[];
  noise: number;
}

export function posteriorCharts({ estimates: [row], level, details }: AnalysisResult): Chart[] {
  if (!details.histogram || row?.low === undefined) return [];
  const { start, binWidth, masses, noise } = details.histogram as Masses;
  const bars = masses.map((mass, at) => ({
    mass,
    left: start + at * binWidth,
    right: start + (at + 1) * binWidth,
  }));
  const noisy =
    noise > 0 ? ` Each bar has noise with a standard deviation of ${formatNumber(noise)}.` : "";
  const options: Chart["options"] = (width) => ({
    height: heightFor(width),
    x: { label: row.term, ticks: width / 100 },
    y: { grid: true, label: "Probability" },
    marks: [
      rect(bars, { x1: "left", x2: "right", y1: 0, y2: "mass", fill: ACCENT, fillOpacity: 0.6 }),
      ruleX([row.low, row.high], DASHED),
      ruleY([0]),
    ],
  });
  return [
    {
      title: "Posterior",
      caption: `Dashed lines bound the ${percent(level)} interval.${noisy}`,
      options,
    },
  ];
}
