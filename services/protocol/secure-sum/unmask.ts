import { StudyFailed } from "../../base/errors.js";
import type { Manifest } from "../identity/manifest.js";
import { inSlices } from "../../base/slices.js";
import { addingSteps, SLICE_VALUES, termOf } from "./adder.js";
import { CURATOR, type AgreementKey } from "./agreement.js";
import { maskTerms, type MaskPair } from "./masks.js";
import { fromRing } from "./ring.js";
import { memberAt, type PackedRoster } from "./roster.js";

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
  if (vectors.some((vector) => vector.length !== maskedBytes(cells))) {
    throw new StudyFailed("a reply has the wrong length");
  }
  const total = new BigUint64Array(cells + 1);
  const terms = [...vectors.map(termOf), ...maskTerms(ownPairs, digest)];
  await inSlices(addingSteps(total, terms), SLICE_VALUES);
  if (total[cells] !== 0n) throw new StudyFailed("the sites' masks did not cancel");
  return fromRing(total.subarray(0, cells));
}
