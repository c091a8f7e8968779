// A chart as one SVG, with its title, legend and axis labels inside, so that it can leave the page.
import {
  areaY,
  arrow,
  axisX,
  axisY,
  dot,
  gridX,
  gridY,
  line,
  plot,
  rect,
  ruleX,
  ruleY,
  text,
  type Plot,
  type PlotOptions,
} from "@observablehq/plot";
import { plain } from "../plain.js";
import { INK, type Chart, type Drawn, type Footer, type Key, type Marks } from "./chart.js";
import { FONT, FONT_SIZE, LINE, widest, widthOf, wrap, type Face } from "./text.js";

const MARKS: Marks = {
  ...{ areaY, arrow, axisX, axisY, dot, gridX, gridY, line, rect, ruleX, ruleY },
  text,
};

export interface Surface {
  /** A browser's, or linkedom's. */
  document: { createElementNS(namespace: string, tag: string): unknown };
  /** In pixels. */
  width: number;
  /** White space around a figure that stands alone. */
  padding?: number;
}

/** A figure in a file is as wide as a journal's page, and its PNG has 3 dots to a pixel. */
export const FILE_SURFACE = { width: 680, padding: 12 };
export const DOTS_PER_PIXEL = 3;

const SVG = "http://www.w3.org/2000/svg";
const TITLE: Face = { size: 14, isBold: true };
const QUIET = "#56666e";
const SWATCH = 10;

interface Pen extends Face {
  x?: number;
  anchor?: "middle";
  fill?: string;
}

/** Writes down the page, line by line. */
class Sheet {
  readonly parts: Drawn[] = [];
  top = 0;

  constructor(private readonly surface: Surface) {}

  make(tag: string, attributes: Record<string, string | number | undefined>): Drawn {
    const element = this.surface.document.createElementNS(SVG, tag) as Drawn;
    for (const [name, value] of Object.entries(attributes))
      if (value !== undefined) element.setAttribute(name, String(value));
    return element;
  }

  /** On the present line. */
  put(words: string, { x = 0, anchor, fill, size, isBold }: Pen = {}): void {
    const element = this.make("text", {
      ...{ x, y: this.top + (size ?? FONT_SIZE), fill, "text-anchor": anchor, "font-size": size },
      "font-weight": isBold ? "bold" : undefined,
    });
    element.append(words);
    this.parts.push(element);
  }

  write(words: string, pen: Pen = {}, width = this.surface.width): void {
    for (const part of wrap(plain(words), width, pen)) {
      this.put(part, pen);
      this.top += (LINE * (pen.size ?? FONT_SIZE)) / FONT_SIZE;
    }
  }

  legend(keys: Key[]): void {
    const { width } = this.surface;
    const indent = SWATCH + 5;
    const span = ({ label }: Key): number => indent + widthOf(plain(label)) + 14;
    const isOneLine = keys.reduce((sum, key) => sum + span(key), 0) <= width;
    let x = 0;
    for (const [at, key] of keys.entries()) {
      const size = { width: SWATCH, height: SWATCH };
      this.parts.push(this.make("rect", { x, y: this.top + 3, ...size, fill: key.colour }));
      this.write(key.label, { x: x + indent }, width - indent);
      if (isOneLine && at < keys.length - 1) [x, this.top] = [x + span(key), this.top - LINE];
    }
  }

  /** A row's label stands beside its numbers where the margin has room, and otherwise above. */
  footer({ title, rows }: Footer, place: (x: number) => number): void {
    const cells = rows.flatMap((row) => row.cells);
    const room = Math.min(...cells.map(({ x, text: count }) => place(x) - widthOf(count) / 2));
    const isBeside = widest(rows.map(({ label }) => plain(label))) + 6 <= room;
    this.top += 6;
    this.write(title, { isBold: true });
    for (const { label, colour: fill, cells: own } of rows) {
      if (isBeside) this.put(plain(label), { fill });
      else this.write(label, { fill });
      for (const cell of own) this.put(cell.text, { x: place(cell.x), anchor: "middle", fill });
      this.top += LINE + 1;
    }
  }
}

export function draw(chart: Chart, surface: Surface): Drawn {
  const { document, width, padding = 0 } = surface;
  const { footer, ...options } = {
    ...{ marginTop: 10, marginBottom: 24, marginLeft: 52, marginRight: 20 },
    ...chart.options(width, MARKS),
  };
  const sheet = new Sheet(surface);
  sheet.write(chart.title, TITLE);
  if (chart.subtitle) sheet.write(chart.subtitle, { fill: QUIET });
  sheet.top += 4;
  if (chart.legend && chart.legend.length > 1) sheet.legend(chart.legend);
  if (options.y?.label) {
    sheet.top += 4;
    sheet.write(options.y.label);
  }

  // Without the DOM's types, what Plot returns has no type.
  const made = plot({
    ...{ ...options, width, document },
    ...{ x: { ...options.x, label: null }, y: { ...options.y, label: null } },
  } as PlotOptions) as unknown as Drawn & Plot & { children: Iterable<Drawn> };
  const inner = sheet.make("g", {
    transform: `translate(0,${sheet.top})`,
    "text-anchor": "middle",
  });
  // A strict content security policy blocks Plot's inline style, which nothing here needs.
  for (const style of made.querySelectorAll("style")) style.remove();
  for (const group of made.querySelectorAll("[aria-label]")) group.removeAttribute("aria-label");
  inner.append(...made.children);
  sheet.parts.push(inner);
  sheet.top += Number(made.getAttribute("height"));

  if (options.x?.label) {
    const half = Math.min(width, widthOf(plain(options.x.label))) / 2;
    const middle = (options.marginLeft + width - options.marginRight) / 2;
    const x = Math.max(half, Math.min(width - half, middle));
    sheet.write(options.x.label, { x, anchor: "middle" });
  }
  if (chart.key) {
    sheet.top += 6;
    sheet.write(chart.key, { fill: QUIET });
  }
  if (footer) sheet.footer(footer, (x) => made.scale("x")!.apply(x) as number);

  const size = { width: width + 2 * padding, height: Math.ceil(sheet.top) + 2 + 2 * padding };
  const svg = sheet.make("svg", {
    ...{ ...size, viewBox: `${-padding} ${-padding} ${size.width} ${size.height}` },
    ...{ class: "plot", role: "img", "aria-label": padding ? undefined : chart.title },
    ...{ "font-family": FONT, "font-size": FONT_SIZE, fill: INK, color: INK },
  });
  if (padding) svg.append(sheet.make("rect", { x: -padding, y: -padding, ...size, fill: "white" }));
  svg.append(...sheet.parts);
  return svg;
}

/** A name for a figure's file, without its ending. */
export function fileNameOf({ title }: Chart, number: number): string {
  const words = title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  return `figure-${number}-${[...words.join("-")].slice(0, 50).join("")}`.replace(/-$/, "");
}
