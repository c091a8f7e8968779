import { setImmediate } from "node:timers/promises";
import { StudyFailed } from "../errors.js";
import type { Manifest } from "../identity/manifest.js";
import { CURATOR, type AgreementKey } from "./agreement.js";
import { applyMasksInSlices, type MaskPair } from "./masks.js";
import { addInto, fromRing, ringFromBytes } from "./ring.js";
import { memberAt, type PackedRoster } from "./roster.js";

const LONG_VECTOR = 50_000;

export const maskedBytes = (cells: number): number => 8 * (cells + 1);

/** The curator's side of its pair with each site. */
export function curatorPairs(
  key: AgreementKey,
  roster: PackedRoster,
  manifest: Manifest,
): MaskPair[] {
  return roster.sites.map((position, at) =>
    key.pairWith(memberAt(roster, at, manifest).key, CURATOR, position),
  );
}

/** Adds up the masked vectors of a whole roster, and takes off the coordinator's own masks. */
export async function unmask(
  vectors: readonly Uint8Array[],
  cells: number,
  digest: Uint8Array,
  ownPairs: readonly MaskPair[] = [],
): Promise<Float64Array> {
  const total = new BigUint64Array(cells + 1);
  for (const vector of vectors) {
    if (vector.length !== maskedBytes(cells)) throw new StudyFailed("a reply has the wrong length");
    addInto(total, ringFromBytes(vector));
    if (cells > LONG_VECTOR) await setImmediate();
  }
  await applyMasksInSlices(total, digest, ownPairs);
  if (total[cells] !== 0n) throw new StudyFailed("the sites' masks did not cancel");
  return fromRing(total.subarray(0, cells));
}
