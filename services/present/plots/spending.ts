import { areaY, dot, line, ruleY, text } from "@observablehq/plot";
import { formatNumber } from "../numbers.js";
import { ACCENT, DASHED, heightFor, type Chart } from "./chart.js";

/** A cap this many times what is spent would flatten the line, so it is not drawn. */
const FAR_CAP = 10;

/** A running total of ε, up to the present. */
export function spendingChart(
  name: string,
  totals: { time: string; used: { epsilon: number } }[],
  cap: number,
  now: Date,
): Chart | undefined {
  const points = totals.map(({ time, used }) => ({ time: new Date(time), epsilon: used.epsilon }));
  const [first, last] = [points[0], points.at(-1)];
  if (!first || !last) return undefined;
  const end = new Date(Math.max(+now, +last.time + 1000));
  const start = new Date(+first.time - (+end - +first.time) / 20);
  const path = [{ time: start, epsilon: 0 }, ...points, { time: end, epsilon: last.epsilon }];
  const steps = { x: "time", y: "epsilon", curve: "step-after" } as const;
  const caps = cap <= FAR_CAP * last.epsilon ? [cap] : [];
  return {
    title: `Spent at ${name}`,
    caption: `The total after each study, of a cap of ε = ${formatNumber(cap)}.`,
    options: (width) => ({
      height: heightFor(width),
      x: { type: "time", label: null, ticks: Math.floor(width / 110) },
      y: { label: "ε", grid: true, nice: true, ticks: 5 },
      marks: [
        areaY(path, { ...steps, fill: ACCENT, fillOpacity: 0.12 }),
        line(path, { ...steps, stroke: ACCENT, strokeWidth: 2 }),
        dot(points, { x: "time", y: "epsilon", fill: ACCENT, r: 2.5 }),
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
