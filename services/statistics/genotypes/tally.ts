import { CALL, callWords, type Calls } from "../../data/genotypes.js";
import { popcount } from "../../numerics/bits.js";

const LOW_BITS = 0x55555555;

/** Counts the calls of disjoint groups of people, thirty-two people at a time. */
export class CallTally {
  /** The groups that have anyone in them. */
  readonly groups: number[];
  private readonly sizes: Int32Array;
  private readonly masks: Int32Array[] = [];
  private readonly counts = new Int32Array(4);

  /** `who[p]` is a place among the site's `people`, and `group[p]` that person's group. */
  constructor(people: number, who: ArrayLike<number>, group: ArrayLike<number>) {
    this.groups = [...new Set(Array.from(group))];
    this.sizes = new Int32Array(Math.max(0, ...this.groups) + 1);
    for (const one of this.groups) this.masks[one] = new Int32Array(callWords(people) / 2);
    for (let at = 0; at < who.length; at++) {
      const person = who[at]!;
      this.masks[group[at]!]![person >>> 5]! |= 1 << (2 * (person & 15) + ((person >>> 4) & 1));
      this.sizes[group[at]!]!++;
    }
  }

  /** A group's people with each code of `CALL`. The array is reused. */
  count(calls: Calls, group: number): Int32Array {
    const { counts } = this;
    const mask = this.masks[group]!;
    let lows = 0;
    let highs = 0;
    let both = 0;
    for (let pair = 0; pair < mask.length; pair++) {
      // Two words' low bits are woven into one word, and their high bits into another.
      const first = calls[2 * pair]!;
      const second = calls[2 * pair + 1]!;
      const low = ((first & LOW_BITS) | ((second & LOW_BITS) << 1)) & mask[pair]!;
      const high = (((first >>> 1) & LOW_BITS) | (second & ~LOW_BITS)) & mask[pair]!;
      lows += popcount(low);
      highs += popcount(high);
      both += popcount(low & high);
    }
    counts[CALL.none] = both;
    counts[CALL.missing] = lows - both;
    counts[CALL.one] = highs - both;
    counts[CALL.two] = this.sizes[group]! - lows - highs + both;
    return counts;
  }
}
