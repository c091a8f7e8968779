import { endianness } from "node:os";

// Vectors and mask streams are viewed as bytes in place. A big-endian site's masks would not cancel.
if (endianness() !== "LE") throw new Error("veilsum needs a little-endian processor");

/** Integers modulo 2^64. */
export type RingVector = BigUint64Array;

const WORD = 2 ** 32;

/** From signed safe integers, in two's complement, followed by so many zeros. */
export function toRing(values: Float64Array, zeros = 0): RingVector {
  const words = new Int32Array(2 * (values.length + zeros));
  for (let index = 0; index < values.length; index++) {
    const value = values[index]!;
    // A store into the array reduces modulo 2^32.
    words[2 * index] = value;
    words[2 * index + 1] = Math.floor(value / WORD);
  }
  return new BigUint64Array(words.buffer);
}

/** As signed numbers: exact up to 2^53 in size, and the nearest double beyond. */
export function fromRing(vector: RingVector): Float64Array {
  const words = new Int32Array(vector.buffer, vector.byteOffset, 2 * vector.length);
  const values = new Float64Array(vector.length);
  for (let index = 0; index < values.length; index++) {
    values[index] = words[2 * index + 1]! * WORD + (words[2 * index]! >>> 0);
  }
  return values;
}

/** Little-endian. A view of the vector, not a copy. */
export function ringBytes(vector: RingVector): Uint8Array {
  return new Uint8Array(vector.buffer, vector.byteOffset, vector.byteLength);
}
