import type { Estimate } from "../../results/result.js";
import { formatCount, formatPValue } from "../../base/numbers.js";
import { plain } from "../plain.js";
import { plane } from "./axes.js";
import { ACCENT, DASHED, heightFor, MUTED, STRIKING, type Chart } from "./chart.js";
import { strengthOf, thin, type Point } from "./p-values.js";

/** The side, in pixels, of the square in which one dot stands for all. */
const CELL = 3;

interface Placed extends Point {
  row: Estimate;
  colour: string;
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

export function manhattan(tested: Estimate[], significance: number): Chart {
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
  const { start, first, last } = [...stretches.values()].at(-1)!;
  const end = start + last - first;
  const title = ({ row, y }: Placed): string | undefined =>
    y > 3 ? plain(`${row.term}: p = ${formatPValue(row.pValue!)}`) : undefined;
  return plane({
    title: "Manhattan plot",
    caption: `${formatCount(tested.length)} variants. The dashed line is the threshold, p = ${formatPValue(significance)}. Dots that others would hide are not drawn.`,
    x: {
      ...{ label: "Chromosome", values: [-end / 100, end + end / 100], isTight: true },
      ...{ ticks: [...names.keys()], format: (x) => plain(names.get(x) ?? "") },
    },
    y: {
      label: "−log₁₀ p",
      values: [0, points.reduce((top, { y }) => Math.max(top, y), strengthOf(significance))],
    },
    marks: ({ ruleY, dot }, width) => [
      ruleY([strengthOf(significance)], DASHED),
      dot(
        thin(points, width / CELL, heightFor(width) / CELL).sort((a, b) => a.y - b.y),
        { x: "x", y: "y", fill: "colour", r: 2.25, title },
      ),
    ],
  });
}
