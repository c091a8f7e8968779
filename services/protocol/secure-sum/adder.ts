// Long sums modulo 2^64 in WebAssembly SIMD, which is several times as fast as a BigUint64Array.
import assemble from "watr";
import { atOnce, type Steps } from "../../base/slices.js";
import { ringBytes, type RingVector } from "./ring.js";

/** A block of the total stays in the processor's cache while the terms are added to it. */
export const BLOCK_BYTES = 2 ** 16;
/** A few milliseconds' worth of masks. */
export const SLICE_VALUES = 2 ** 20;
const TERMS_A_STEP = 32;

const twoValues = (operation: string, offset: number): string => `
  (v128.store offset=${offset} (local.get $at) (i64x2.${operation}
    (v128.load offset=${offset} (local.get $at))
    (v128.load offset=${BLOCK_BYTES + offset} (local.get $at))))`;

/** The memory holds a block of the total, then one of a term. What lies past `bytes` is ignored. */
const kernel = (operation: "add" | "sub"): string => `
  (func (export "${operation}") (param $bytes i32) (local $at i32)
    (loop $next
      ${[0, 16, 32, 48].map((offset) => twoValues(operation, offset)).join("")}
      (local.set $at (i32.add (local.get $at) (i32.const 64)))
      (br_if $next (i32.lt_u (local.get $at) (local.get $bytes)))))`;

interface Exports extends Record<"add" | "sub", (bytes: number) => void> {
  memory: { buffer: ArrayBuffer };
}

const { add, sub, memory } = assemble(
  `(module (memory (export "memory") 2) ${kernel("add")} ${kernel("sub")})`,
) as unknown as Exports;
const scratch = new Uint8Array(memory.buffer);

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
  scratch.set(block);
  const operand = scratch.subarray(BLOCK_BYTES, BLOCK_BYTES + length);
  for (const term of terms) {
    term.fill(operand, start);
    (term.sign === 1 ? add : sub)(length);
  }
  block.set(scratch.subarray(0, length));
}
