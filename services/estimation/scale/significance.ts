import { normal } from "../../numerics/distributions.js";
import type { NoiseLaw } from "../../privacy/law.js";

/**
 * About the sum over `width` empty cells that noise passes with probability `chance`: the normal
 * quantile, joined to the exponential tail that Laplace noise has. It only tunes later rounds, so
 * it need not be exact. Less than half a person is never a signal.
 */
export function noiseCeiling(noise: NoiseLaw, width: number, chance: number): number {
  const normalPart = Math.sqrt(width) * normal.upperQuantile(chance);
  const exponentialPart = -Math.log(2 * chance) / Math.sqrt(2 * noise.shape);
  return Math.max(0.5, noise.stdDev * Math.hypot(normalPart, exponentialPart));
}

const FALSE_SIGNAL = 3e-7;

/** The counts with all set to 0 but runs of cells that stand out of the noise, narrowest first. */
export function standingOut(counts: Float64Array, noise: NoiseLaw, widest: number): Float64Array {
  const kept = new Float64Array(counts.length);
  for (let width = 1; width <= widest; width += width < 4 ? 1 : width) {
    const ceiling = noiseCeiling(noise, width, FALSE_SIGNAL);
    const left = counts.map((count, cell) => (kept[cell] ? 0 : count));
    let run = 0;
    for (let end = 0; end < counts.length; end++) {
      run += left[end]! - (left[end - width] ?? 0);
      if (run <= ceiling) continue;
      for (let cell = Math.max(0, end - width + 1); cell <= end; cell++) {
        kept[cell] = Math.max(0, counts[cell]!);
      }
    }
  }
  return kept;
}
