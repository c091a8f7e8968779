import type { Federation } from "../../estimation/federation.js";
import { HistogramRounds } from "../../estimation/histograms.js";
import { partitionTotal } from "../../estimation/partitions.js";
import { findSizes } from "../../estimation/scale/bulk.js";
import { findScales, PRICES, type Known } from "../../estimation/scale/index.js";
import type { Normal } from "../../numerics/clamped-normal.js";
import type { Budget } from "../../privacy/budget.js";
import { fitSeries, type Target } from "../../statistics/fit-summaries.js";
import type { FitSource } from "../../statistics/partition-fits.js";
import type { Window } from "../../statistics/windows.js";
import type { Plan } from "./plan.js";

/** A term of a group, with a guess at the law of its partitions' estimates, and their clamp. */
export type Clamped = Target & Normal & { window: Window };

const TAIL_LOOK = 0.1;

/**
 * Clamps for the terms that have bounds, or whose estimates can be found. Partitions are few, so a
 * histogram must keep them in a cell or two. Their standard errors agree far better than their
 * estimates do, so those are found first, and say how wide such a cell is.
 */
export async function findClamps(
  federation: Federation,
  source: FitSource,
  bounds: Plan["bounds"],
  budget: Budget,
): Promise<{ clamped: Clamped[]; rest: Budget }> {
  const targets = bounds.flatMap((_, term) =>
    source.partitions.map((_, group) => ({ group, term })),
  );
  const series = (of: "estimate" | "error") => fitSeries({ source, of, terms: bounds.length });
  const sizes = targets.map(({ group, term }): Known => ({
    entries: partitionTotal(source.partitions[group]!),
    skip: bounds[term] !== undefined,
  }));
  const rounds = new HistogramRounds(federation, series("error"), budget);
  const errors = await findSizes(rounds, sizes, PRICES);
  const { scales, rest } = await findScales(federation, series("estimate"), rounds.rest, {
    known: errors.map((error, at) => {
      const leastSpread = error?.centre ?? 0;
      return leastSpread > 0 ? { ...sizes[at], leastSpread } : { skip: true };
    }),
    extension: 1,
    tailLook: TAIL_LOOK,
  });
  const clamped = targets.flatMap((target, at) => {
    const [low, high] = bounds[target.term] ?? [];
    const { mean, stdDev, radius } =
      low !== undefined && high !== undefined
        ? { mean: low / 2 + high / 2, stdDev: (high - low) / 4, radius: high / 2 - low / 2 }
        : (scales[at] ?? { mean: 0, stdDev: 0, radius: 0 });
    return radius > 0 ? { ...target, mean, sd: stdDev, window: { centre: mean, radius } } : [];
  });
  return { clamped, rest };
}
