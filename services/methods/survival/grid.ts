import type { Expression } from "../../data/expression.js";
import type { Selection } from "../../data/selection.js";
import type { Budget } from "../../privacy/budget.js";
import { peopleSeries } from "../../statistics/series/people.js";
import { lifeTable } from "../../statistics/survival.js";
import { clamp } from "../../statistics/totals.js";
import type { Federation } from "../../estimation/federation.js";
import { compare, onlyWhere } from "../../estimation/only-where.js";
import { findQuantiles } from "../../estimation/quantiles/index.js";
import { INSTANT } from "./curve.js";
import type { Plan } from "./plan.js";

/** Bins are added until their noise is this part of the variance of a group's events. */
const NOISE_SHARE = 0.15;
const BINS = { fewest: 6, most: 80 };
/** Censoring needs fewer cuts than events do. */
const CENSORING_SHARE = 1 / 3;
/** The last cut lies this much past the last quantile, which noise leaves short of the end. */
const BEYOND = 1.05;
/** Parts of the follow-up, for when too few events show to have quantiles. */
const PLAIN_GRID = [1, 0.1, 0.3, 0.6];

export const tableOf = (
  { selection, hasCompeting }: Plan,
  cuts: number[],
): ReturnType<typeof lifeTable> => lifeTable({ selection, cuts, kinds: hasCompeting ? 3 : 2 });

/** The noise on each count of a life table that spends `budget`. */
export function countNoise(federation: Federation, plan: Plan, budget: Budget): number {
  const table = tableOf(plan, [1]);
  return federation.noiseFor(table, budget).exits.stdDev;
}

/** The times of events, of censorings, and of any late entries. */
export function cutsSelection({ selection }: Plan): Selection & { reduce: "max" } {
  const [time, event, entry] = selection.values as [Expression, Expression, Expression?];
  const values = [
    onlyWhere(time, compare(event, ">", 0)),
    onlyWhere(time, compare(event, "==", 0)),
  ];
  if (entry) values.push(onlyWhere(entry, compare(entry, ">", 0)));
  return { where: selection.where, values, keepMissing: true, groups: [], reduce: "max" };
}

/** Cuts at noisy quantiles of the times of events and of censorings, more as `noise` falls. */
export async function findCuts(
  federation: Federation,
  plan: Plan,
  budget: Budget,
  noise: number,
): Promise<number[]> {
  const selection = cutsSelection(plan);
  const probabilities = (entries: number): number[] => {
    const affordable = (NOISE_SHARE * entries) / (plan.tables * noise ** 2);
    const bins = Math.round(clamp(affordable, BINS.fewest, BINS.most));
    const last = 1 - clamp((4 * noise + 0.5) / Math.max(1, entries), 1e-9, 0.5 / bins);
    return [...Array.from({ length: bins - 1 }, (_, at) => (at + 1) / bins), last];
  };
  const { series } = await findQuantiles(federation, peopleSeries({ selection }), budget, {
    probabilities,
    level: 0.5,
  });
  const [events = [], censorings = [], entries = []] = series.map(({ quantiles = [] }) =>
    quantiles.map(({ estimate }) => estimate).filter((cut) => cut > 0 && cut < Infinity),
  );
  if (events.length === 0) {
    const end = Math.max(0, ...censorings, ...plan.times, plan.horizon ?? 0);
    return end > 0 ? PLAIN_GRID.map((part) => part * end) : [];
  }
  const last = BEYOND * events.pop()!;
  return [
    last,
    ...events,
    ...[censorings, entries].flatMap((cuts) => thinned(cuts, CENSORING_SHARE * events.length)),
  ];
}

/** About `count` of the entries, evenly spaced. */
function thinned(entries: number[], count: number): number[] {
  const kept = Math.min(entries.length, Math.floor(count));
  const place = (at: number): number => Math.floor(((at + 0.5) * entries.length) / kept);
  return Array.from({ length: kept }, (_, at) => entries[place(at)]!);
}

/**
 * The cuts with the study's own times among them. A chosen cut that is close to another adds noise
 * and no detail. Where noise is slight, events at one of the study's times get a bin to themselves.
 */
export function withTimes(cuts: number[], plan: Plan, noise: number): number[] {
  const kept = [
    ...plan.times,
    ...plan.splits,
    ...(plan.horizon === undefined ? [] : [plan.horizon]),
  ];
  const closeness = plan.grid ? 0 : 0.5 / cuts.length;
  for (const cut of cuts) {
    if (kept.every((other) => Math.abs(other - cut) > closeness * cut)) kept.push(cut);
  }
  if (noise < 1) kept.push(...plan.times.map((time) => time * (1 - INSTANT)));
  return [...new Set(kept)].sort((a, b) => a - b);
}
