// Boxes down the page, with those who leave at each step beside them.
import { plain } from "../plain.js";
import { ACCENT, INK, MUTED, type Chart } from "./chart.js";
import { FONT_SIZE, LINE, wrap } from "./text.js";

const PADDING = 8;
const GAP = 12;
/** The widths of the two columns of boxes, and the place of the line between steps. */
const [KEPT, LOST, STEM] = [0.56, 0.6, 0.2];

export interface Stage {
  /** The lines of its box, and of the box of those whom it excluded. */
  kept: string[];
  lost?: string[] | undefined;
}

interface Box {
  x1: number;
  x2: number;
  y1: number;
  y2: number;
  text: string;
  colour: string;
}

export function flowChart(title: string, caption: string, stages: Stage[]): Chart {
  const options: Chart["options"] = (full, plot) => {
    const width = Math.min(full, 640);
    const [boxes, arrows] = [[] as Box[], [] as Omit<Box, "text" | "colour">[]];
    let top = 4;
    function box(texts: string[], x1: number, x2: number, colour: string): Box {
      const lines = texts.flatMap((text) => wrap(plain(text), x2 - x1 - 2 * PADDING));
      const y2 = top + LINE * lines.length + 2 * PADDING;
      boxes.push({ x1, x2, y1: top, y2, colour, text: lines.join("\n") });
      top = y2 + GAP;
      return boxes.at(-1)!;
    }
    const x = STEM * width;
    for (const [at, { kept, lost }] of stages.entries()) {
      const from = top - GAP;
      if (lost) {
        const { x1, y1, y2 } = box(lost, (1 - LOST) * width, width - 1, MUTED);
        arrows.push({ x1: x, x2: x1, y1: (y1 + y2) / 2, y2: (y1 + y2) / 2 });
      }
      if (at > 0) arrows.push({ x1: x, x2: x, y1: from, y2: top });
      box(kept, 1, KEPT * width, ACCENT);
    }
    const ends = { x1: "x1", x2: "x2", y1: "y1", y2: "y2" };
    const pixels = { type: "identity", axis: null } as const;
    return {
      ...{ height: top - GAP + 2, x: pixels, y: pixels, color: { type: "identity" } },
      marks: [
        plot.rect(boxes, { ...ends, stroke: "colour", strokeWidth: 1.25 }),
        plot.arrow(arrows, { ...ends, stroke: INK, strokeWidth: 1.25, insetEnd: 1 }),
        plot.text(boxes, {
          ...{ x: ({ x1 }: Box) => x1 + PADDING, y: ({ y1, y2 }: Box) => (y1 + y2) / 2 },
          ...{ text: "text", textAnchor: "start", lineHeight: LINE / FONT_SIZE },
        }),
      ],
    };
  };
  return { title, caption, options };
}
