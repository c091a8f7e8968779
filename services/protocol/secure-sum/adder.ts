// Long sums modulo 2^64, a block at a time.
import { atOnce, type Steps } from "../../base/slices.js";
import { ringBytes, type RingVector } from "./ring.js";

/** A block of the total stays in the processor's cache while the terms are added to it. */
export const BLOCK_BYTES = 2 ** 16;
/** A few milliseconds' worth of masks. */
export const SLICE_VALUES = 2 ** 20;
const TERMS_A_STEP = 33;

// V8 turns sums over arrays that never change into plain 64-bit
// additions. The same loops over arrays that are passed in take five times as long.
const sum = new BigUint64Array(BLOCK_BYTES / 8);
const first = new BigUint64Array(BLOCK_BYTES / 8);
const second = new BigUint64Array(BLOCK_BYTES / 8);
const third = new BigUint64Array(BLOCK_BYTES / 8);
const constant = new BigUint64Array(1);
const sumBytes = ringBytes(sum);
const OPERANDS = [first, second, third].map(ringBytes);

/** Three terms a pass, which takes half as long as a pass for each. */
function add(values: number): void {
  for (let at = 0; at < values; at++) {
    sum[at] = BigInt.asUintN(64, sum[at]! + first[at]! + second[at]! + third[at]! + constant[0]!);
  }
}

/** A vector as long as the total. Its bytes are read once, in order, a block at a time. */
export interface Term {
  /** Each value is this much more than its bytes say. */
  plus: bigint;
  fill(block: Uint8Array, start: number): void;
}

const NOTHING: Term = { plus: 0n, fill: (block) => block.fill(0) };

export function termOf(bytes: Uint8Array): Term {
  const fill: Term["fill"] = (block, start) => {
    // A short term would leave an earlier one's bytes to be added in its place.
    if (bytes.length < start + block.length) throw new RangeError("a vector is too short");
    block.set(bytes.subarray(start, start + block.length));
  };
  return { plus: 0n, fill };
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
    for (let at = 0; at < terms.length; at += TERMS_A_STEP) {
      const some = terms.slice(at, at + TERMS_A_STEP);
      addToBlock(block, start, some);
      yield (some.length * block.length) / 8;
    }
  }
}

function addToBlock(block: Uint8Array, start: number, terms: readonly Term[]): void {
  const { length } = block;
  sumBytes.set(block);
  for (let at = 0; at < terms.length; at += OPERANDS.length) {
    constant[0] = 0n;
    OPERANDS.forEach((operand, which) => {
      const term = terms[at + which] ?? NOTHING;
      term.fill(operand.subarray(0, length), start);
      constant[0]! += term.plus;
    });
    add(length / 8);
  }
  block.set(sumBytes.subarray(0, length));
}
