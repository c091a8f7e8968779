import { callWords, type Calls } from "../../data/genotypes.js";
import { BitCounter } from "./kernel.js";

/** A group's people with no copy of the allele, with one, with two, and without a call. */
export interface CallCounts {
  none: number;
  one: number;
  two: number;
  missing: number;
}

/** Shows the counts of each group that has anyone in it. */
export type Tally = (calls: Calls, visit: (group: number, counts: CallCounts) => void) => void;

/** For disjoint groups: `who[p]` is a place among the site's `people`, and `groups[p]` its group. */
export async function tallyOf(
  people: number,
  who: Uint32Array,
  groups: Uint32Array,
): Promise<Tally> {
  const counter = await BitCounter.load();
  const members = new Map<number, { size: number; mask: Int32Array }>();
  who.forEach((person, at) => {
    const group = members.get(groups[at]!) ?? { size: 0, mask: new Int32Array(callWords(people)) };
    members.set(groups[at]!, group);
    group.mask[person >>> 4]! |= 1 << (2 * (person & 15));
    group.size++;
  });
  return (calls, visit) =>
    members.forEach(({ size, mask }, group) => {
      const [low, high, none] = counter.count(calls, mask);
      visit(group, { none, one: high - none, two: size - low - high + none, missing: low - none });
    });
}
