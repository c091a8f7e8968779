import { dot, ruleY } from "@observablehq/plot";
import type { AnalysisResult, Estimate } from "../../results/result.js";
import { smallestPValues, sortedPValues } from "../estimates.js";
import { formatNumber, formatPValue } from "../numbers.js";
import { ACCENT, DASHED, heightFor, MUTED, STRIKING, type Chart } from "./chart.js";
import { intervalCaption } from "./effects.js";
import { forest, intervalOf } from "./forest.js";
import { bunched, P_AXIS, quantileChart, strengthOf, thin, type Point } from "./p-values.js";

const STRONGEST = 10;
/** The side, in pixels, of the square in which one dot stands for all. */
const CELL = 3;
const LABEL_WIDTH = 20;

interface Placed extends Point {
  row: Estimate;
  colour: string;
}

export function genomeCharts({ estimates, level, details }: AnalysisResult): Chart[] {
  const tested = estimates.filter((row) => row.pValue !== undefined);
  if (tested.length === 0) return [];
  const { inflation, significance } = details as { inflation: number | null; significance: number };
  const remark =
    inflation === null ? "" : ` Genomic inflation is ${formatNumber(+inflation.toFixed(3))}.`;
  return [
    manhattan(tested, significance),
    quantileChart(bunched(sortedPValues(tested)), remark),
    ...forest({
      title: "The strongest variants",
      caption: `${intervalCaption(level)} These were picked for their p-values, so their effects are overstated.`,
      rows: smallestPValues(tested, STRONGEST).map(intervalOf),
      reference: 0,
    }),
  ];
}

interface Stretch {
  name: string;
  first: number;
  last: number;
  /** Where it begins on the axis. */
  start: number;
  colour: string;
}

/** Chromosomes end to end, each as long as the variants on it reach. */
function stretchesOf(rows: Estimate[]): Map<string, Stretch> {
  const byName = new Map<string, Stretch>();
  for (const row of rows) {
    const name = `${row.chromosome}`;
    const position = Number(row.position);
    const stretch = byName.get(name);
    if (!stretch)
      byName.set(name, { name, first: position, last: position, start: 0, colour: ACCENT });
    else if (position < stretch.first) stretch.first = position;
    else if (position > stretch.last) stretch.last = position;
  }
  const ordered = [...byName.values()].sort((a, b) =>
    a.name.localeCompare(b.name, "en", { numeric: true }),
  );
  const gap = ordered.reduce((sum, { first, last }) => sum + last - first, 0) / 200 || 1;
  let start = 0;
  return new Map(
    ordered.map((stretch, at) => {
      const placed = { ...stretch, start, colour: at % 2 ? MUTED : ACCENT };
      start += stretch.last - stretch.first + gap;
      return [stretch.name, placed];
    }),
  );
}

function manhattan(tested: Estimate[], significance: number): Chart {
  const stretches = stretchesOf(tested);
  const points = tested.map((row): Placed => {
    const { start, first, colour } = stretches.get(`${row.chromosome}`)!;
    const x = start + Number(row.position) - first;
    return {
      row,
      x,
      y: strengthOf(row.pValue!),
      colour: row.pValue! <= significance ? STRIKING : colour,
    };
  });
  const names = new Map(
    [...stretches.values()].map(({ name, start, first, last }) => [
      start + (last - first) / 2,
      name,
    ]),
  );
  const options: Chart["options"] = (width) => {
    const shown = thin(points, width / CELL, heightFor(width) / CELL).sort((a, b) => a.y - b.y);
    const title = ({ row, y }: Placed): string | undefined =>
      y > 3 ? `${row.term}: p = ${formatPValue(row.pValue!)}` : undefined;
    return {
      height: heightFor(width),
      x: {
        label: "Chromosome",
        labelAnchor: "center",
        labelArrow: "none",
        inset: 6,
        ticks: apart([...names.keys()], width),
        tickFormat: (x: number) => names.get(x),
      },
      y: P_AXIS,
      color: { type: "identity" },
      marks: [
        ruleY([strengthOf(significance)], DASHED),
        dot(shown, { x: "x", y: "y", fill: "colour", r: 2.25, title }),
      ],
    };
  };
  const caption = `${tested.length.toLocaleString("en")} variants; p-values include the privacy noise. The dashed line is the threshold, p = ${formatPValue(significance)}. Dots that others would hide are not drawn.`;
  return { title: "Manhattan plot", caption, options };
}

/** The ticks whose labels have room. */
function apart(ticks: number[], width: number): number[] {
  const room = (LABEL_WIDTH * ticks.at(-1)!) / (width - 80);
  let last = -Infinity;
  return ticks.filter((tick) => tick - last >= room && (last = tick) === tick);
}
