import { createCipheriv, hkdfSync } from "node:crypto";
import { discard } from "../../base/discard.js";
import { atOnce, inSlices } from "../../base/slices.js";
import { addingSteps, BLOCK_BYTES, SLICE_VALUES, type Term } from "./adder.js";
import type { RingVector } from "./ring.js";

/** The two sites of a pair hold the same X25519 secret and opposite signs. */
export interface MaskPair {
  secret: Uint8Array;
  sign: 1 | -1;
}

const KEY_LABEL = "veilsum pairwise mask v1";
const ZEROS = new Uint8Array(BLOCK_BYTES);
const ONES = new Uint8Array(BLOCK_BYTES).fill(0xff);

/** Adds each pair's mask to the vector, in place. Masks cancel only under the same digest. */
export function applyMasks(
  vector: RingVector,
  digest: Uint8Array,
  pairs: readonly MaskPair[],
): void {
  atOnce(addingSteps(vector, maskTerms(pairs, digest)));
}

/** As `applyMasks`, but gives the event loop a turn every few milliseconds. */
export function applyMasksInSlices(
  vector: RingVector,
  digest: Uint8Array,
  pairs: readonly MaskPair[],
): Promise<void> {
  return inSlices(addingSteps(vector, maskTerms(pairs, digest)), SLICE_VALUES);
}

/**
 * A key serves one request, so the counter may start at zero. Encrypting ones gives the complement
 * of the stream, and −x is the complement of x, plus one.
 */
export function maskTerms(pairs: readonly MaskPair[], digest: Uint8Array): Term[] {
  return pairs.map(({ secret, sign }) => {
    const key = hkdfSync("sha256", secret, digest, KEY_LABEL, 32);
    const cipher = createCipheriv("aes-256-ctr", new Uint8Array(key), new Uint8Array(16));
    const fill = (block: Uint8Array): void => {
      const stream = cipher.update((sign === 1 ? ZEROS : ONES).subarray(0, block.length));
      block.set(stream);
      discard(stream);
    };
    return { plus: sign === 1 ? 0n : 1n, fill };
  });
}
