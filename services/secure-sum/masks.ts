import { createCipheriv, hkdfSync, type Cipher } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { addInto, subtractFrom, type RingVector } from "./ring.js";

/** The two sites of a pair hold the same X25519 secret and opposite signs. */
export interface MaskPair {
  secret: Uint8Array;
  sign: 1 | -1;
}

const KEY_LABEL = "veilsum pairwise mask v1";
/** A block of the vector stays in the processor's cache while every pair's stream is added to it. */
const BLOCK_VALUES = 8192;
const ZEROS = new Uint8Array(8 * BLOCK_VALUES);
const SLICE_MILLISECONDS = 4;

/** Adds each pair's mask to the vector, in place. Masks cancel only under the same digest. */
export function applyMasks(
  vector: RingVector,
  digest: Uint8Array,
  pairs: readonly MaskPair[],
): void {
  const steps = maskingSteps(vector, digest, pairs);
  while (!steps.next().done);
}

/** As `applyMasks`, but gives the event loop a turn every few milliseconds. */
export async function applyMasksInSlices(
  vector: RingVector,
  digest: Uint8Array,
  pairs: readonly MaskPair[],
): Promise<void> {
  const steps = maskingSteps(vector, digest, pairs);
  let sliceStart = performance.now();
  while (!steps.next().done) {
    if (performance.now() - sliceStart < SLICE_MILLISECONDS) continue;
    await setImmediate();
    sliceStart = performance.now();
  }
}

function* maskingSteps(
  vector: RingVector,
  digest: Uint8Array,
  pairs: readonly MaskPair[],
): Generator<void> {
  const streams = pairs.map(({ secret, sign }) => ({ cipher: maskStream(secret, digest), sign }));
  for (let start = 0; start < vector.length; start += BLOCK_VALUES) {
    const block = vector.subarray(start, start + BLOCK_VALUES);
    const zeros = ZEROS.subarray(0, block.byteLength);
    for (const { cipher, sign } of streams) {
      const bytes = cipher.update(zeros);
      const mask = new BigUint64Array(bytes.buffer, bytes.byteOffset, block.length);
      if (sign === 1) addInto(block, mask);
      else subtractFrom(block, mask);
      yield;
    }
  }
}

/** A key serves one request, so the counter may start at zero. */
function maskStream(secret: Uint8Array, digest: Uint8Array): Cipher {
  const key = hkdfSync("sha256", secret, digest, KEY_LABEL, 32);
  return createCipheriv("aes-256-ctr", new Uint8Array(key), new Uint8Array(16));
}
