import type { PublicRandom } from "../numerics/random.js";

/** Fixed, so that the work does not depend on how extreme the data are. */
const SHUFFLES = 99;
const TIE = 1e-9;

/**
 * A permutation p-value with ties broken at random, which is uniform under the null however small,
 * skewed or discrete the sample. Only a statistic beyond every shuffle leans on the approximate
 * `tail`, to place it within the smallest hundredth.
 */
export function permutationPValue(
  observed: number,
  shuffled: () => number,
  tail: (statistic: number) => number,
  random: PublicRandom,
): number {
  let above = 0;
  let tied = 0;
  let largest = 0;
  for (let shuffle = 0; shuffle < SHUFFLES; shuffle++) {
    const statistic = shuffled();
    largest = Math.max(largest, statistic);
    if (statistic > observed * (1 + TIE) + TIE) above++;
    else if (statistic >= observed * (1 - TIE) - TIE) tied++;
  }
  const [beyond, within] = [tail(observed) / tail(largest) || 0, (tied + 1) * random.uniform()];
  const place = above + tied === 0 ? beyond : within;
  return (above + place) / (SHUFFLES + 1);
}

/** Moves a uniform sample of `count` items, in random order, to the front. */
export function shuffleFront(
  items: Float64Array | Uint32Array,
  count: number,
  random: PublicRandom,
): void {
  let spare = 0;
  for (let at = 0; at < count; at++) {
    // A uniform has 52 bits, so what one pick leaves of it serves the next.
    const place = (at % 2 === 0 ? random.uniform() : spare) * (items.length - at);
    const other = at + Math.floor(place);
    spare = place - Math.floor(place);
    const item = items[other]!;
    items[other] = items[at]!;
    items[at] = item;
  }
}
