// Long sums modulo 2^64, a block at a time.
import { atOnce, type Steps } from "../../base/slices.js";
import { ringBytes, type RingVector } from "./ring.js";

/** A block of the total stays in the processor's cache while the terms are added to it. */
export const BLOCK_BYTES = 2 ** 16;
/** A few milliseconds' worth of masks. */
export const SLICE_VALUES = 2 ** 20;
const TERMS_A_STEP = 32;

// V8 turns sums over arrays that never change into plain 64-bit
// additions. The same loops over arrays that are passed in take five times as long.
const sum = new BigUint64Array(BLOCK_BYTES / 8);
const operand = new BigUint64Array(BLOCK_BYTES / 8);
const [sumBytes, operandBytes] = [ringBytes(sum), ringBytes(operand)];

/** Four values a turn. What lies past `values` is never read back. */
function add(values: number): void {
  for (let at = 0; at < values; at += 4) {
    sum[at]! += operand[at]!;
    sum[at + 1]! += operand[at + 1]!;
    sum[at + 2]! += operand[at + 2]!;
    sum[at + 3]! += operand[at + 3]!;
  }
}

function subtract(values: number): void {
  for (let at = 0; at < values; at += 4) {
    sum[at]! -= operand[at]!;
    sum[at + 1]! -= operand[at + 1]!;
    sum[at + 2]! -= operand[at + 2]!;
    sum[at + 3]! -= operand[at + 3]!;
  }
}

/** A vector as long as the total. Its bytes are read once, in order, a block at a time. */
export interface Term {
  sign: 1 | -1;
  fill(block: Uint8Array, start: number): void;
}

export function termOf(bytes: Uint8Array): Term {
  const fill: Term["fill"] = (block, start) => {
    // A short term would leave an earlier one's bytes to be added in its place.
    if (bytes.length < start + block.length) throw new RangeError("a vector is too short");
    block.set(bytes.subarray(start, start + block.length));
  };
  return { sign: 1, fill };
}

/** The bytes need no alignment. */
export function addInto(total: RingVector, bytes: Uint8Array): void {
  if (bytes.length !== total.byteLength) throw new RangeError("two vectors differ in length");
  atOnce(addingSteps(total, [termOf(bytes)]));
}

/** Adds the terms to the total, in place. Other sums may run between two steps. */
export function* addingSteps(total: RingVector, terms: readonly Term[]): Steps {
  const bytes = ringBytes(total);
  for (let start = 0; start < bytes.length; start += BLOCK_BYTES) {
    const block = bytes.subarray(start, start + BLOCK_BYTES);
    for (let first = 0; first < terms.length; first += TERMS_A_STEP) {
      const some = terms.slice(first, first + TERMS_A_STEP);
      addToBlock(block, start, some);
      yield (some.length * block.length) / 8;
    }
  }
}

function addToBlock(block: Uint8Array, start: number, terms: readonly Term[]): void {
  const { length } = block;
  sumBytes.set(block);
  const filled = operandBytes.subarray(0, length);
  for (const term of terms) {
    term.fill(filled, start);
    (term.sign === 1 ? add : subtract)(length / 8);
  }
  block.set(sumBytes.subarray(0, length));
}
