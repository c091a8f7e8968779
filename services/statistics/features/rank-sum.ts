import { absorb, absorbText } from "../../data/fingerprints.js";
import { mergeSort } from "../../numerics/merge-sort.js";
import type { Arms } from "./scores.js";

/**
 * Mann and Whitney's U for one feature. Ties are broken by a keyed hash of the person and the
 * feature, so under the null U has its untied law, which is symmetric. Mid-ranks would leave it
 * skewed for a rare feature in a rare arm, and its p-value too small.
 *
 * Everyone is ranked, whatever their arm and value, so the work follows the number of people alone.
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
  count({ treated, control }: Arms): number {
    const size = treated.length + control.length;
    if (room.keys.length < size) room = roomFor(2 * size);
    const { keys, lots, order, spare } = room;
    for (let at = 0; at < size; at++) {
      const person = at < treated.length ? treated[at]! : control[at - treated.length]!;
      const value = this.values[person]!;
      keys[at] = Number.isNaN(value) ? Infinity : value;
      lots[at] = this.lot(person);
      order[at] = at;
    }
    mergeSort(order.subarray(0, size), isBefore, spare);
    let above = 0;
    this.treated = this.control = 0;
    for (let at = 0; at < size; at++) {
      const isPresent = +(keys[order[at]!]! < Infinity);
      const isTreated = isPresent & +(order[at]! < treated.length);
      above += isTreated * this.control;
      this.treated += isTreated;
      this.control += isPresent - isTreated;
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

const roomFor = (size: number) => ({
  keys: new Float64Array(size),
  lots: new Uint32Array(size),
  order: new Uint32Array(size),
  spare: new Uint32Array(size),
});
let room = roomFor(1024);

function isBefore(a: number, b: number): boolean {
  const { keys, lots } = room;
  return keys[a]! < keys[b]! || (keys[a] === keys[b] && lots[a]! < lots[b]!);
}
