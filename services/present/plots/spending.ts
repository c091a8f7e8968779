import { areaY, dot, line, ruleY, text } from "@observablehq/plot";
import { formatNumber } from "../../base/numbers.js";
import { ACCENT, DASHED, heightFor, type Chart } from "./chart.js";

/** Below this share, a line up to the whole cap would be flat. */
const LEAST_SHARE_WITH_CAP = 0.1;

/** The share of a cap that is used, up to the present. */
export function spendingChart(
  name: string,
  totals: { time: string; share?: number | undefined }[],
  cap: number,
  now: Date,
): Chart | undefined {
  const points = totals.map(({ time, share = 0 }) => ({
    time: new Date(time),
    percent: 100 * share,
  }));
  const [first, last] = [points[0], points.at(-1)];
  if (!first || !last) return undefined;
  const end = new Date(Math.max(+now, +last.time + 1000));
  const start = new Date(+first.time - (+end - +first.time) / 20);
  const path = [{ time: start, percent: 0 }, ...points, { time: end, percent: last.percent }];
  const steps = { x: "time", y: "percent", curve: "step-after" } as const;
  const caps = last.percent >= 100 * LEAST_SHARE_WITH_CAP ? [100] : [];
  return {
    title: `Spent at ${name}`,
    caption:
      `The share of the cap (ε = ${formatNumber(cap)}) in use after each study: ` +
      `${Math.round(last.percent)}% now.`,
    options: (width) => ({
      // A tick of time takes two lines.
      ...{ height: heightFor(width), marginBottom: 36 },
      x: { type: "time", label: null, ticks: Math.floor(width / 110) },
      y: { label: "% of the cap", grid: true, nice: true, ticks: 5 },
      marks: [
        areaY(path, { ...steps, fill: ACCENT, fillOpacity: 0.12 }),
        line(path, { ...steps, stroke: ACCENT, strokeWidth: 2 }),
        dot(points, { x: "time", y: "percent", fill: ACCENT, r: 2.5 }),
        ruleY(caps, DASHED),
        text(caps, {
          y: (value: number) => value,
          text: () => "cap",
          frameAnchor: "right",
          dy: -9,
        }),
      ],
    }),
  };
}
