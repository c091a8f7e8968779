import { chiSquare } from "../../numerics/distributions.js";
import type { Law } from "../../privacy/law.js";

const STEPS = 1000;
/** A tail that is left to a bound, so p-values near it are too large. */
const FAR_TAIL = 1e-100;

/**
 * P(χ² + noise ≥ released): equation 44 of Sei and Ohsuga, for any noise. It integrates the
 * density of χ² against the noise's tail, over the stretch where that tail is neither 0 nor 1.
 * Simpson's rule runs over √χ², where the density has no pole.
 */
export function noisyChiSquareTail(released: number, df: number, noise: Law): number {
  const reach = reachOf(noise);
  const low = Math.max(0, released - reach);
  const high = Math.max(
    low,
    Math.min(released + reach, low + chiSquare.upperQuantile(FAR_TAIL, df)),
  );
  const weight = (root: number): number =>
    2 * root * chiSquare.density(root * root, df) * noise.survival(released - root * root);
  const [from, to] = [Math.max(1e-9, Math.sqrt(low)), Math.sqrt(high)];
  const step = Math.max(0, to - from) / STEPS;
  let sum = weight(from) + weight(from + STEPS * step);
  for (let at = 1; at < STEPS; at++) sum += (at % 2 === 1 ? 4 : 2) * weight(from + at * step);
  const beyond = chiSquare.survival(high, df) * noise.survival(released - high);
  const before = chiSquare.cdf(low, df) * noise.survival(released - low);
  return Math.min(1, before + (sum * step) / 3 + beyond);
}

function reachOf(noise: Law): number {
  let reach = noise.stdDev;
  while (noise.survival(reach) > FAR_TAIL) reach *= 1.25;
  return reach;
}
