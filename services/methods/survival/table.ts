import type { NoiseLaw, NoiseTerm } from "../../privacy/law.js";
import type { NoisySum } from "../../estimation/federation.js";
import { total } from "../../estimation/histograms.js";
import { EXITS } from "../../statistics/survival.js";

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
  /** How many groups were added up, and how many kinds of cell in the events and in the censorings. */
  merged: number;
  kinds: [number, number];
  /** Whether people may enter late. They are then taken off the censorings. */
  hasEntry: boolean;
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

export type Released = NoisySum<"exits" | "positions" | "tally">;

export function peopleIn(
  { totals: { exits, tally } }: Released,
  hasEntry: boolean,
): { used: number; dropped: number } {
  return {
    used: total(exits.subarray(0, -1)) + (hasEntry ? tally[1]! : 0),
    dropped: exits.at(-1)!,
  };
}

/** The table of the given groups together. A competing event counts as an event, or as a censoring. */
export function readTable(
  { totals, noise }: Released,
  { hasCompeting, hasEntry }: { hasCompeting: boolean; hasEntry: boolean },
  cuts: number[],
  groups: number[],
  counted: "any" | "cause",
): LifeTable {
  const bins = cuts.length + 1;
  const [events, censored] = [[EXITS.event], [EXITS.censored]];
  if (hasCompeting) (counted === "any" ? events : censored).push(EXITS.competing);
  const width = events.length + censored.length;
  const column = (cells: Float64Array, kinds: number[]): number[] =>
    Array.from({ length: bins }, (_, bin) =>
      total(
        groups.flatMap((group) => kinds.map((kind) => cells[width * (group * bins + bin) + kind]!)),
      ),
    );
  return {
    events: column(totals.exits, events),
    censored: column(totals.exits, censored),
    eventPositions: column(totals.positions, events),
    censorPositions: column(totals.positions, censored),
    countNoise: noise.exits,
    positionNoise: noise.positions,
    merged: groups.length,
    kinds: [events.length, censored.length],
    hasEntry,
  };
}

export function binsOf(table: LifeTable): Bin[] {
  const bins: Bin[] = [];
  let entering = 0;
  for (let at = table.events.length - 1; at >= 0; at--) {
    const [events, censored] = [table.events[at]!, table.censored[at]!];
    entering += events + censored;
    const atRisk = entering - censored / 2 + table.censorPositions[at]!;
    const cells = total(table.kinds) * table.merged * (table.events.length - at);
    bins.push({ events, entering, atRisk, noise: table.countNoise.stdDev * Math.sqrt(cells) });
  }
  return bins.reverse();
}

/** Whether enough people are at risk for a ratio with their number below the line to be steady. */
export const isVisible = ({ atRisk, noise }: Bin, margin = 3): boolean =>
  atRisk > Math.max(0.25, margin * noise);

/** The first run of closed bins with enough people at risk. Only late entries let it start late. */
export function visibleBins(bins: Bin[], hasEntry: boolean): [number, number] {
  const closed = bins.slice(0, -1);
  const first = hasEntry
    ? Math.max(
        0,
        closed.findIndex((bin) => isVisible(bin)),
      )
    : 0;
  const end = closed.findIndex((bin, at) => at >= first && !isVisible(bin));
  return [first, end < 0 ? closed.length : end];
}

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
  const [ofEvents, ofCensored] = table.kinds.map(Math.sqrt) as [number, number];
  let earlier = 0;
  for (let bin = 0; bin < table.events.length; bin++) {
    const here = atRisk[bin] ?? 0;
    counts.push(
      ofEvents * ((events[bin] ?? 0) + earlier + here),
      ofCensored * (earlier + here / 2),
    );
    earlier += here;
  }
  return {
    counts,
    positions: [
      ...atRisk.map((slope) => ofCensored * slope),
      ...positions.map((slope) => ofEvents * slope),
    ],
  };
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
