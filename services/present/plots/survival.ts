import { formatCount, formatNumber, percent } from "../../base/numbers.js";
import { inRuns, partOf } from "../words.js";
import { plane } from "./axes.js";
import { keysOf, MOST_SERIES, seriesColour, type Chart } from "./chart.js";

export interface CurvePoint {
  time: number;
  estimate: number;
  low: number;
  high: number;
  atRisk?: number | undefined;
}

export interface Curves {
  title: string;
  /** Each starts at time 0. */
  curves: { label: string; points: CurvePoint[] }[];
  across: string;
  up: string;
  level: number;
  /** Every panel's points, so that all have the same axes. */
  inView: CurvePoint[];
  /** Times that the study asked about, which are the first to get a tick. */
  times: number[];
}

const digitsOf = (time: number): number => time.toExponential().indexOf("e");

const byRoundness = (a: number, b: number): number => digitsOf(a) - digitsOf(b) || b - a;

/** In order of importance. Beside several times that were asked for, odd cuts would only distract. */
function ticksAmong(cuts: number[], times: number[]): number[] {
  const asked = times.filter((time) => cuts.includes(time));
  const others = cuts.filter((cut) => asked.length < 2 || cut % 10 === 0 || digitsOf(cut) === 1);
  return [0, ...asked, Math.max(...cuts), ...others.sort(byRoundness)];
}

/** A life table knows a curve only at its cuts, so they are joined by lines and not by steps. */
export function curveCharts({ title, curves, across, up, level, times, inView }: Curves): Chart[] {
  return inRuns(curves, MOST_SERIES).map((part, at, parts) => {
    const all = part.flatMap(({ points }) => points);
    const cuts = [...new Set(all.map(({ time }) => time))];
    const keys = keysOf(part.map(({ label }) => label));
    const rows = part.map(({ points }, k) => ({
      ...keys[k]!,
      cells: points.flatMap(({ time, atRisk }) =>
        atRisk === undefined ? [] : { x: time, text: formatCount(atRisk) },
      ),
    }));
    const hasNumbers = rows.some(({ cells }) => cells.length > 0);
    return plane({
      title: title + partOf(at, parts),
      caption: `Bands are pointwise ${percent(level)} intervals. Dots mark the cuts of the life table.${hasNumbers ? " Numbers at risk are noisy." : ""}`,
      legend: keys,
      x: {
        ...{ label: across, values: [0, ...inView.map(({ time }) => time)], isTight: true },
        // Numbers at risk are known at the cuts alone.
        ticks: hasNumbers ? ticksAmong(cuts, times) : undefined,
        format: (time) => formatNumber(time),
      },
      y: {
        ...{ label: up, format: percent, isTight: true },
        values: [...all, ...inView].flatMap(({ low, high }) => [
          Math.floor(20 * low) / 20,
          Math.ceil(20 * high) / 20,
        ]),
      },
      footer: hasNumbers ? { title: "Number at risk", rows } : undefined,
      marks: ({ areaY, line, dot }) =>
        part.flatMap(({ points }, k) => {
          const colour = seriesColour(k);
          return [
            areaY(points, { x: "time", y1: "low", y2: "high", fill: colour, fillOpacity: 0.15 }),
            line(points, { x: "time", y: "estimate", stroke: colour, strokeWidth: 2 }),
            dot(points.slice(1), { x: "time", y: "estimate", fill: colour, r: 2 }),
          ];
        }),
    });
  });
}
