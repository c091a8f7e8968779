/** Adjusted p-values, as R's `p.adjust` gives them, among `tests` tests of which the rest are 1. */
export function adjust(
  pValues: Float64Array,
  tests: number,
  procedure: "bh" | "bonferroni",
): Float64Array {
  if (procedure === "bonferroni") return pValues.map((p) => Math.min(1, p * tests));
  const order = Uint32Array.from(pValues.keys()).sort((a, b) => pValues[a]! - pValues[b]!);
  const adjusted = new Float64Array(pValues.length);
  let least = 1;
  for (let rank = order.length; rank > 0; rank--) {
    const at = order[rank - 1]!;
    adjusted[at] = least = Math.min(least, (pValues[at]! * tests) / rank);
  }
  return adjusted;
}
