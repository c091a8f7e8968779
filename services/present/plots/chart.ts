// A chart is a description; `draw` makes it a <figure>, in a browser or on linkedom's document.
import { plot, type PlotOptions } from "@observablehq/plot";
import { SERIES_COLOURS } from "../colours.js";

export interface Chart {
  title: string;
  /** Says what the marks mean, and how the uncertainty is shown. */
  caption: string;
  /** The names of its series, in the order of `seriesColour`. */
  legend?: string[];
  options(width: number): PlotOptions;
}

/** The part of the DOM that is used here, since Node's types have none. */
export interface Drawn {
  readonly outerHTML: string;
  append(...children: unknown[]): void;
  setAttribute(name: string, value: string): void;
  removeAttribute(name: string): void;
  querySelectorAll(selector: string): Iterable<Drawn>;
  remove(): void;
}

export interface Surface {
  document: { createElement(tag: string): unknown };
  /** In pixels. */
  width: number;
}

export const ACCENT = SERIES_COLOURS[0]!;
export const STRIKING = SERIES_COLOURS[1]!;
export const MUTED = "#8a979e";
export const DASHED = { stroke: "#5b6770", strokeDasharray: "4 3" };

export const seriesColour = (at: number): string => SERIES_COLOURS[at % SERIES_COLOURS.length]!;

export const percent = (share: number): string => `${Number((100 * share).toPrecision(6))}%`;

/** A height that suits a plot with two continuous axes. */
export const heightFor = (width: number): number =>
  Math.round(Math.min(340, Math.max(240, width / 2)));

/** Lists short enough for each member to have its own colour. */
export function byColours<Series>(all: readonly Series[]): Series[][] {
  const size = SERIES_COLOURS.length;
  return Array.from({ length: Math.ceil(all.length / size) }, (_, at) =>
    all.slice(at * size, (at + 1) * size),
  );
}

export function draw(chart: Chart, surface: Surface): Drawn {
  const make = (tag: string, className: string, ...children: unknown[]): Drawn => {
    const element = surface.document.createElement(tag) as Drawn;
    element.setAttribute("class", className);
    element.append(...children);
    return element;
  };
  const keys = (chart.legend ?? []).map((name, at) =>
    make("li", `series-${at % SERIES_COLOURS.length}`, name),
  );
  return make(
    "figure",
    "figure",
    make("div", "figure-title", chart.title),
    ...(keys.length > 1 ? [make("ul", "legend", ...keys)] : []),
    graphicOf(chart, surface),
    make("figcaption", "figure-caption", chart.caption),
  );
}

function graphicOf(chart: Chart, { document, width }: Surface): Drawn {
  const options = { marginTop: 30, marginBottom: 42, marginLeft: 52, ...chart.options(width) };
  const svg = plot({
    ...options,
    width,
    document,
    className: "plot",
  } as PlotOptions) as unknown as Drawn;
  // A strict content security policy blocks Plot's inline style, so the stylesheet has its rules.
  for (const style of svg.querySelectorAll("style")) style.remove();
  for (const group of svg.querySelectorAll("[aria-label]")) group.removeAttribute("aria-label");
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", chart.title);
  return svg;
}
