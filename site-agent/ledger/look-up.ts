// Matches two long lists of fingerprints. One hash table of millions would miss the processor's
// cache at every step, so both lists are dealt into buckets, which are matched one at a time.

const PEOPLE_A_BUCKET = 16_384;

/** Fingerprints, two words each, and a number that goes with each. */
class Buckets {
  /** Three words a person. Bucket b runs from `starts[b]` to `starts[b + 1]`. */
  private readonly words: Int32Array;
  private readonly starts: Int32Array;

  /** `parts` holds runs of fingerprints, each with its number; without one, a person's place. */
  constructor(parts: readonly { prints: Int32Array; value?: number }[], count: number) {
    const mask = (count - 1) | 0;
    const starts = (this.starts = new Int32Array(count + 1));
    for (const { prints } of parts) {
      for (let at = 1; at < prints.length; at += 2) starts[(prints[at]! & mask) + 1]! += 3;
    }
    for (let bucket = 0; bucket < count; bucket++) starts[bucket + 1]! += starts[bucket]!;
    const words = (this.words = new Int32Array(starts[count]!));
    const next = starts.slice();
    for (const { prints, value } of parts) {
      for (let at = 0; at < prints.length; at += 2) {
        const bucket = prints[at + 1]! & mask;
        const to = next[bucket]!;
        next[bucket] = to + 3;
        words[to] = prints[at]!;
        words[to + 1] = prints[at + 1]!;
        words[to + 2] = value ?? at >> 1;
      }
    }
  }

  at(bucket: number): Int32Array {
    return this.words.subarray(this.starts[bucket], this.starts[bucket + 1]);
  }
}

/** Sets `into[person]` to the value of the last of the `known` runs that has them. */
export function lookUp(
  people: Uint32Array,
  known: readonly { prints: Int32Array; value: number }[],
  into: Int16Array,
): void {
  const count = 2 ** Math.ceil(Math.log2(1 + into.length / PEOPLE_A_BUCKET));
  const prints = new Int32Array(people.buffer, people.byteOffset, people.length);
  const [own, others] = [new Buckets([{ prints }], count), new Buckets(known, count)];
  for (let bucket = 0; bucket < count; bucket++) match(own.at(bucket), others.at(bucket), into);
}

/** Open addressing. A slot holds the place of a person's last word, so that 0 is free. */
function match(own: Int32Array, others: Int32Array, into: Int16Array): void {
  const mask = (1 << Math.ceil(Math.log2(own.length + 2))) - 1;
  const slots = new Int32Array(mask + 1);
  for (let at = 0; at < own.length; at += 3) {
    let slot = own[at]! & mask;
    while (slots[slot] !== 0) slot = (slot + 1) & mask;
    slots[slot] = at + 2;
  }
  for (let at = 0; at < others.length; at += 3) {
    for (let slot = others[at]! & mask; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const last = slots[slot]!;
      if (own[last - 2] !== others[at] || own[last - 1] !== others[at + 1]) continue;
      into[own[last]!] = others[at + 2]!;
      break;
    }
  }
}
