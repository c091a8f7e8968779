import { absorb, absorbText } from "../../data/fingerprints.js";
import type { Arms } from "./scores.js";

/** Up to this many pairs, comparing them all is quicker than sorting. */
const MOST_PAIRS = 16_384;

/**
 * Mann and Whitney's U for one feature. Ties are broken by a keyed hash of the person and the
 * feature, so under the null U has its untied law, which is symmetric. Mid-ranks would leave it
 * skewed, and a skewed score is off-centre once clamped.
 */
export class RankSum {
  /** The people with a value, as of the last `count`. */
  treated = 0;
  control = 0;
  private readonly salt = new Uint32Array(2);
  private readonly mixed = new Uint32Array(2);

  constructor(
    private readonly values: Float64Array,
    private readonly hashes: Uint32Array,
    feature: string,
  ) {
    absorbText(this.salt, 0, feature);
  }

  /** The pairs in which the treated person ranks above the control. */
  count(arms: Arms): number {
    this.treated = this.present(arms.treated);
    this.control = this.present(arms.control);
    const pairs = arms.treated.length * arms.control.length;
    return pairs <= MOST_PAIRS ? this.byPairs(arms) : this.bySorting(arms);
  }

  private present(people: Uint32Array): number {
    let count = 0;
    for (let at = 0; at < people.length; at++) if (!Number.isNaN(this.values[people[at]!])) count++;
    return count;
  }

  private byPairs({ treated, control }: Arms): number {
    const { values } = this;
    let above = 0;
    for (let i = 0; i < treated.length; i++) {
      const value = values[treated[i]!]!;
      for (let j = 0; j < control.length; j++) {
        const other = values[control[j]!]!;
        above += +(value > other);
        if (value === other) above += +(this.lot(treated[i]!) > this.lot(control[j]!));
      }
    }
    return above;
  }

  private bySorting(arms: Arms): number {
    const { values } = this;
    const compare = (a: number, b: number): number =>
      values[a]! - values[b]! || this.lot(a) - this.lot(b);
    const ranked = (people: Uint32Array): Uint32Array =>
      people.filter((person) => !Number.isNaN(values[person])).sort(compare);
    const control = ranked(arms.control);
    let above = 0;
    let below = 0;
    for (const person of ranked(arms.treated)) {
      while (below < control.length && compare(control[below]!, person) < 0) below++;
      above += below;
    }
    return above;
  }

  private lot(person: number): number {
    const { mixed, salt } = this;
    mixed[0] = salt[0]!;
    mixed[1] = salt[1]!;
    absorb(mixed, 0, this.hashes[person]!, 0);
    return mixed[0];
  }
}
