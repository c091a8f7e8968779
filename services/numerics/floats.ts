const bits = new DataView(new ArrayBuffer(8));

/** The largest double below a finite `x`. */
export function nextDown(x: number): number {
  if (x === 0) return -Number.MIN_VALUE;
  bits.setFloat64(0, x);
  bits.setBigInt64(0, bits.getBigInt64(0) + (x > 0 ? -1n : 1n));
  return bits.getFloat64(0);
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
