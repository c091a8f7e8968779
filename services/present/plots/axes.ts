// Axes whose tick labels are round, distinct and clear of each other.
import type { Markish } from "@observablehq/plot";
import { heightFor, type Chart, type Footer, type Marks } from "./chart.js";
import { LINE, widest, widthOf } from "./text.js";

export interface Axis {
  /** With its scale and unit. */
  label: string;
  /** What must be in view. */
  values: readonly (number | undefined)[];
  /** Whether the axis ends at those values, with no margin. */
  isTight?: boolean;
  isLog?: boolean | undefined;
  /** In order of importance. Default: round numbers. */
  ticks?: readonly number[] | undefined;
  format?: ((value: number) => string) | undefined;
}

export type Domain = [least: number, most: number];

export function domainOf({ values, isLog, isTight }: Omit<Axis, "label">): Domain {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    const place = isLog ? Math.log(value!) : value!;
    if (Number.isFinite(place)) [least, most] = [Math.min(least, place), Math.max(most, place)];
  }
  if (least > most) [least, most] = [0, 0];
  const margin = least === most ? Math.abs(most) / 10 || 1 : isTight ? 0 : (most - least) / 16;
  if (isLog) return [Math.exp(least - margin), Math.exp(most + margin)];
  return [least === 0 && most > 0 ? 0 : least - margin, most + margin];
}

export function formatTick(value: number): string {
  const round = Number(value.toPrecision(14));
  const size = Math.abs(round);
  const [short, long] = [
    round.toExponential().replace("e+", "e"),
    round.toLocaleString("en", { maximumSignificantDigits: 14, useGrouping: size >= 10_000 }),
  ];
  return (size >= 1e6 || (size > 0 && size < 1e-4)) && short.length < long.length ? short : long;
}

function evenTicks(least: number, most: number, count: number): number[] {
  const gap = (most - least) / (count + 1);
  const steps = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(gap)));
  const step = steps.find((one) => one >= gap)!;
  const first = Math.ceil(least / step);
  const length = Math.floor(most / step) - first + 1;
  return Array.from({ length }, (_, at) => Number(((first + at) * step).toPrecision(14)) || 0);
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

/** The ticks that have room between two pixels. `room` is what a label takes along the axis. */
export function ticksOf(
  axis: Omit<Axis, "label">,
  [from, to]: [number, number],
  room: (tick: number) => number,
  limit = Infinity,
): number[] {
  const [least, most] = domainOf(axis);
  const along = axis.isLog ? Math.log : Number;
  const place = (tick: number): number =>
    from + ((to - from) * (along(tick) - along(least))) / (along(most) - along(least));
  function withRoom(wanted: readonly number[]): number[] {
    const kept: number[] = [];
    for (const tick of wanted) {
      const isClear = (other: number): boolean =>
        Math.abs(place(other) - place(tick)) >= (room(tick) + room(other)) / 2;
      if (kept.every(isClear)) kept.push(tick);
    }
    return kept.sort((a, b) => a - b);
  }
  function isInside(tick: number): boolean {
    const [at, half] = [place(tick), room(tick) / 2];
    return at >= from - 0.5 && at <= to + 0.5 && at - half >= -4 && at + half <= limit + 4;
  }
  if (axis.ticks) return withRoom(axis.ticks.filter(isInside));
  const choices = [7, 6, 5, 4, 3, 2].map((count) =>
    (axis.isLog ? logTicks : evenTicks)(least, most, count).filter(isInside),
  );
  return choices.find((ticks) => withRoom(ticks).length === ticks.length) ?? withRoom(choices[0]!);
}

/** The ticks of a horizontal axis in a figure of this width. */
export const ticksAcross = (
  axis: Omit<Axis, "label">,
  pixels: [number, number],
  width: number,
  least = 0,
): number[] =>
  ticksOf(
    axis,
    pixels,
    (tick) => Math.max(least, widthOf((axis.format ?? formatTick)(tick)) + (axis.ticks ? 8 : 14)),
    width,
  );

export const scaleOf = (axis: Axis): object => ({
  ...{ label: axis.label, domain: domainOf(axis) },
  type: axis.isLog ? "log" : "linear",
});

export interface Plane extends Omit<Chart, "options"> {
  x: Axis;
  y: Axis;
  marks(plot: Marks, width: number): Markish[];
  /** Each is written beside its point, if there is room. */
  labels?: { x: number; y: number; label: string }[];
  /** Its cells stand under the ticks. */
  footer?: Footer | undefined;
}

/** The labels that cover no earlier one, on linear axes that span so many pixels. */
function labelsWithRoom<Label extends { x: number; y: number; label: string }>(
  labels: Label[],
  x: Axis,
  y: Axis,
  pixels: [number, number],
): Label[] {
  const [across, up] = [x, y]
    .map(domainOf)
    .map(([least, most], at) => pixels[at]! / (most - least));
  const kept: Label[] = [];
  for (const one of labels) {
    const isClear = (other: Label): boolean =>
      Math.abs(one.x - other.x) * across! > widthOf(one.label + other.label) / 2 + 2 ||
      Math.abs(one.y - other.y) * up! > LINE;
    if (kept.every(isClear)) kept.push(one);
  }
  return kept;
}

/** A chart with two continuous axes. */
export function plane({ x, y, marks, footer, labels = [], ...words }: Plane): Chart {
  const [across, up] = [x.format ?? formatTick, y.format ?? formatTick];
  const cellWidth = widest(footer?.rows.flatMap((row) => row.cells.map(({ text }) => text)) ?? []);
  const options: Chart["options"] = (width, plot) => {
    const height = heightFor(width);
    const levels = ticksOf(y, [LINE, height - 34 + LINE], () => 1.5 * LINE);
    const beside = widest(footer?.rows.map(({ label }) => label) ?? []) + cellWidth / 2 + 8;
    const marginLeft = Math.max(widest(levels.map(up)) + 14, beside < width / 3 ? beside : 0);
    const marginRight = Math.max(22, cellWidth / 2 + 10);
    const ticks = ticksAcross(
      x,
      [marginLeft, width - marginRight],
      width,
      footer && cellWidth + 24,
    );
    const rows = footer?.rows.map((row) => ({
      ...row,
      cells: row.cells.filter((cell) => ticks.includes(cell.x)),
    }));
    return {
      ...{ height, marginLeft, marginRight, x: scaleOf(x), y: scaleOf(y) },
      color: { type: "identity" },
      footer: footer && { ...footer, rows: rows! },
      marks: [
        plot.gridY(levels),
        // Given as `tickFormat`, a logarithmic scale would blank some of the labels.
        plot.axisX(ticks, { text: across, label: null }),
        plot.axisY(levels, { text: up, label: null }),
        ...marks(plot, width),
        plot.text(labelsWithRoom(labels, x, y, [width - marginLeft - marginRight, height - 34]), {
          x: "x",
          y: "y",
          text: "label",
          dy: -11,
        }),
      ],
    };
  };
  return { ...words, options };
}
