import { dot, frame, plot, ruleX, ruleY, type PlotOptions } from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { ACCENT, DASHED, MUTED, STRIKING, type Drawn } from "../present/plots/chart.js";
import type { Cell } from "./calibrate.js";
import { NOMINAL } from "./checks.js";
import { columnOf, rowOf, shownRate, WITHHELD_SHOWN, type Section } from "./report.js";

const FLAG_COLOURS = { off: STRIKING, cautious: MUTED };

/** A whole SVG file: each rate with two standard errors either side, against the nominal one. */
export function plotOf({ kind, title, cells: all }: Section): string {
  const cells = all.filter(({ trials }) => trials > 0);
  const { document } = parseHTML("<html></html>") as unknown as { document: unknown };
  const [rows, columns] = [[...new Set(cells.map(rowOf))], [...new Set(cells.map(columnOf))]];
  const at = (errors: number) => (cell: Cell) =>
    shownRate(kind, Math.max(0, cell.errorRate + errors * cell.stdError));
  const colour = ({ flag }: Cell): string => (flag ? FLAG_COLOURS[flag] : ACCENT);
  const hollowOr = (cell: Cell): string =>
    cell.withheld >= WITHHELD_SHOWN ? "white" : colour(cell);
  const place = { y: rowOf, fx: columnOf };
  const svg = plot({
    document,
    width: 330 + 160 * columns.length,
    height: 70 + 18 * rows.length,
    marginLeft: 320,
    marginBottom: 40,
    x: { label: title, labelAnchor: "center", labelArrow: false, ticks: 4, inset: 8 },
    y: { domain: rows, label: null, tickSize: 0 },
    fx: { domain: columns, label: null },
    marks: [
      frame({ stroke: "#d5dadd" }),
      ruleX([shownRate(kind, NOMINAL[kind])], DASHED),
      ruleY(cells, { ...place, x1: at(-2), x2: at(2), stroke: colour }),
      dot(cells, { ...place, x: at(0), stroke: colour, fill: hollowOr }),
    ],
  } as PlotOptions) as unknown as Drawn;
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  svg.setAttribute("style", "background: white; color: #222");
  return `${svg.outerHTML}\n`;
}
