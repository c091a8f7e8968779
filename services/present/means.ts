// What the presenters of means share.
import type { Estimate } from "../results/result.js";
import type { Fields } from "../results/about.js";
import { cellsOf } from "./effects.js";
import { decimalsFor, fixed, formatCount, formatNumber, percent } from "../base/numbers.js";
import { after } from "./report/papers.js";
import type { Column } from "./table.js";
import { joined } from "./words.js";

export interface Clamped {
  clamp?: readonly number[] | undefined;
  shareClamped?: number | undefined;
}

/** `groups` are the details of each mean that was taken. */
export function clamping({ bounds, contamination, clip }: Fields, groups: Clamped[]): string {
  const ends = groups.flatMap(({ clamp = [] }) => clamp);
  if (groups.every(({ clamp, shareClamped }) => (clamp ?? shareClamped) === undefined)) return "";
  const range = [Math.min(...ends), Math.max(...ends)].map((end) => formatNumber(end)).join(" to ");
  const most = Math.max(...groups.map(({ shareClamped = 0 }) => shareClamped));
  const within = groups.length > 1 ? "ranges within" : "the range";
  return joined([
    (contamination ?? clip) !== undefined
      ? `Values were winsorized at privately estimated quantiles ${after("Ramsay and Spicker, 2025")}.`
      : Array.isArray(bounds)
        ? `Values were clamped to the public bounds ${bounds.join(" and ")}.`
        : ends.length === 0
          ? "To limit any one person's influence, their values in all of the study's analyses were clipped together."
          : `To limit any one person's influence, values were clamped to ${within} ${range}.`,
    // Nothing lies beyond a yes and a no, so such a count is all noise.
    range !== "0 to 1" &&
      most >= 0.005 &&
      `By a noisy count, that changed ${groups.length > 1 ? "up to" : "about"} ${percent(Number(most.toFixed(3)))} of them.`,
  ]);
}

export const sizeAndSpread = (rows: Estimate[]): Column[] => [
  ["People", cellsOf(rows, "people", formatCount)],
  ["SD", cellsOf(rows, "stdDev", (stdDev) => fixed(stdDev, decimalsFor(rows)))],
];
