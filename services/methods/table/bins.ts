import { groupCount, type Selection } from "../../data/selection.js";
import type { Budget } from "../../privacy/budget.js";
import { peopleSeries } from "../../statistics/series/people.js";
import type { Federation } from "../../estimation/federation.js";
import { findScales } from "../../estimation/scale/index.js";
import type { Setting } from "./cells.js";
import type { Measure } from "./variable.js";

/** Bins found from the data span this many standard deviations from the mean, at most. */
const MOST_DEVIATIONS = 3;

export interface Breaks {
  breaks: number[];
  rest: Budget;
  warnings: string[];
}

/** From the study, else from the dictionary's range, else from a noisy search for the scale. */
export async function chooseBreaks(
  federation: Federation,
  { name, breaks, bounds }: Measure,
  selection: Selection & { reduce: Setting["perPerson"] },
  { columns, bins }: Setting,
  budget: Budget,
): Promise<Breaks> {
  if (breaks) return { breaks, rest: budget, warnings: [] };
  const range = bounds ?? (selection.reduce === "sum" ? undefined : columns.range(name));
  if (range) return { breaks: roundBreaks(...range, bins), rest: budget, warnings: [] };
  const everyone = peopleSeries({ selection, merge: groupCount(selection) });
  const { scales, rest } = await findScales(federation, everyone, budget);
  const [scale] = scales;
  if (scale) {
    const { mean, stdDev } = scale;
    const [low, high] = [
      Math.max(scale.low, mean - MOST_DEVIATIONS * stdDev),
      Math.min(scale.high, mean + MOST_DEVIATIONS * stdDev),
    ];
    return { breaks: roundBreaks(low, high, bins), rest, warnings: [] };
  }
  const warning =
    `There are too few people to find the scale of ${name} at this budget, so it has one bin. ` +
    "Give `breaks` or `bounds`, or a larger budget.";
  return { breaks: [], rest, warnings: [warning] };
}

/** Multiples of 1, 2 or 5 times a power of ten, strictly inside the range. The outer bins are open. */
function roundBreaks(low: number, high: number, bins: number): number[] {
  const width = (high - low) / bins;
  if (!(width > 1e-13 * Math.max(Math.abs(low), Math.abs(high)))) return [low];
  const power = 10 ** Math.floor(Math.log10(width));
  const miss = (step: number): number => Math.abs(Math.log(step / width));
  const step = [1, 2, 5, 10]
    .map((digit) => digit * power)
    .reduce((a, b) => (miss(b) < miss(a) ? b : a));
  const first = Math.floor(low / step + 1e-9) + 1;
  const length = Math.max(1, Math.ceil(high / step - 1e-9) - first);
  return Array.from({ length }, (_, at) => Number(((first + at) * step).toPrecision(15)));
}
