import { createCipheriv, createHash } from "node:crypto";
import { Entropy } from "./entropy.js";

/** Repeatable bits for tests and simulations. Whoever knows the seed can subtract the noise. */
export function seededEntropy(seed: string | number): Entropy {
  const key = createHash("sha256").update(`veilsum seeded entropy:${seed}`).digest();
  const stream = createCipheriv("aes-256-ctr", key, new Uint8Array(16));
  return new Entropy((bytes) => bytes.set(stream.update(bytes.fill(0))));
}
