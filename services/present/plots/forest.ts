// A row for each estimate: its label, its interval and its numbers. Labels wrap, and are never cut.
import type { Markish } from "@observablehq/plot";
import type { Interval } from "../../base/numbers.js";
import { plain } from "../plain.js";
import { inRuns, joined, partOf } from "../words.js";
import { domainOf, formatTick, scaleOf, ticksAcross, type Axis } from "./axes.js";
import { ACCENT, DASHED, INK, STRIKING, type Chart, type Marks } from "./chart.js";
import { FONT_SIZE, LINE, widest, widthOf, wrap, type Face } from "./text.js";

const ROWS_PER_FIGURE = 30;
const MOST_FIGURES = 4;
/** With less room than this for the intervals, each gets a line of its own under its label. */
const NARROWEST = 170;
const GAP = 14;
const INDENT = 12;
const BOLD: Face = { isBold: true };

export interface ForestRow extends Interval {
  label: string;
  /** The heading that it stands under. */
  section?: string | undefined;
  /** Its numbers, as the table has them. */
  text: string;
  /** A second point, in the second colour. */
  other?: number | undefined;
}

export interface Forest extends Omit<Chart, "options"> {
  rows: ForestRow[];
  /** Over the column of numbers. */
  heading: string;
  axis: string;
  reference?: number | number[] | undefined;
  isLog?: boolean;
  /** Bars from zero in place of dots. */
  hasBars?: boolean;
}

/** No chart if no row has anything to draw; several if there are many rows. */
export function forest({ title, caption, rows, ...given }: Forest): Chart[] {
  const onAxis = (x: number | undefined): number | undefined =>
    given.isLog && x !== undefined && x <= 0 ? undefined : x;
  const all = rows.map((row) => ({
    ...row,
    ...{ estimate: onAxis(row.estimate), low: onAxis(row.low), high: onAxis(row.high) },
  }));
  if (all.every(({ estimate, low, high }) => (estimate ?? low ?? high) === undefined)) return [];
  const shown = all.slice(0, ROWS_PER_FIGURE * MOST_FIGURES);
  const cut = shown.length < all.length && `The first ${shown.length} of ${all.length} are drawn.`;
  const references = [given.reference ?? []].flat();
  const ends = shown.flatMap(({ estimate, low, high, other }) => [estimate, low, high, other]);
  const axis = {
    label: given.isLog ? `${given.axis} (log scale)` : given.axis,
    values: [...ends, ...references, given.hasBars ? 0 : undefined],
    isLog: given.isLog,
  };
  return inRuns(shown, ROWS_PER_FIGURE).map((part, at, parts) => ({
    ...{ title: title + partOf(at, parts), caption: joined([caption, cut]), legend: given.legend },
    options: (width, plot) => layOut({ ...given, rows: part, references }, axis, width, plot),
  }));
}

interface Words {
  lines: string[];
  /** The middle of the lines. */
  y: number;
  side: "left" | "nested" | "right";
  isBold?: boolean | undefined;
}

type Part = Pick<Forest, "rows" | "heading" | "hasBars"> & { references: number[] };

/** Places every label, and gives the height of each row's interval. */
function stack({ rows, heading }: Part, width: number) {
  const numbers = Math.min(width / 2, Math.max(widest(rows.map(({ text }) => text)), 110));
  const labels = Math.max(
    ...rows.map(({ label, section }) =>
      section === undefined
        ? widthOf(plain(label))
        : Math.max(widthOf(plain(label)) + INDENT, widthOf(plain(section), BOLD)),
    ),
  );
  const beside = Math.min(labels + 1, 0.36 * width);
  const isBeside = width - beside - numbers - 2 * GAP >= NARROWEST && width >= 480;
  const room = isBeside ? beside : width - numbers - GAP;
  const words: Words[] = [];
  let top = 0;
  function line(left: Omit<Words, "y">, right: Omit<Words, "y">): number {
    const height = LINE * Math.max(left.lines.length, right.lines.length) + (isBeside ? 9 : 2);
    const y = (top += height) - height / 2;
    words.push({ ...left, y }, { ...right, y });
    return y;
  }
  const at = (side: Words["side"], text: string, most: number, face?: Face): Omit<Words, "y"> => ({
    ...{ side, isBold: face?.isBold },
    lines: text === "" ? [] : wrap(plain(text), most, face),
  });
  const headed = isBeside ? width - beside - GAP : width;
  line(at("left", "", 0), at("right", heading, headed, BOLD));
  const start = top;
  const heights = rows.map(({ label, section, text }, k) => {
    if (section !== undefined && section !== rows[k - 1]?.section)
      line(at("left", section, isBeside ? room : width, BOLD), at("right", "", 0));
    const side = section === undefined ? "left" : "nested";
    const y = line(
      at(side, label, side === "left" ? room : room - INDENT),
      at("right", text, numbers + 1),
    );
    return isBeside ? y : (top += 20) - 12;
  });
  const margins = isBeside
    ? { marginLeft: beside + GAP, marginRight: numbers + GAP }
    : { marginLeft: GAP, marginRight: GAP };
  return { words, heights, start, bottom: top + 2, isBeside, ...margins };
}

function layOut(part: Part, axis: Axis, width: number, plot: Marks): ReturnType<Chart["options"]> {
  const { words, heights, start, bottom, isBeside, marginLeft, marginRight } = stack(part, width);
  const [least, most] = domainOf(axis);
  const ticks = ticksAcross(axis, [marginLeft, width - marginRight], width);
  const rows = part.rows.map((row, at) => ({ ...row, y: heights[at]! }));
  // Where labels stand over the intervals, upright lines stop short of them.
  const spans = isBeside ? [[start, bottom]] : heights.map((y) => [y - 8, y + 8]);
  const upright = (places: number[], style: object): Markish =>
    plot.ruleX(
      places.flatMap((x) => spans.map(([y1, y2]) => ({ x, y1, y2 }))),
      { x: "x", y1: "y1", y2: "y2", ...style },
    );
  const written = (side: Words["side"], isBold: boolean): Markish =>
    plot.text(
      words.filter((one) => one.side === side && !!one.isBold === isBold && one.lines.length > 0),
      {
        ...{ y: "y", text: ({ lines }: Words) => lines.join("\n"), lineHeight: LINE / FONT_SIZE },
        ...(side === "right"
          ? { frameAnchor: "right", textAnchor: "end", dx: marginRight - 1 }
          : {
              frameAnchor: "left",
              textAnchor: "start",
              dx: (side === "left" ? 0 : INDENT) - marginLeft,
            }),
        fontWeight: isBold ? "bold" : undefined,
      },
    );
  const bars = {
    x1: 0,
    x2: "estimate",
    y1: ({ y }: { y: number }) => y - 7,
    y2: ({ y }: { y: number }) => y + 7,
  };
  return {
    ...{ marginLeft, marginRight, marginTop: 0, height: bottom + 24 },
    x: scaleOf(axis),
    y: { type: "identity", axis: null },
    marks: [
      upright(ticks, { stroke: INK, strokeOpacity: 0.1 }),
      plot.ruleY([bottom], { stroke: INK, strokeOpacity: 0.5 }),
      plot.axisX(ticks, { text: formatTick, label: null }),
      upright(part.references, DASHED),
      part.hasBars ? plot.rect(rows, { ...bars, fill: ACCENT, fillOpacity: 0.5 }) : null,
      plot.ruleY(
        rows.filter(({ low, high }) => (low ?? high) !== undefined),
        {
          y: "y",
          x1: (row: Interval) => row.low ?? least,
          x2: (row: Interval) => row.high ?? most,
          ...(part.hasBars
            ? { stroke: INK, strokeWidth: 1.25 }
            : { stroke: ACCENT, strokeWidth: 2 }),
        },
      ),
      plot.dot(rows, { y: "y", x: "other", stroke: STRIKING, strokeWidth: 2, r: 4 }),
      part.hasBars ? null : plot.dot(rows, { y: "y", x: "estimate", fill: ACCENT, r: 4 }),
      ...(["left", "nested", "right"] as const).flatMap((side) => [
        written(side, false),
        written(side, true),
      ]),
    ],
  };
}
