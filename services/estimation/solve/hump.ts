// People beyond a clip whom a smooth tail does not explain, such as a small arm with large weights.
import { normal } from "../../numerics/distributions.js";
import type { Level } from "./belief.js";

/** A hump's log-normal σ, the logarithm of how far off it is looked for, and when it is believed. */
const HUMP = { sigma: 0.45, reach: 1.3, deviations: 3.5 };

/** So many people, whose norms are log-normal. */
export interface Curve {
  mu: number;
  sigma: number;
  people: number;
}

/** Between two logarithms. */
export const shareOf = ({ mu, sigma }: Omit<Curve, "people">, from: number, to: number): number =>
  normal.survival((from - mu) / sigma) - normal.survival((to - mu) / sigma);

/**
 * They may show in no single count, but they do in several together. Each count is of the people who are
 * unexplained between two logarithms, and the first begins at the clip.
 */
export function findHump(counts: { level: Level; from: number; to: number }[]): Curve | undefined {
  const clip = counts[0]!.from;
  let [best, most]: [Curve | undefined, number] = [undefined, HUMP.deviations ** 2];
  for (const { to: mu } of counts.slice(1)) {
    const shape = { mu, sigma: HUMP.sigma };
    let [precision, sum] = [0, 0];
    for (const { level, from, to } of counts) {
      const share = shareOf(shape, from, to);
      precision += share ** 2 / (level.variance + 1);
      sum += (share * level.mean) / (level.variance + 1);
    }
    const gain = (sum * Math.abs(sum)) / precision - ((mu - clip) / HUMP.reach) ** 2;
    if (gain > most) [best, most] = [{ ...shape, people: sum / precision }, gain];
  }
  return best;
}
