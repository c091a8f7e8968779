const MOST_STEPS = 200;
const GOLDEN_SECTION = (3 - Math.sqrt(5)) / 2;

/**
 * Where a non-decreasing `f` reaches `target` between finite `low` and `high`, or the nearer end if
 * it does not. False position with the Illinois correction; it bisects whenever three steps fail to
 * halve the bracket, so jumps and infinite values are safe.
 */
export function solveIncreasing(
  f: (x: number) => number,
  target: number,
  low: number,
  high: number,
): number {
  let below = f(low) - target;
  if (below >= 0) return low;
  let above = f(high) - target;
  if (above <= 0) return high;
  let earlierWidth = Infinity;
  let lastSide = 0;
  for (let step = 0; step < 3 * MOST_STEPS; step++) {
    const width = high - low;
    if (width <= 4 * Number.EPSILON * Math.max(Math.abs(low), Math.abs(high))) break;
    const isSlow = step % 3 === 2 && width > earlierWidth / 2;
    if (step % 3 === 0) earlierWidth = width;
    const secant = low + width * (below / (below - above));
    const x = !isSlow && secant > low && secant < high ? secant : low + width / 2;
    const miss = f(x) - target;
    if (miss === 0) return x;
    if (Number.isNaN(miss)) return NaN;
    if (miss < 0) {
      [low, below] = [x, miss];
      if (lastSide < 0) above /= 2;
    } else {
      [high, above] = [x, miss];
      if (lastSide > 0) below /= 2;
    }
    lastSide = Math.sign(miss);
  }
  return high;
}

/** Where an `f` with one dip is least, to 1e-9 of the interval, by golden-section search. */
export function minimise(f: (x: number) => number, low: number, high: number): number {
  const tolerance = 1e-9 * (high - low);
  let best = low + GOLDEN_SECTION * (high - low);
  let least = f(best);
  for (let step = 0; step < MOST_STEPS && high - low > tolerance; step++) {
    const farEnd = high - best > best - low ? high : low;
    const probe = best + GOLDEN_SECTION * (farEnd - best);
    const value = f(probe);
    const worse = value < least ? best : probe;
    if (value < least) [best, least] = [probe, value];
    if (worse < best) low = worse;
    else high = worse;
  }
  return best;
}
