import type { Interval } from "../../base/numbers.js";
import { inRuns, partOf } from "../words.js";
import { formatTick, plane } from "./axes.js";
import { INK, keysOf, MOST_SERIES, seriesColour, type Chart } from "./chart.js";

export interface Histogram extends Pick<Chart, "title" | "caption"> {
  across: string;
  breaks: number[];
  /** Each has one more bin than there are breaks. */
  series: { label: string; bins: Interval[] }[];
}

/** The outer bins are open, so all are drawn equally wide. */
export function histograms({ title, caption, across, breaks, series }: Histogram): Chart[] {
  return inRuns(series, MOST_SERIES).map((part, at, parts) => {
    const slot = 0.9 / part.length;
    const bars = part.flatMap(({ bins }, place) =>
      bins.map((bin, k) => {
        const left = k + 0.05 + slot * place;
        return {
          ...bin,
          left,
          right: left + slot,
          middle: left + slot / 2,
          colour: seriesColour(place),
        };
      }),
    );
    return plane({
      title: title + partOf(at, parts),
      caption: `${caption} The outer bins are open, and all are drawn equally wide.`,
      legend: keysOf(part.map(({ label }) => label)),
      x: {
        ...{ label: across, values: [0, breaks.length + 1], isTight: true },
        ...{
          ticks: breaks.map((_, k) => k + 1),
          format: (edge) => formatTick(breaks[edge - 1] ?? 0),
        },
      },
      y: { label: "People", values: [0, ...bars.map(({ high, estimate }) => high ?? estimate)] },
      marks: ({ rect, ruleX, ruleY }) => [
        rect(bars, {
          x1: "left",
          x2: "right",
          y1: 0,
          y2: "estimate",
          fill: "colour",
          fillOpacity: 0.75,
        }),
        ruleX(bars, { x: "middle", y1: "low", y2: "high", stroke: INK, strokeWidth: 1.25 }),
        ruleY([0]),
      ],
    });
  });
}
