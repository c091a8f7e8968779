import { callWords, type Calls } from "../../data/genotypes.js";
import { loadKernel } from "./kernel.js";

/** People, or their weights, with no copy of the allele, with one, with two, and without a call. */
export interface CallCounts {
  none: number;
  one: number;
  two: number;
  missing: number;
}

/** From a kernel's sums for its weighting `at`, whose weights add up to `total`. */
export function countsFrom(sums: Float64Array, at: number, total: number): CallCounts {
  const [low, high, none] = [sums[3 * at]!, sums[3 * at + 1]!, sums[3 * at + 2]!];
  return { none, one: high - none, two: total - low - high + none, missing: low - none };
}

export type Tally = (calls: Calls, visit: (group: number, counts: CallCounts) => void) => void;

/**
 * For disjoint groups: `who[p]` is a place among the site's `people`, and `groups[p]` its group.
 * Every `possible` group is counted, empty or not, so that nobody's group changes the work.
 */
export async function tallyOf(
  people: number,
  who: Uint32Array,
  groups: Uint32Array,
  possible: readonly number[],
): Promise<Tally> {
  const kernel = await loadKernel();
  const members = new Map(
    possible.map((group) => [group, { size: 0, mask: new Int32Array(callWords(people)) }]),
  );
  who.forEach((person, at) => {
    const group = members.get(groups[at]!)!;
    group.mask[person >>> 4]! |= 1 << (2 * (person & 15));
    group.size++;
  });
  const sumsOf = kernel([...members.values()].map(({ mask }) => mask));
  const sizes = [...members.values()].map(({ size }) => size);
  return (calls, visit) => {
    const sums = sumsOf(calls);
    for (let at = 0; at < sizes.length; at++)
      visit(possible[at]!, countsFrom(sums, at, sizes[at]!));
  };
}
