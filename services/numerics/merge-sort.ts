/**
 * A stable sort in place, whose work depends on the number of items alone and rises smoothly with
 * it. The built-in sort's depends on their order, which one person can change for everyone.
 */
export function mergeSort(
  items: Uint32Array,
  isBefore: (a: number, b: number) => boolean,
  spare = new Uint32Array(items.length),
): void {
  function sort(start: number, end: number): void {
    if (end - start < 2) return;
    const middle = (start + end) >>> 1;
    sort(start, middle);
    sort(middle, end);
    for (let at = start; at < end; at++) spare[at] = items[at]!;
    for (let at = start, left = start, right = middle; at < end; at++) {
      const a = spare[Math.min(left, middle - 1)]!;
      const b = spare[Math.min(right, end - 1)]!;
      const takesRight = (+isBefore(b, a) | +(left === middle)) & +(right < end);
      items[at] = a ^ ((a ^ b) & -takesRight);
      right += takesRight;
      left += 1 - takesRight;
    }
  }
  sort(0, items.length);
}
