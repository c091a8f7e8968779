import { axisX, axisY, dot, gridX, ruleX, ruleY, text } from "@observablehq/plot";
import type { Estimate } from "../../results/result.js";
import { formatNumber } from "../numbers.js";
import { ACCENT, DASHED, type Chart } from "./chart.js";

const MOST_ROWS = 60;
const ROW_HEIGHT = 30;
export const LETTER_WIDTH = 7;
/** From this width on, each row's numbers are written beside it. */
const ROOMY = 600;

export interface Interval {
  label: string;
  estimate?: number | undefined;
  /** An end that is left out is unbounded, unless both are. */
  low?: number | undefined;
  high?: number | undefined;
}

export interface Forest extends Pick<Chart, "title" | "caption"> {
  rows: Interval[];
  axis?: string | undefined;
  reference?: number | undefined;
  isLog?: boolean;
}

export const labelOf = ({ term, group }: Estimate): string =>
  group === undefined ? term : `${term} (${group})`;

export const intervalOf = (row: Estimate): Interval => ({ ...row, label: labelOf(row) });

/** One chart, or none if no row has anything to draw. */
export function forest({ title, caption, rows, ...scale }: Forest): Chart[] {
  const onAxis = (x: number | undefined): number | undefined =>
    scale.isLog && x !== undefined && x <= 0 ? undefined : x;
  const drawable = rows
    .map(({ label, estimate, low, high }) => ({
      label,
      estimate: onAxis(estimate),
      low: onAxis(low),
      high: onAxis(high),
    }))
    .filter((row) => (row.estimate ?? row.low ?? row.high) !== undefined);
  if (drawable.length === 0) return [];
  const shown = drawable.slice(0, MOST_ROWS);
  const cut =
    shown.length < drawable.length
      ? ` The first ${shown.length} of ${drawable.length} are drawn.`
      : "";
  return [{ title, caption: caption + cut, options: (width) => layOut(shown, scale, width) }];
}

function layOut(
  rows: Interval[],
  { axis, reference, isLog }: Omit<Forest, "title" | "caption" | "rows">,
  width: number,
): ReturnType<Chart["options"]> {
  const ends = rows.flatMap(({ estimate, low, high }) => [estimate, low, high]);
  const [least, most] = padded(
    [...ends, reference].filter((x) => x !== undefined),
    isLog,
  );
  const placed = rows.map((row, at) => ({ ...row, at, numbers: numbersOf(row) }));
  const bounded = placed.filter(({ low, high }) => (low ?? high) !== undefined);
  const widest = (texts: string[]): number =>
    LETTER_WIDTH * Math.max(...texts.map((one) => one.length));
  const marginLeft = Math.min(0.36 * width, widest(rows.map((row) => row.label))) + 28;
  const marginRight = width < ROOMY ? 16 : widest(placed.map((row) => row.numbers)) + 16;
  const marginBottom = axis ? 44 : 24;
  const ticks = Math.max(2, Math.floor((width - marginLeft - marginRight) / 80));
  const numbers = {
    y: "at",
    text: "numbers",
    frameAnchor: "right",
    textAnchor: "end",
    dx: marginRight - 2,
  } as const;
  return {
    ...{
      marginLeft,
      marginRight,
      marginTop: 8,
      marginBottom,
      height: 16 + marginBottom + ROW_HEIGHT * rows.length,
    },
    x: {
      domain: [least, most],
      type: isLog ? "log" : "linear",
    },
    y: { type: "band", domain: placed.map((row) => row.at) },
    marks: [
      gridX({ ticks: isLog ? logTicks(least, most, ticks) : ticks }),
      axisX({
        ...{ label: axis ?? null, labelAnchor: "center", labelArrow: "none" },
        // Given as `tickFormat`, a logarithmic scale would blank some of the labels.
        ...(isLog ? { ticks: logTicks(least, most, ticks), text: formatTick } : { ticks }),
      }),
      axisY({
        tickSize: 0,
        label: null,
        tickFormat: (at: number) => rows[at]!.label,
        lineWidth: (marginLeft - 8) / 12,
        // Counts letters, as the margin does; Plot's own widths are too narrow for some fonts.
        ...{ monospace: true, fontFamily: "inherit" },
        textOverflow: "ellipsis",
      }),
      ruleX(reference === undefined ? [] : [reference], DASHED),
      ruleY(bounded, {
        y: "at",
        x1: (row: Interval) => row.low ?? least,
        x2: (row: Interval) => row.high ?? most,
        stroke: ACCENT,
        strokeWidth: 2,
      }),
      dot(placed, { y: "at", x: "estimate", fill: ACCENT, r: 4.5, title: "numbers" }),
      text(width < ROOMY ? [] : placed, numbers),
    ],
  };
}

function numbersOf({ estimate, low, high }: Interval): string {
  const precision = low === undefined || high === undefined ? 0 : (high - low) / 4;
  const [value, from, to] = [estimate, low, high].map((x) =>
    x === undefined ? "?" : formatNumber(x, precision),
  );
  return (low ?? high) === undefined ? value! : `${value} (${from} to ${to})`;
}

function padded(values: number[], isLog = false): [number, number] {
  const scaled = isLog ? values.map(Math.log) : values;
  const [least, most] = [Math.min(...scaled), Math.max(...scaled)];
  const margin = (most - least) / 12 || Math.abs(most) / 10 || 1;
  const back = isLog ? Math.exp : Number;
  return [back(least - margin), back(most + margin)];
}

export const formatTick = (value: number): string =>
  value >= 1e5 ? value.toExponential(0) : formatNumber(Number(value.toPrecision(4)));

function evenTicks(least: number, most: number, count: number): number[] {
  const gap = (most - least) / (count + 1);
  const steps = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(gap)));
  const step = steps.find((one) => one >= gap)!;
  const first = Math.ceil(least / step);
  const length = Math.floor(most / step) - first + 1;
  return Array.from({ length }, (_, at) => Number(((first + at) * step).toPrecision(12)));
}

/** Round values spread evenly over a logarithmic axis, with 1 among them if it is in range. */
export function logTicks(least: number, most: number, count: number): number[] {
  if (most < 2 * least) return evenTicks(least, most, count);
  const [first, last] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(most))];
  const ticksOf = (digits: number[], stride: number): number[] =>
    Array.from({ length: last - first + 1 }, (_, at) => first + at)
      .filter((power) => power % stride === 0)
      .flatMap((power) => digits.map((digit) => Number(`${digit}e${power}`)))
      .filter((tick) => tick >= least && tick <= most);
  const choices = [
    [1, 1.1, 1.2, 1.3, 1.4, 1.5, 2, 3, 4, 5, 6, 7, 8, 9],
    [1, 1.2, 1.5, 2, 3, 4, 6, 8],
    [1, 1.5, 2, 3, 5, 7],
    [1, 2, 5],
    [1, 3],
  ];
  const fitting = choices
    .map((digits) => ticksOf(digits, 1))
    .find((ticks) => ticks.length <= count + 1);
  return fitting ?? ticksOf([1], Math.ceil((last - first) / (count + 1)));
}
