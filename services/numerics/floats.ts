/** Just over half a unit in the last place, so that rounding goes on to the next double. */
const STEP = 2 ** -53 * (1 + Number.EPSILON);

/** The largest double below a finite `x`. */
export function nextDown(x: number): number {
  return x - Math.max(Math.abs(x) * STEP, Number.MIN_VALUE);
}

/** The number in (low, high] with the fewest significant digits; of several, the most central. */
export function roundest(low: number, high: number): number {
  if (low < 0 && high >= 0) return 0;
  const middle = low / 2 + high / 2;
  for (let digits = 1; digits <= 17; digits++) {
    const inside = [middle, high]
      .map((x) => Number(x.toPrecision(digits)))
      .find((x) => x > low && x <= high);
    if (inside !== undefined) return inside;
  }
  return high;
}
