import type { Budget } from "../../privacy/budget.js";
import type { Window } from "../../statistics/power-sums.js";
import { peopleSeries } from "../../statistics/series/people.js";
import type { Federation } from "../../estimation/federation.js";
import { findScales, type Scale } from "../../estimation/scale/index.js";
import type { Column } from "../../estimation/means/column.js";
import type { Parameter } from "./models.js";
import type { Question } from "./question.js";

/** Tails heavier than these hold much of the parameter in people too few to see. */
const HEAVY_TAIL: Partial<Record<Parameter, number>> = { mean: 2.2, rate: 2.2, variance: 0.8 };

/** Near its centre any law decays slowly, so a tail must also reach this many deviations out. */
const LONG_TAIL = 10;

interface Windows {
  /** One for each value; undefined where none could be found. */
  windows: (Window | undefined)[];
  isHeavyTailed: boolean;
  isFaint: boolean;
  /** What is left of the budget. */
  rest: Budget;
}

function between(low: number, high: number): Window | undefined {
  return low < high ? { centre: low / 2 + high / 2, radius: high / 2 - low / 2 } : undefined;
}

function isHeavy({ low, high, stdDev, tailWeight }: Scale, parameter: Parameter): boolean {
  return tailWeight > (HEAVY_TAIL[parameter] ?? Infinity) && high - low > LONG_TAIL * stdDev;
}

/**
 * How far past the search's clamps to go. Squares put a log-normal's weight exp(σ²) times further
 * out. A mean's posterior is symmetric, so under a long tail it has no room for any clamping bias.
 */
function stretchFor(tailWeight: number, parameter: Parameter): number {
  if (parameter === "variance") return Math.exp(Math.min(tailWeight, 1) ** 2);
  return parameter === "slope" ? 1 : 1 + Math.min(tailWeight, 1.5) ** 2 / 4;
}

function windowFor(scale: Scale, parameter: Parameter, range: Column["range"]): Window | undefined {
  const { mean, tailWeight } = scale;
  const [least, most] = range ?? [parameter === "rate" ? 0 : -Infinity, Infinity];
  const radius = stretchFor(tailWeight, parameter) * scale.radius;
  return between(Math.max(least, mean - radius), Math.min(most, mean + radius));
}

/** The ranges to clamp to: as given, or else found at a part of the budget. */
export async function findWindows(
  federation: Federation,
  { selection, variables, parameter }: Question,
  budget: Budget,
): Promise<Windows> {
  const values = selection.values.filter((_, at) => !variables[at]!.bounds);
  const known = variables.filter(({ bounds }) => !bounds).map(({ range }) => ({ range }));
  const { scales, rest } =
    values.length === 0
      ? { scales: [], rest: budget }
      : await findScales(
          federation,
          peopleSeries({ selection: { ...selection, values } }),
          budget,
          { known },
        );
  const isHeavyTailed = scales.some((scale) => scale && isHeavy(scale, parameter));
  const isFaint = scales.some((scale) => scale?.isFaint);
  const windows = variables.map(({ bounds, range }) => {
    if (bounds) return between(...bounds);
    const scale = scales.shift();
    return scale && windowFor(scale, parameter, range);
  });
  return { windows, isHeavyTailed, isFaint, rest };
}
