import { createCipheriv, createHash } from "node:crypto";
import type { Column } from "./table.js";

/*
 * A fingerprint is two 32-bit words that stand for a person's id or a row's content. It is not
 * secret and never leaves the site: only its encryption under the study's key is ever used.
 */

const number = new Float64Array(1);
const numberWords = new Uint32Array(number.buffer);

/** MurmurHash3's finalizer. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/** Folds two words into fingerprint `at`. Feistel rounds lose nothing, so only chance collides. */
export function absorb(prints: Uint32Array, at: number, first: number, second: number): void {
  let low = prints[2 * at]! ^ first;
  let high = prints[2 * at + 1]! ^ second;
  low ^= scramble(high ^ 0x9e3779b9);
  high ^= scramble(low ^ 0x7f4a7c15);
  low ^= scramble(high ^ 0x2545f491);
  prints[2 * at] = low;
  prints[2 * at + 1] = high;
}

export function absorbNumber(prints: Uint32Array, at: number, value: number): void {
  if (Number.isNaN(value)) return absorb(prints, at, -1, -1);
  number[0] = value + 0;
  absorb(prints, at, numberWords[0]!, numberWords[1]!);
}

export function absorbText(prints: Uint32Array, at: number, text: string): void {
  absorb(prints, at, text.length, 0);
  // Past the end, charCodeAt's NaN counts as 0.
  const pair = (from: number): number => text.charCodeAt(from) | (text.charCodeAt(from + 1) << 16);
  for (let from = 0; from < text.length; from += 4) absorb(prints, at, pair(from), pair(from + 2));
}

/** A category counts by its text, as `textOf` gives it, because its code depends on the other rows. */
export function absorbColumn(
  prints: Uint32Array,
  column: Column,
  textOf: (key: string) => string = (key) => key,
): void {
  if (column instanceof Float64Array) {
    for (let row = 0; row < column.length; row++) absorbNumber(prints, row, column[row]!);
    return;
  }
  const { codes, keys } = column;
  const keyPrints = new Uint32Array(2 * keys.length + 2);
  keys.forEach((key, code) => absorbText(keyPrints, code + 1, textOf(key)));
  for (let row = 0; row < codes.length; row++) {
    const at = 2 * codes[row]! + 2;
    absorb(prints, row, keyPrints[at]!, keyPrints[at + 1]!);
  }
}

/** For each fingerprint, the index of the first that equals it. */
export function firstOccurrences(prints: Uint32Array): Uint32Array {
  const count = prints.length / 2;
  const first = new Uint32Array(count);
  const mask = 2 ** Math.ceil(Math.log2(1.5 * count + 2)) - 1;
  // Open addressing. A slot holds an index plus one, so that 0 is free.
  const slots = new Uint32Array(mask + 1);
  for (let at = 0; at < count; at++) {
    const low = prints[2 * at]!;
    const high = prints[2 * at + 1]!;
    let slot = low & mask;
    let held = slots[slot]!;
    while (held !== 0 && (prints[2 * held - 2] !== low || prints[2 * held - 1] !== high)) {
      slot = (slot + 1) & mask;
      held = slots[slot]!;
    }
    if (held === 0) slots[slot] = held = at + 1;
    first[at] = held - 1;
  }
  return first;
}

/**
 * Makes equal fingerprints differ by their occurrence number. Adding one more copy of a row then
 * adds one fingerprint to the set and changes no other, wherever in the file the copy stands. Rows
 * are copies if their `exact` fingerprints are equal, and nothing that reads them may tell those apart.
 */
export function separateRepeats(prints: Uint32Array, exact = prints): void {
  const first = firstOccurrences(exact);
  const seen = new Uint32Array(first.length);
  for (let at = 0; at < first.length; at++) absorb(prints, at, seen[first[at]!]!++, 0);
}

const BLOCKS_AT_ONCE = 65_536;

/** AES as a pseudorandom function: a uniform word for each fingerprint, or for those `picked`. */
export function keyedHashes(
  key: Uint8Array,
  prints: Uint32Array,
  picked?: Uint32Array,
): Uint32Array {
  const cipher = createCipheriv("aes-256-ecb", createHash("sha256").update(key).digest(), null);
  const hashes = new Uint32Array(picked?.length ?? prints.length / 2);
  const blocks = new Uint32Array(4 * Math.min(hashes.length, BLOCKS_AT_ONCE));
  for (let start = 0; start < hashes.length; start += BLOCKS_AT_ONCE) {
    const count = Math.min(BLOCKS_AT_ONCE, hashes.length - start);
    for (let block = 0; block < count; block++) {
      const at = picked ? picked[start + block]! : start + block;
      blocks[4 * block] = prints[2 * at]!;
      blocks[4 * block + 1] = prints[2 * at + 1]!;
    }
    const bytes = cipher.update(blocks.subarray(0, 4 * count));
    const output = new DataView(bytes.buffer, bytes.byteOffset);
    for (let block = 0; block < count; block++)
      hashes[start + block] = output.getUint32(16 * block, true);
  }
  return hashes;
}
