import type { NoiseLaw, NoiseTerm } from "../../privacy/law.js";
import type { NoisySum } from "../../estimation/federation.js";

/** One group's noisy life table. Nothing is floored at zero, which would bias it. */
export interface LifeTable {
  /** One for each cut, and one for the open bin after the last. */
  events: number[];
  censored: number[];
  /** The sums of where in the bin each fell, from −½ to ½. */
  eventPositions: number[];
  censorPositions: number[];
  countNoise: NoiseLaw;
  positionNoise: NoiseLaw;
  /** How many released cells were added up in each of these. */
  merged: number;
}

export interface Bin {
  events: number;
  /** People followed into the bin. */
  entering: number;
  /** The same, counting each who is censored for the part of the bin that they saw. */
  atRisk: number;
  /** The standard deviation of the noise in those. */
  noise: number;
}

/** The table of the given groups together. */
export function readTable(
  { totals, noise }: NoisySum<"exits" | "positions">,
  bins: number,
  groups: number[],
): LifeTable {
  const column = (cells: Float64Array, kind: number): number[] =>
    Array.from({ length: bins }, (_, bin) =>
      groups.reduce((sum, group) => sum + cells[2 * (group * bins + bin) + kind]!, 0),
    );
  return {
    events: column(totals.exits, 0),
    censored: column(totals.exits, 1),
    eventPositions: column(totals.positions, 0),
    censorPositions: column(totals.positions, 1),
    countNoise: noise.exits,
    positionNoise: noise.positions,
    merged: groups.length,
  };
}

export function binsOf(table: LifeTable): Bin[] {
  const bins: Bin[] = [];
  let entering = 0;
  for (let at = table.events.length - 1; at >= 0; at--) {
    const [events, censored] = [table.events[at]!, table.censored[at]!];
    entering += events + censored;
    const atRisk = entering - censored / 2 + table.censorPositions[at]!;
    const cells = 2 * table.merged * (table.events.length - at);
    bins.push({ events, entering, atRisk, noise: table.countNoise.stdDev * Math.sqrt(cells) });
  }
  return bins.reverse();
}

/** Whether enough people are at risk for a ratio with their number below the line to be steady. */
export const isVisible = ({ atRisk, noise }: Bin, margin = 3): boolean =>
  atRisk > Math.max(0.25, margin * noise);

/** The derivatives of an estimate by each bin's events, number at risk and event positions. */
export interface Slopes {
  events: number[];
  atRisk: number[];
  positions?: number[];
}

/** The derivatives by the released cells. Whoever exits in a bin was at risk in all before it. */
export function cellSlopes(
  table: LifeTable,
  { events, atRisk, positions = [] }: Slopes,
): { counts: number[]; positions: number[] } {
  const counts: number[] = [];
  let earlier = 0;
  for (let bin = 0; bin < table.events.length; bin++) {
    const here = atRisk[bin] ?? 0;
    counts.push((events[bin] ?? 0) + earlier + here, earlier + here / 2);
    earlier += here;
  }
  return { counts, positions: [...atRisk, ...positions] };
}

/** The noise in an estimate. Each kind's cells become equal ones of like variance and kurtosis. */
export function noiseOf(table: LifeTable, slopes: Slopes): NoiseTerm[] {
  const term = (law: NoiseLaw, weights: number[]): NoiseTerm[] => {
    const power = (order: number): number =>
      table.merged * weights.reduce((sum, weight) => sum + weight ** order, 0);
    const [second, fourth] = [power(2), power(4)];
    if (fourth === 0) return [];
    return [{ law, weight: Math.sqrt(fourth / second), count: second ** 2 / fourth }];
  };
  const { counts, positions } = cellSlopes(table, slopes);
  return [...term(table.countNoise, counts), ...term(table.positionNoise, positions)];
}
