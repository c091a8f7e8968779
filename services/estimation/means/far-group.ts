/**
 * A small group far from an otherwise symmetric column. It spreads over too many cells to show in a
 * histogram, so the only sign of it is the last round's count of the people clamped.
 * These constants are calibrated by `bench/tails.ts`.
 */
import type { MomentWeights } from "../../statistics/series/moments.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../histograms.js";
import { skewOf, type Choice } from "./clamps.js";

/** The share of people beyond the clamp that should seldom go unseen. */
const SHARE = 0.018;
/** Among fewer people noise hides such a group at usual budgets, and looking only raises false alarms. */
const FEWEST_PEOPLE = 1500;
const MOST_SKEW = 0.4;
/** In noise deviations: how far the count must stand out, and how far such a group should pass that. */
const THRESHOLD = { least: 0.5, most: 2, margin: 1.7 };
/** The most of the last round that the count takes. */
const MOST_WEIGHT = 0.53;

/** The people among whom to look: none if they are few, or if their skew earns an allowance anyway. */
export function peopleToSearch(choice: Choice | undefined): number {
  const scale = choice?.scale;
  const people = scale?.histogram && skewOf(scale) < MOST_SKEW ? total(scale.histogram.counts) : 0;
  return people >= FEWEST_PEOPLE ? people : 0;
}

/** Gives the count enough to show such a group. `partFor` is the part of the round that leaves a noise. */
export function weightsToSee(
  usual: MomentWeights,
  people: number,
  partFor: (stdDev: number) => number,
): MomentWeights {
  const wanted = partFor((SHARE * people) / (THRESHOLD.most + THRESHOLD.margin));
  const part = clamp(wanted, usual.clamped, MOST_WEIGHT);
  const left = 1 - (part - usual.clamped) / (usual.sum + usual.squares);
  return { ...usual, clamped: part, sum: left * usual.sum, squares: left * usual.squares };
}

/**
 * The share of people to allow for: none unless the count stands out, and then one deviation more
 * than it. The threshold falls where noise would otherwise hide a group of the share looked for.
 * Arms that share a clamp add up their counts, and one of them may hold more than its part.
 */
export function suspectedShare(
  clamped: number,
  noiseEach: number,
  people: number,
  arms: number,
): number {
  const noise = noiseEach * Math.sqrt(arms);
  const { least, most, margin } = THRESHOLD;
  const threshold = clamp((SHARE * people) / noise - margin, least, most);
  return clamped > 0.5 + threshold * noise ? (Math.sqrt(arms) * (clamped + noise)) / people : 0;
}
