// A chart is a description, which `draw` makes a figure. Only that loads Observable Plot, so the
// terminal can present a result without it.
import type * as Plot from "@observablehq/plot";
import { SERIES_COLOURS } from "../colours.js";

export type Marks = Pick<
  typeof Plot,
  | "areaY"
  | "arrow"
  | "axisX"
  | "axisY"
  | "dot"
  | "gridX"
  | "gridY"
  | "line"
  | "rect"
  | "ruleX"
  | "ruleY"
  | "text"
>;

export interface Key {
  label: string;
  colour: string;
}

/** Rows of numbers under a plot, each at a place on its horizontal axis. */
export interface Footer {
  title: string;
  rows: (Key & { cells: { x: number; text: string }[] })[];
}

export interface Chart {
  title: string;
  /** Whom it is about. */
  subtitle?: string | undefined;
  /** Says what the marks mean, and how the uncertainty is shown. */
  caption: string;
  legend?: Key[] | undefined;
  /** Written under the plot, for what its marks' labels stand for. */
  key?: string | undefined;
  /** The labels of `x` and `y` are wrapped to fit, below and above the plot. */
  options(width: number, marks: Marks): Plot.PlotOptions & { footer?: Footer | undefined };
}

/** The part of the DOM that is used here, since Node's types have none. */
export interface Drawn {
  readonly outerHTML: string;
  append(...children: unknown[]): void;
  getAttribute(name: string): string | null;
  setAttribute(name: string, value: string): void;
  removeAttribute(name: string): void;
  querySelectorAll(selector: string): Iterable<Drawn>;
  remove(): void;
}

export const INK = "#1c2a30";
export const ACCENT = SERIES_COLOURS[0]!;
export const STRIKING = SERIES_COLOURS[1]!;
export const MUTED = "#8a979e";
export const DASHED = { stroke: "#5b6770", strokeDasharray: "4 3" };

/** The most series in one chart, so that each has its own colour. */
export const MOST_SERIES = SERIES_COLOURS.length;

export const seriesColour = (at: number): string => SERIES_COLOURS[at % MOST_SERIES]!;

export const keysOf = (labels: readonly string[]): Key[] =>
  labels.map((label, at) => ({ label, colour: seriesColour(at) }));

/** A height that suits a plot with two continuous axes. */
export const heightFor = (width: number): number =>
  Math.round(Math.min(320, Math.max(220, width / 2.2)));
