/** How many entries of a rising list lie below `value`. */
export function countBelow(rising: ArrayLike<number>, value: number): number {
  let low = 0;
  // It halves without a branch on the value, which a processor cannot predict.
  for (let left = rising.length; left > 0; left >>>= 1) {
    const half = left >>> 1;
    low += (left - half) * Number(rising[low + half]! < value);
  }
  return low;
}

/** The broken line through the points, level beyond its ends. `xs` never falls. */
export function interpolate(xs: ArrayLike<number>, ys: ArrayLike<number>, x: number): number {
  const next = countBelow(xs, x);
  if (next === 0) return ys[0]!;
  if (next === xs.length) return ys[next - 1]!;
  const toGo = (xs[next]! - x) / (xs[next]! - xs[next - 1]!);
  return ys[next]! - toGo * (ys[next]! - ys[next - 1]!);
}
