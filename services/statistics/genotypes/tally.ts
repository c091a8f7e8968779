import { callWords, type Calls } from "../../data/genotypes.js";
import { loadKernel, type BitSums } from "./kernel.js";

/** People, or their weights, with no copy of the allele, with one, with two, and without a call. */
export interface CallCounts {
  none: number;
  one: number;
  two: number;
  missing: number;
}

export function countsFrom([low, high, none]: BitSums, total: number): CallCounts {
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
  return (calls, visit) =>
    members.forEach(({ size, mask }, group) =>
      visit(group, countsFrom(kernel.count(calls, mask), size)),
    );
}
